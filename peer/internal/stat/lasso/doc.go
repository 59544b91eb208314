// Package lasso fits penalised weights to factor scores, which is the paper's step two, and chooses λ. It follows the solutions of
//
//	(1/n)‖Z − XU‖² + 2 Σ_j P(‖u_j‖; w_j λ/2)
//
// as λ falls, for the lasso or another Penalty P, whose own parameter α is so half the paper's λ. It solves a stretch of the path
// on a working set, and then checks optimality over all predictors in one pass. Where that fails it enlarges the set and goes back.
package lasso

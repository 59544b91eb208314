// Package peer regresses many responses, some of them missing, on many predictors.
//
// The model is Y = X C + E, where Y is n × q, X is n × p, and C = U diag(d) Vᵀ has low rank
// and, where the data allow, a sparse U. [Fit] estimates it, by the refined method or by that of
// Dong, Li and Zheng (2021); docs/method.md and docs/paper-method.md state them.
//
// Matrices are borrowed until a call returns and are never changed. Results do not depend
// on the number of threads. No function panics or prints, and each stops soon after its
// context is cancelled.
package peer

// Package constants holds every tuning constant of the refined method, each with its reason.
// Tolerances for rounding and sizes for caches stay beside their code, as no statistic depends on them.
// A χ² is twice a log likelihood ratio.
package constants

import "math"

// Evidence.
const (
	// Significant is the z-statistic that noise passes about once in a hundred and fifty.
	Significant = 2.5
	// SignificantChiSquare is the χ² that one more variance or factor must bring: about Significant squared.
	SignificantChiSquare = 6
	// ClearCut is how many times its penalty a weight must gain for no choice to be left in it.
	// The predictors that noise brings in pile up just above their penalty.
	ClearCut = 3
	// TolerableLoss is the share of the error that weights short of ClearCut may cost before the background is fitted anyway.
	TolerableLoss = 0.02
	// Unseen is the share, of the error or of X, that may escape a test for a background, for the test to be trusted.
	Unseen = 0.04
	// Negligible is the share, of both the fit and its error, that dropping the last factors or a choice among proxies may cost.
	Negligible = 0.005
)

// Edge is the z-statistic of the best of k directions that noise passes about as rarely as one direction
// passes Significant. The largest eigenvalue of a k × k symmetric matrix of noise is near √(2k).
func Edge(k int) float64 { return math.Sqrt(2*float64(k)) - math.Sqrt2 + Significant }

// The search for sparse factors.
const (
	// Iterations bounds each search that alternates between choosing and refitting. Clear choices repeat within three.
	Iterations = 8
	// FewestDirections of the residual are searched in each iteration, as weak factors hide among the noise.
	FewestDirections = 6
	// Screened is the fewest predictors that a pass over X hands on to an exact comparison.
	Screened = 32
	// PerScore more are handed on for each score, and as many are tried as the first of a pair:
	// the best is often a neighbour of the right one.
	PerScore = 4
)

// The directions of Y.
const (
	// Directions is the most directions of Y whose covariance is estimated in full. The cost grows with its square.
	Directions = 32
	// RowsPerParameter limits the directions, and the single effects, to what the rows can estimate.
	RowsPerParameter = 5
)

// The errors' factor model.
const (
	// OwnVariance is the least share of a response's error that starts outside the shared factors. EM is slow to leave zero.
	OwnVariance = 0.1
)

// The model that fills holes.
const (
	// FillFactors is the most directions that it keeps, of the errors' covariance and of its own regression.
	// So a model's size grows with q, and not with q².
	FillFactors = 100
)

// The background.
const (
	// RatioStep spaces the variance ratios that are tried. Error changes by under 2% of the gain between steps.
	RatioStep = 2
)

// EffectSizes lists the prior variances of an effect's z-statistic, from barely visible to a z of 30.
var EffectSizes = [...]float64{3, 15, 63, 255, 1023}

// Costs.
const (
	// ExactSize is the order up to which decomposing a Gram matrix is about as quick as a Krylov method.
	// It also bounds a Krylov basis.
	ExactSize = 1200
	// Work is the number of multiplications, about two seconds' worth, that an optional step may take.
	Work = 5e10
	// Plenty is so many draws as give a variance to within 2%. No more rows or hidden entries are spent on one.
	Plenty = 5000
)

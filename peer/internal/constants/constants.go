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
	// Lookahead is the loss, in penalties, that forward selection accepts on the way to a χ²: two predictors
	// whose effects cancel each look useless alone.
	Lookahead = 2
	// FewestDirections of the residual are searched in each iteration, as weak factors hide among the noise.
	FewestDirections = 6
	// Screened is the fewest predictors that a pass over X hands on to an exact comparison.
	Screened = 32
	// PerScore more are handed on for each score, and as many are tried as the first of a pair:
	// the best is often a neighbour of the right one.
	PerScore = 4
	// SharedSupport is the share of their possible weights that factors must have for no basis to count as sparse.
	SharedSupport = 0.8
	// Overlap is the eigenvalue of the loadings' correlations beyond which factors cannot be fitted one by one.
	Overlap = 1.5
	// PriorWidths is the size of the mixture prior on loadings. More widths between the same ends change nothing.
	PriorWidths = 8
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
	// ErrorFactors is the most that it has. Each row with holes costs their square.
	ErrorFactors = 24
	// RowsPerErrorFactor lets few responses with many rows have nearly a full covariance, whose weak parts help too.
	RowsPerErrorFactor = 30
	// UnequalErrors is how far errors of unequal size pass the edge of noise. Only more is reason to look for further factors.
	UnequalErrors = 1.5
	// PriorRows is the weight of the prior on a response's variance and loadings: enough to steady one seen on a handful of rows.
	PriorRows = 3
	// OwnVariance is the least share of a response's error that starts outside the shared factors. EM is slow to leave zero.
	OwnVariance = 0.1
)

// The model that fills holes.
const (
	// FillFactors is the most directions that it keeps, of the errors' covariance and of its own regression.
	// So a model's size grows with q, and not with q².
	FillFactors = 100
	// NoisePrior is the weight, in rows, of the prior that all responses are equally noisy: a variance is then known to 20%.
	NoisePrior = 50
)

// The background.
const (
	// RatioStep spaces the variance ratios that are tried. Error changes by under 2% of the gain between steps.
	RatioStep = 2
	// RatioSD is the prior standard deviation of a response's log variance ratio about the common one.
	// Any wider, and a response with few rows follows the noise in its own errors.
	RatioSD = 1
	// HeldOutWeight tempers the likelihood of leave-one-out errors: each pair of rows counts twice in them.
	HeldOutWeight = 0.5
	// LowDimension is the effective dimension of X, as a share of min(n, p), below which a few directions swamp
	// the score test for a background, as the baseline does in spectra.
	LowDimension = 0.1
)

// The stack.
const (
	// StackPrior is the weight, in rows, of the prior that the dense candidates have equal shares.
	// Shares that are fitted to a few dozen rows are mostly noise, and from a few hundred on it hardly counts.
	StackPrior = 16
	// JudgedRows are enough to hold out where folds are dear: they give a response's error to within 9%, and
	// its share of the response's variance on the same rows far better.
	JudgedRows = 250
)

// EffectSizes lists the prior variances of an effect's z-statistic, from barely visible to a z of 30.
var EffectSizes = [...]float64{3, 15, 63, 255, 1023}

// The single effects.
const (
	// ColumnPrior is the weight, in effects, of the common rate against a column's own count. Only a column
	// with many more effects than the others earns a higher rate.
	ColumnPrior = 8
	// PredictorPrior is the number of effects that each predictor is credited with in advance. One effect on
	// another response then makes it five times as likely to hold one, which is how hotspots are learnt.
	PredictorPrior = 0.25
	// Purity is the least correlation between two members of a credible set, as in susieR. A looser set points nowhere.
	Purity = 0.5
)

// Costs.
const (
	// ExactSize is the order up to which decomposing a Gram matrix is about as quick as a Krylov method.
	// It also bounds a Krylov basis.
	ExactSize = 1200
	// Work is the number of multiplications, about two seconds' worth, that an optional step may take.
	Work = 5e10
	// Plenty is so many draws as give a variance to within 2%. No more rows or hidden entries are spent on one.
	Plenty = 5000
	// Probes is the number of random vectors that estimate a trace. Each adds as much noise as one response has.
	Probes = 6
)

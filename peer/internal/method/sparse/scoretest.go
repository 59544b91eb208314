package sparse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/tails"
)

// ScoreTest looks for a background of many weak effects, with no fit of one. Under none, a residual r is a random direction.
// It holds the mean and the variance of rᵀKr over random unit vectors r, where K is the Gram matrix
// of the rows of X with its columns at unit length. They follow from K's eigenvalues, which random probes measure.
type ScoreTest struct {
	problem        estimate.Problem
	mean, variance float64
	// Blind says that a few directions of X swamp the rest.
	Blind bool
	// images holds K times each of the probes.
	probes, images thin.Block
}

// lowDimension is the effective dimension of X, as a share of min(n, p), below which a few directions swamp
// the score test for a background, as the baseline does in spectra.
const lowDimension = 0.1

// NewScoreTest measures the kinship, in two products with X.
func NewScoreTest(problem estimate.Problem, config estimate.Config) ScoreTest {
	df, count := float64(problem.DF()), float64(len(problem.Usable()))
	if df < 2 || count == 0 {
		return ScoreTest{problem: problem}
	}
	probes := Probes(problem, config)
	products := Correlations(problem, probes)
	k := ScoreTest{problem: problem, mean: count / df, probes: probes}
	if len(problem.Fixed) > 1 {
		// Controls take away a part of each column, which only the probes can tell.
		k.mean = thin.TotalSquares(products) / thin.TotalSquares(probes)
	}
	thin.ScaleEntries(standardiser(problem), products)
	k.images = problem.X.Mul(products)
	spread := thin.TotalSquares(thin.PlusScaled(k.images, -k.mean, probes)) / thin.TotalSquares(probes)
	k.variance = 2 * spread / (df + 2)

	// The effective dimension is (tr K)² / tr K².
	dimension := df * k.mean * k.mean / (spread + k.mean*k.mean)
	k.Blind = dimension < lowDimension*min(df, count)
	return k
}

// beside returns the test for vectors r that are orthogonal to the scores, as their residuals are.
// It also returns the share of tr K that the scores take, beyond that of as many random vectors.
func (k ScoreTest) beside(scores thin.Block) (rest ScoreTest, taken float64) {
	basis := thin.Basis(thin.Clone(scores))
	df, spent := float64(k.problem.DF()), float64(len(basis))
	if spent == 0 || spent >= df {
		return k, 0
	}
	excess := thin.TotalSquares(Correlations(k.problem, basis)) - spent*k.mean
	rest = k
	rest.mean -= excess / (df - spent)
	probes := thin.Residual(k.probes, basis)
	deviations := thin.Residual(thin.PlusScaled(k.images, -rest.mean, k.probes), basis)
	rest.variance = 2 * thin.TotalSquares(deviations) / thin.TotalSquares(probes) / (df - spent + 2)
	return rest, excess / (df * k.mean)
}

// probeCount is the number of random vectors that estimate a trace. Each adds as much noise as one response has.
const probeCount = 6

// Probes returns random vectors that are free of the fixed columns.
func Probes(problem estimate.Problem, config estimate.Config) thin.Block {
	return thin.Residual(thin.Random(config.Random(estimate.ForProbes), probeCount, len(problem.Y.Rows)), problem.Fixed)
}

// statistics are those of a residual, whose scores r have been made orthonormal.
type statistics struct {
	scores thin.Block
	// totals holds each score's rᵀKr, and variances the variance that it stands for.
	totals, variances []float64
}

// newStatistics overwrites the residual. It also returns the correlations of each score with every predictor.
func newStatistics(problem estimate.Problem, residual thin.Block) (s statistics, correlations thin.Block) {
	for k, row := range thin.Orthonormalize(residual) {
		s.variances = append(s.variances, row[k]*row[k])
	}
	correlations = Correlations(problem, residual)
	s.scores, s.totals = residual, thin.EachSumSquares(correlations)
	return s, correlations
}

// significant reports whether some scores show a background, either together or in the best one.
func (k ScoreTest) significant(totals, variances []float64) bool {
	if len(totals) == 0 {
		return false
	}
	best := max(0, normalScore(floats.Max(totals), k.mean, k.variance))
	// The best of m normal draws has about 2 log m more in its square.
	best = math.Sqrt(max(0, best*best-2*math.Log(float64(len(totals)))))
	return max(best, k.pooledScore(totals, variances)) > tails.Significant
}

func (k ScoreTest) pooledScore(totals, variances []float64) float64 {
	return normalScore(floats.Dot(totals, variances), k.mean*floats.Sum(variances), k.variance*thin.SumSquares(variances))
}

// normalScore is the z-statistic of a scaled chi-squared variable, by the cube root of Wilson and Hilferty.
// It is 0 where the variance is only rounding, as when every direction is alike to X.
func normalScore(value, mean, variance float64) float64 {
	spread := variance / (9 * mean * mean)
	if !(spread > 1e-13) {
		return 0
	}
	return (math.Cbrt(value/mean) - 1 + spread) / math.Sqrt(spread)
}

// Correlations returns the inner products of the vectors with the columns of X at unit length.
func Correlations(problem estimate.Problem, vectors thin.Block) thin.Block {
	products := problem.X.Cross(vectors)
	thin.ScaleEntries(standardiser(problem), products)
	return products
}

// standardiser scales the columns of X to unit length.
func standardiser(problem estimate.Problem) []float64 {
	return thin.Roots(design.InverseSquares(problem.RMS, len(problem.Y.Rows)))
}

// Backgrounds returns the combinations of some uncorrelated scores, of mean square 1, in which the test finds a
// background. If the rest shows one too, or the test is blind, that is all of them. There is at least one.
func (k ScoreTest) Backgrounds(scores thin.Block) thin.Block {
	n := thin.Len(scores)
	if k.Blind {
		return scores
	}
	products := Correlations(k.problem, thin.Scaled(1/math.Sqrt(float64(n)), scores))
	totals, turn := thin.Eigen(thin.Gram(k.problem.Y.Pool, products))
	// Noise passes this about as rarely as it passes tails.Significant in one direction: the largest eigenvalue of k × k noise is near √(2k).
	edge := math.Sqrt(2*float64(len(totals))) - math.Sqrt2 + tails.Significant
	spikes := thin.Count(len(totals), func(c int) bool { return normalScore(totals[c], k.mean, k.variance) > edge })
	if rest := totals[spikes:]; k.pooledScore(rest, thin.Constant(len(rest), 1)) > tails.Significant {
		return scores
	}
	return thin.Mix(turn[:max(1, spikes)], scores, n)
}

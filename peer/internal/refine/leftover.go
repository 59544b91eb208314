package refine

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/subset"
	"peerreg/peer/internal/thin"
)

// leftover is how the predictors correlate with the residual's scores, once those are made uncorrelated.
type leftover struct {
	// products holds the correlations of each score with every predictor.
	products thin.Block
	// totals holds each score's squared correlations added over the predictors, and variances its own size.
	totals, variances []float64
}

// newLeftover overwrites residual.
func newLeftover(problem estimate.Problem, residual thin.Block) leftover {
	n, _ := problem.X.Dims()
	var l leftover
	for k, row := range thin.Orthonormalize(residual) {
		l.variances = append(l.variances, row[k]*row[k])
	}
	l.products = thin.ScaledEntries(standardiser(problem, n), problem.X.Cross(residual))
	l.totals = thin.EachSumSquares(l.products)
	return l
}

// promise ranks the predictors by how near they come to their price in the first k scores, jointly or in one.
func (l leftover) promise(k int, search subset.Search) []float64 {
	joint, single := subset.Shares(l.products[:k], thin.Constant(thin.Len(l.products), 1))
	jointPrice := subset.Threshold(search.Price, k)
	for j := range single {
		if single[j] = max(single[j]/search.Price, joint[j]/jointPrice); search.Factors != nil {
			single[j] /= search.Factors[j]
		}
	}
	return single
}

// standardiser scales the columns of X to unit length.
func standardiser(problem estimate.Problem, n int) []float64 {
	scale := thin.Inverses(problem.Spread)
	floats.Scale(1/math.Sqrt(float64(n)), scale)
	return scale
}

// significance is the z-statistic of the score test for many weak effects: whether the residual correlates
// with the predictors as a whole more than noise would. Each total is rᵀKr for a unit r and K = XXᵀ,
// so under noise its moments are those of K's eigenvalues, which a few random probes measure.
func (l leftover) significance(problem estimate.Problem, rng *rand.Rand) float64 {
	const probes = 12
	n, _ := problem.X.Dims()
	freedom := float64(n - len(problem.Fixed))
	if len(l.totals) == 0 || freedom < 2 {
		return 0
	}
	g := thin.Scaled(1/math.Sqrt(freedom), thin.Residual(thin.Random(rng, probes, n), problem.Fixed))
	scale := standardiser(problem, n)
	products := thin.ScaledEntries(scale, problem.X.Cross(g))
	mean := float64(len(thin.Used(thin.One(scale)))) / freedom
	if len(problem.Fixed) > 1 {
		// Controls take away a part of each column, which only the probes can tell.
		mean = thin.TotalSquares(products) / thin.TotalSquares(g)
	}
	spread := thin.TotalSquares(thin.PlusScaled(problem.X.Mul(thin.ScaledEntries(scale, products)), -mean, g)) / thin.TotalSquares(g)
	variance := 2 * spread / (freedom + 2)
	if !(variance > 1e-12*mean*mean) {
		// Every direction is alike to X, so it tells nothing.
		return 0
	}
	weighted := normalScore(floats.Dot(l.totals, l.variances), mean*floats.Sum(l.variances), variance*thin.SumSquares(l.variances))
	best := normalScore(floats.Max(l.totals), mean, variance)
	return max(weighted, math.Sqrt(max(0, math.Pow(max(0, best), 2)-2*math.Log(float64(len(l.totals))))))
}

// normalScore is the z-statistic of a scaled chi-squared variable, by the cube root of Wilson and Hilferty.
func normalScore(value, mean, variance float64) float64 {
	spread := variance / (9 * mean * mean)
	if !(spread > 0) {
		return 0
	}
	return (math.Cbrt(value/mean) - 1 + spread) / math.Sqrt(spread)
}

package refine

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
	"peerreg/peer/internal/thin"
)

// proxies draws predictors in blocks, each of which measures one latent factor, and responses that follow the factors.
func proxies(seed uint64, n, p, blocks int, size float64) example {
	rng := testkit.Rand(seed)
	latent, x := thin.Random(rng, blocks, n), thin.Random(rng, p, n)
	weights := thin.New(blocks, p)
	for j := range x {
		thin.AddScaled(x[j:j+1], 3, latent[j%blocks:])
		weights[j%blocks][j] = size * float64(blocks) / float64(p)
	}
	synthetic.Standardise(x)
	return newExample(rng, x, thin.Mix(thin.Random(rng, 12, blocks), weights, p))
}

func TestTheProbeKnowsWhatTheFactorsTookOfX(t *testing.T) {
	const n, p = 200, 60
	e := proxies(1, n, p, 6, 1)
	problem, config := e.setUp()
	rest, taken := newKinshipProbe(problem, config).beside(problem, e.x[:6])

	residuals := thin.Residual(thin.Random(testkit.Rand(2), 2000, n), append(thin.Basis(thin.Clone(e.x[:6])), problem.Fixed...))
	totals := thin.EachSumSquares(thin.Dots(e.x, residuals))
	for i, squares := range thin.EachSumSquares(residuals) {
		totals[i] /= n * squares
	}
	mean, variance := stat.MeanVariance(totals, nil)
	wantBelow(t, "the error of the mean", math.Abs(rest.mean/mean-1), 0.03)
	wantBelow(t, "the error of the share", math.Abs(taken-(1-mean*(n-7)/p-6.0/(n-1))), 0.01)
	// The probes can only bound the variance from above.
	wantBelow(t, "the variance", variance, rest.variance)
}

func TestAPredictorIsNotSettledOnForItsWholeBlock(t *testing.T) {
	for name, e := range map[string]example{
		"few rows":  proxies(0, 150, 24, 6, 0.2),
		"many rows": proxies(0, 4000, 60, 10, 0.1),
	} {
		problem, config := e.setUp()
		sparse := newSparseFit(problem, config)
		sparse.selectPredictors(func() bool { return false })
		if sparse.standing(newKinshipProbe(problem, config)) == settled {
			t.Errorf("%s: the fit is settled on %d predictors", name, len(sparse.weights.Support))
		}
	}
}

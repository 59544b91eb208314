package sparse

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
)

func TestTheProbeKnowsWhatTheFactorsTookOfX(t *testing.T) {
	const n, p = 200, 60
	e := example.Proxies(1, n, p, 6, 1)
	problem, config := e.SetUp()
	rest, taken := NewScoreTest(problem, config).beside(e.X[:6])

	residuals := thin.Residual(thin.Random(testkit.Rand(2), 2000, n), append(thin.Basis(thin.Clone(e.X[:6])), problem.Fixed...))
	totals := thin.EachSumSquares(thin.Dots(e.X, residuals))
	for i, squares := range thin.EachSumSquares(residuals) {
		totals[i] /= n * squares
	}
	mean, variance := stat.MeanVariance(totals, nil)
	testkit.Below(t, "the error of the mean", math.Abs(rest.mean/mean-1), 0.03)
	testkit.Below(t, "the error of the share", math.Abs(taken-(1-mean*(n-7)/p-6.0/(n-1))), 0.01)
	// The probes can only bound the variance from above.
	testkit.Below(t, "the variance", variance, rest.variance)
}

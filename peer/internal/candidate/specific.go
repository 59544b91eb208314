package candidate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/scoretest"
	"peerreg/peer/internal/sparse"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// ShowsSpecificEffects reports whether, in what a sparse fit and the factors of Y leave of a response, some predictor passes what noise
// gives among all the pairs that are tested. It tests as many responses as the given number of multiplications allows.
func (s *Sample) ShowsSpecificEffects(search *sparse.Fit, work float64) bool {
	const entriesAtOnce = 1 << 22
	n, p := s.X.Dims()
	live := thin.Used(thin.One(s.Y.Variance()))
	count := min(float64(len(live)), max(constants.FewestDirections, work/float64(n)/float64(p)))
	tested := thin.Pick(live, thin.Spaced(len(live), int(count)))
	residuals := s.Y.PickColumns(search.Fitted(), response.Residual, tested)
	_, leading := search.First()
	spikes := len(thin.Where(len(leading.D), func(k int) bool { return leading.D[k]*leading.D[k] > float64(n)*noise.Edge(n, len(live)) }))
	shared := thin.Basis(thin.Clone(slices.Concat(s.Fixed, search.Scores, leading.Z[:min(spikes, len(live)/constants.RowsPerParameter)])))
	thin.ProjectOut(residuals, shared)
	rough := s.Problem
	rough.X = s.X.Rough()
	needed := 2*math.Log(float64(len(s.study.usable))*count) + constants.SignificantGain
	for some := range slices.Chunk(residuals, max(constants.FewestDirections, entriesAtOnce/p)) {
		for c, products := range thin.Squared(scoretest.Correlations(rough, some)) {
			squares, best := thin.SumSquares(some[c]), floats.MaxIdx(products)
			gain := -float64(n-len(shared)) * math.Log(max(1-products[best]/squares, 1e-12))
			if gain > needed && tails.Discount(gain, s.jump(best, some[c])) > needed {
				return true
			}
		}
	}
	return false
}

// jump is tails.Jump for predictor j and a residual.
func (s *Sample) jump(j int, residual []float64) float64 {
	return tails.Jump(tails.Kurtosis(s.X.Gather([]int{j})[0]), tails.Kurtosis(residual), len(residual))
}

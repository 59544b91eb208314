package candidate

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/tails"
)

// ShowsSpecificEffects reports whether, in what a sparse fit and the factors of Y leave of a response, some predictor passes what noise
// gives among all the pairs.
func (s *Sample) ShowsSpecificEffects(search *sparse.Fit) bool {
	n, _ := s.X.Dims()
	live := s.Y.Varying()
	_, leading := search.First()
	spikes := thin.Count(len(leading.D), func(k int) bool { return leading.D[k]*leading.D[k] > float64(n)*factor.Edge(n, len(live)) })
	shared := thin.Basis(thin.Clone(slices.Concat(s.Fixed, search.Scores, leading.Z[:min(spikes, len(live)/tails.RowsPerParameter)])))
	needed := 2*math.Log(float64(len(s.study.usable))*float64(len(live))) + tails.SignificantChiSquare
	for some := range s.Passes(live) {
		residuals := s.Y.PickColumns(search.Fitted(), response.Residual, some)
		thin.ProjectOut(residuals, shared)
		thin.Normalise(residuals)
		if s.anyPasses(residuals, needed, float64(n-len(shared))) {
			return true
		}
	}
	return false
}

// anyPasses reports whether the best predictor of some residual, of length 1, has the needed likelihood ratio
// statistic −ν log(1 − R²), even after the discount for heavy tails.
func (s *Sample) anyPasses(residuals thin.Block, needed, df float64) bool {
	n, p := s.X.Dims()
	best := s.X.Rough().Scan(matrix.Scan{
		Kind: matrix.Screen, Vectors: residuals, Weights: design.InverseSquares(s.RMS, n),
		Count: 1, Bonuses: make([]float64, p), Floors: thin.Constant(len(residuals), -math.Expm1(-needed/df)),
	})[0]
	passing := thin.Where(len(residuals), func(c int) bool { return len(best.Places[c]) > 0 })
	for some := range slices.Chunk(passing, s.Config.StepTwo.MaxColumns) {
		for i, column := range s.X.Gather(slices.Concat(thin.Pick(best.Places, some)...)) {
			c := some[i]
			chiSquare := -df * math.Log(max(1-best.Values[c][0], 1e-12))
			if tails.DiscountRatio(chiSquare, tails.Jump(tails.Kurtosis(column), tails.Kurtosis(residuals[c]), n), n) > needed {
				return true
			}
		}
	}
	return false
}

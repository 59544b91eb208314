package signal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// Screen gathers, by one product with X, up to count predictors that are likeliest to hold one more effect.
func (s *Search) Screen(count int) {
	const predictorsPerTask = 2048
	n, p := s.X.Dims()
	if p == len(s.set.Columns) {
		return
	}
	residuals, squares, surviving := s.residuals()
	products := s.X.Rough().Cross(residuals)
	prior, df := s.prior(), s.df()
	rankings := make([]float64, p)
	s.background.Pool.Ranges(p, predictorsPerTask, func(from, to int) {
		size := to - from
		stats := statistics{thin.New(len(products), size), thin.New(len(products), size), make([]float64, size)}
		lengths := make([]float64, size)
		for c := range products {
			for j, sd := range s.SD[from:to] {
				lengths[j] = surviving[c] * float64(n) * sd * sd
			}
			standardise(stats.gradient[c], stats.information[c], products[c][from:to], lengths, squares[c], df)
		}
		for j, evidence := range prior.logBayesFactors(stats) {
			if s.SD[from+j] > 0 {
				rankings[from+j] = softPlus(evidence + s.logPrior(from+j))
			}
		}
	})
	for _, j := range s.set.Predictors {
		rankings[j] = 0
	}
	if s.gather(design.Largest(rankings, count)) {
		s.condition()
	}
}

// softPlus is positive, and keeps the order.
func softPlus(x float64) float64 {
	if x < 0 {
		return 1 / (1 - x)
	}
	return 1 + x
}

// residuals returns P times what the leads leave of each score, and its zᵀPz. It also returns the
// share xᵀPx / xᵀx of the average predictor that survives each score's background.
func (s *Search) residuals() (residuals thin.Block, squares, surviving []float64) {
	basis, count := s.background.Basis, len(s.scores)
	residuals, squares, surviving = make(thin.Block, count), make([]float64, count), make([]float64, count)
	for _, r := range s.conditionals {
		smoother := basis.Smoother(s.background.Ratios[s.steps[r.scores[0]]])
		effects := thin.Transpose(r.effects, len(r.scores))
		left := thin.MinusMix(thin.Pick(s.scores, r.scores), effects, thin.Pick(s.set.Columns, s.leads))
		coordinates := thin.MinusMix(thin.Pick(s.moments.Coordinates, r.scores), effects, thin.Pick(s.coordinates, s.leads))
		thin.ScaleEntries(smoother, coordinates)
		thin.SubMix(left, coordinates, basis.Vectors)
		share := 1.0
		if len(smoother) > 0 {
			variances := make([]float64, len(smoother))
			floats.MulTo(variances, basis.Values, basis.Multiplicity)
			share -= floats.Dot(variances, smoother) / floats.Sum(variances)
		}
		for i, c := range r.scores {
			residuals[c], squares[c], surviving[c] = left[i], r.squares[i], share
		}
	}
	return residuals, squares, surviving
}

// GatherNeighbours gathers, by one product with X, up to count predictors that could stand in for a lead.
// Screen cannot see those, as the lead has taken what they would explain.
func (s *Search) GatherNeighbours(count int) {
	n, p := s.X.Dims()
	if len(s.leads) == 0 || p == len(s.set.Columns) {
		return
	}
	chiSquares := s.leadChiSquares()
	closeness := make([]float64, p)
	inverseSquares := design.InverseSquares(s.SD, n)
	for l, near := range single.FindNeighbours(s.X, thin.Pick(s.set.Columns, s.leads), inverseSquares, count+len(s.set.Columns)) {
		for i, j := range near.Predictors {
			closeness[j] = max(closeness[j], constants.Hopeless-chiSquares[l]*(1-near.Shared[i]))
		}
	}
	for _, j := range s.set.Predictors {
		closeness[j] = 0
	}
	if s.gather(design.Largest(closeness, count)) {
		s.condition()
	}
}

// leadChiSquares returns what each lead gains over the leading scores, beyond noise.
func (s *Search) leadChiSquares() []float64 {
	chiSquares := make([]float64, len(s.leads))
	for _, r := range s.conditionals {
		for l, effects := range r.effects {
			for i, effect := range effects {
				if r.squares[i] > 0 {
					chiSquares[l] += s.df()*math.Log1p(effect*effect/r.inverse[l][l]/r.squares[i]) - 1
				}
			}
		}
	}
	// A lead on one response may show little there, but none was taken for less than its prior.
	for l, chiSquare := range chiSquares {
		chiSquares[l] = max(chiSquare, s.logCount)
	}
	return chiSquares
}

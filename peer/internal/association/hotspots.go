package association

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/thin"
)

// Hotspots returns, for each of some predictors, the log Bayes factor of its moving a share π of the columns, against none:
//
//	Σ_c log(1 − π + π BF_c),
//
// over the number of columns that are worth one independent column. Each is tested beside the background.
func Hotspots(t Tests, columns thin.Block, predictors []int, background *mixed.Ridge) []float64 {
	// Stronger effects than these are found one response at a time.
	g, share := constants.EffectSizes[1], constants.MovedShare/(1+constants.MovedShare)
	s := &Scan{Tests: t, columns: columns, squares: t.Squares()}
	f := s.fit(background, nil)
	evidence := make([]float64, len(predictors))
	s.each(f, predictors, func(_ int, chiSquares []float64) {
		for i, chiSquare := range chiSquares {
			// No one response makes a hotspot.
			bayesFactor := math.Exp(min(chiSquare, g)*g/(1+g)/2) / math.Sqrt(1+g)
			evidence[i] += math.Log(1 - share + share*bayesFactor)
		}
	})
	floats.Scale(1/s.redundancy(f.residuals), evidence)
	return evidence
}

// redundancy is tr(R²)/q for the correlations R of q columns, less what chance adds. It is
// the variance of a sum of their χ², over that for independent columns.
func (s *Scan) redundancy(columns thin.Block) float64 {
	units := thin.Pick(columns, thin.Used(thin.One(thin.EachSumSquares(columns))))
	units = thin.Clone(units)
	for _, unit := range units {
		floats.Scale(1/thin.Norm(unit), unit)
	}
	n, q := thin.Len(units), float64(len(units))
	if len(units) > n {
		units = thin.Transpose(units, n)
	}
	return max(1, thin.TotalSquares(thin.Gram(s.Y.Pool, units))/max(1, q)-(q-1)/float64(s.Freedom()))
}

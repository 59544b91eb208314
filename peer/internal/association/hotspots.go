package association

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// Hotspots returns, for each of some predictors, the log Bayes factor of its moving a share π of the columns, against none:
//
//	Σ_c log(1 − π + π BF_c),
//
// over the number of columns that are worth one independent column. Each is tested beside the background.
// A predictor that could be a hotspot is judged again, with allowance for the rows on which it is large.
func Hotspots(t Tests, columns thin.Block, predictors []int, background *mixed.Ridge) []float64 {
	s := &Scan{Tests: t, columns: columns, squares: t.Squares()}
	f := s.fit(background, nil, false)
	evidence := s.movesMany(f, predictors, thin.Constant(len(predictors), 1))
	notable := thin.Where(len(evidence), func(i int) bool { return evidence[i] > 0 })
	if len(notable) == 0 {
		return evidence
	}
	units := unitVectors(f.residuals)
	rowVariances := thin.Mix(thin.One(thin.Constant(len(units), 1)), thin.Squared(units), thin.Len(units))[0]
	var inflation []float64
	for some := range slices.Chunk(thin.Pick(predictors, notable), min(gatheredAtOnce, t.MostColumns)) {
		for _, x := range t.X.Gather(some) {
			inflation = append(inflation, tails.Crowding(x, rowVariances)*s.related(x, background.DesignEffect))
		}
	}
	for i, value := range s.movesMany(f, thin.Pick(predictors, notable), inflation) {
		evidence[notable[i]] = value
	}
	floats.Scale(1/s.redundancy(units), evidence)
	return evidence
}

// movesMany is the sum in Hotspots, with each predictor's χ² divided by its inflation.
func (s *Scan) movesMany(f fitted, predictors []int, inflation []float64) []float64 {
	// Stronger effects than these are found one response at a time.
	g, share := constants.EffectSizes[1], constants.MovedShare/(1+constants.MovedShare)
	evidence := make([]float64, len(predictors))
	s.each(f, predictors, func(_ int, chiSquares []float64) {
		for i, chiSquare := range chiSquares {
			// No one response makes a hotspot.
			bayesFactor := math.Exp(min(chiSquare/inflation[i], g)*g/(1+g)/2) / math.Sqrt(1+g)
			evidence[i] += math.Log(1 - share + share*bayesFactor)
		}
	})
	return evidence
}

// unitVectors scales the columns to length 1, and leaves out those that are zero.
func unitVectors(columns thin.Block) thin.Block {
	units := thin.Clone(thin.Pick(columns, thin.Used(thin.One(thin.EachSumSquares(columns)))))
	for _, unit := range units {
		floats.Scale(1/thin.Norm(unit), unit)
	}
	return units
}

// redundancy is tr(R²)/q for the correlations R of q columns, less what chance adds. It is
// the variance of a sum of their χ², over that for independent columns.
func (s *Scan) redundancy(units thin.Block) float64 {
	n, q := thin.Len(units), float64(len(units))
	if len(units) > n {
		units = thin.Transpose(units, n)
	}
	return max(1, thin.TotalSquares(thin.Gram(s.Y.Pool, units))/max(1, q)-(q-1)/float64(s.Freedom()))
}

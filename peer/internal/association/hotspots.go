package association

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// Hotspots returns, for each of some predictors, the log Bayes factor of its moving a share π of the columns, against none:
//
//	Σ_c log(1 − π + π BF_c),
//
// over the number of columns that are worth one independent column. Each is tested beside the background, with allowance
// for the rows on which it is large. Only those with the largest sums of χ² are examined, and the rest get 0.
func Hotspots(t Tests, columns thin.Block, predictors []int, background *mixed.Ridge) []float64 {
	s := &Scan{Tests: t, columns: columns, squares: t.Squares()}
	f := s.fit(background, nil, predictors)
	examined := s.busiest(f, predictors)

	units := thin.Units(thin.Pick(f.residuals, thin.Used(thin.One(thin.EachSumSquares(f.residuals)))))
	rowVariances := thin.Mix(thin.One(thin.Constant(len(units), 1)), thin.Squared(units), thin.Len(units))[0]
	evidence := make([]float64, len(predictors))
	s.eachGathered(f, thin.Pick(predictors, examined), func(i int, x, chiSquares []float64) {
		evidence[examined[i]] = movesMany(chiSquares, tails.Crowding(x, rowVariances)*s.related(x, background.DesignEffect))
	})
	if floats.Max(evidence) > 0 {
		floats.Scale(1/s.redundancy(units), evidence)
	}
	return evidence
}

// busiest lists the places, among the predictors, of those with the largest sums of χ² over the columns.
func (s *Scan) busiest(f fitted, predictors []int) []int {
	if len(predictors) <= constants.ExactSize {
		return thin.Range(len(predictors))
	}
	scans, _ := f.scans(matrix.Sums, 0)
	for i, scan := range scans {
		scans[i].Vectors = s.condensed(scan.Vectors)
		scans[i].Mix = thin.One(thin.Constant(len(scans[i].Vectors), 1))
	}
	totals := make([]float64, len(predictors))
	for _, sums := range s.X.Rough().Scan(scans...) {
		floats.Add(totals, thin.Pick(sums.Values[0], predictors))
	}
	return slices.Sorted(slices.Values(design.Largest(totals, constants.ExactSize)))
}

// condensed returns vectors v with the same Σ v vᵀ, and so the same sum of squared products with any x, but not many more than their length.
func (s *Scan) condensed(vectors thin.Block) thin.Block {
	n := thin.Len(vectors)
	if len(vectors) <= n+n/2 {
		return vectors
	}
	root := thin.New(n, n)
	thin.AddOuter(s.Y.Pool, root, vectors)
	thin.Cholesky(root)
	for i, row := range root {
		clear(row[i+1:])
	}
	return thin.Transpose(root, n)
}

// movesMany is the sum in Hotspots for one predictor, whose χ² are divided by its inflation.
func movesMany(chiSquares []float64, inflation float64) (evidence float64) {
	// Stronger effects than these are found one response at a time, and no one response makes a hotspot.
	size, largest := single.Sizes[1], constants.EffectSizes[1]
	share := constants.MovedShare / (1 + constants.MovedShare)
	for _, chiSquare := range chiSquares {
		bayesFactor := math.Exp(size.LogBayesFactor(min(chiSquare/inflation, largest)))
		evidence += math.Log(1 - share + share*bayesFactor)
	}
	return evidence
}

// redundancy is tr(R²)/q for the correlations R of q columns, less what chance adds. It is
// the variance of a sum of their χ², over that for independent columns.
func (s *Scan) redundancy(units thin.Block) float64 {
	n, q := thin.Len(units), float64(len(units))
	gram := thin.New(min(n, len(units)), min(n, len(units)))
	if len(units) > n {
		thin.AddOuter(s.Y.Pool, gram, units)
	} else {
		thin.AddGram(s.Y.Pool, gram, units)
	}
	return max(1, thin.TotalSquares(gram)/max(1, q)-(q-1)/float64(s.DF()))
}

package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/thin"
)

// dependence returns the design effect of rows in groups, 1 + (m − 1) ρ_x ρ_y (Moulton 1986), where m is the size
// of a row's group on average, and the ρ are the correlations within groups of the predictors and of the responses.
func dependence(groups []int, predictors, responses thin.Block) signal.Dependence {
	if groups == nil {
		return signal.Dependence{Typical: 1}
	}
	sizes := make([]float64, slices.Max(groups)+1)
	for _, group := range groups {
		sizes[group]++
	}
	// The pairs within groups add (m − 1) ρ times the squares to the squares of the groups' sums.
	others := thin.SumSquares(sizes)/floats.Sum(sizes) - 1
	correlation := func(vectors thin.Block) float64 {
		sums := thin.New(len(vectors), len(sizes))
		for k, vector := range vectors {
			for i, group := range groups {
				sums[k][group] += vector[i]
			}
		}
		squares := thin.TotalSquares(vectors)
		if squares == 0 || others == 0 {
			return 0
		}
		// Centring took one group's worth out of the sums.
		between := thin.TotalSquares(sums) * float64(len(sizes)) / float64(max(1, len(sizes)-1))
		return min(1, max(0, (between/squares-1)/others))
	}
	ofResponses := correlation(responses)
	return signal.Dependence{
		Typical: 1 + others*ofResponses*correlation(predictors),
		Of:      func(column []float64) float64 { return 1 + others*ofResponses*correlation(thin.One(column)) },
	}
}

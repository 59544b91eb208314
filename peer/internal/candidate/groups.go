package candidate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// designEffect is how many rows in groups are worth one independent row: 1 + (m − 1) ρ_x ρ_y (Moulton 1986), where m is
// the size of a row's group on average, and the ρ are the correlations within groups of a predictor and of the responses.
type designEffect struct {
	groups []int
	sizes  []float64
	// others is m − 1, and ofResponses is ρ_y.
	others, ofResponses float64
	// typical holds for the average predictor.
	typical float64
}

func newDesignEffect(problem estimate.Problem) designEffect {
	d := designEffect{groups: problem.Groups, sizes: make([]float64, slices.Max(problem.Groups)+1)}
	for _, group := range d.groups {
		d.sizes[group]++
	}
	d.others = thin.SumSquares(d.sizes)/floats.Sum(d.sizes) - 1
	d.ofResponses = d.correlation(problem.Y.Standardised().Columns(response.Fit{}, response.Residual))
	usable := problem.Usable()
	sample := thin.Pick(usable, thin.Spaced(len(usable), constants.Screened))
	d.typical = d.of(thin.ScaledEach(thin.Inverses(thin.Pick(problem.RMS, sample)), problem.X.Gather(sample))...)
	return d
}

// of returns the design effect for some columns of X.
func (d designEffect) of(columns ...[]float64) float64 {
	return 1 + d.others*d.ofResponses*d.correlation(columns)
}

// correlation is that within groups. Their pairs add (m − 1) ρ times the squares to the squares of the groups' sums.
func (d designEffect) correlation(vectors thin.Block) float64 {
	sums := thin.New(len(vectors), len(d.sizes))
	for k, vector := range vectors {
		for i, group := range d.groups {
			sums[k][group] += vector[i]
		}
	}
	squares := thin.TotalSquares(vectors)
	if squares == 0 || d.others == 0 {
		return 0
	}
	// Centring took one group's worth out of the sums.
	between := thin.TotalSquares(sums) * float64(len(d.sizes)) / float64(max(1, len(d.sizes)-1))
	return min(1, max(0, (between/squares-1)/d.others))
}

// DesignEffects returns the function that gives a column of X its design effect, or nil for independent rows.
func (s *Sample) DesignEffects() func(column []float64) float64 {
	if s.Groups == nil {
		return nil
	}
	d := newDesignEffect(s.Problem)
	return func(column []float64) float64 { return d.of(column) }
}

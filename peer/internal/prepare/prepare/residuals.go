package prepare

import (
	"cmp"
	"math"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
)

// residuals returns each response's residual degrees of freedom and standard deviation, as those of a linear model:
//
//	df_j = the caller's observed rows − the coefficients,   sd_j = √(Σ_i w_i r_ij² / df_j), or 0 where df_j is.
//
// Under a family, r is the Pearson residual and w includes the trials.
func (s *Set) residuals(r *Result) (df, sd []float64) {
	df, sd = make([]float64, s.Responses.Cols), make([]float64, s.Responses.Cols)
	for j, used := range r.Coefficients(r.Fixed.Squares) {
		if df[j] = max(0, s.Observed.Count[j]-used); df[j] == 0 {
			continue
		}
		squares, meanWeight := r.Fixed.Squares[j], cmp.Or(s.Repeated, s).MeanWeight
		if r.Responses != nil {
			squares, meanWeight = s.pearsonSquares(r, j), s.MeanWeight
		}
		sd[j] = math.Sqrt(meanWeight) * math.Sqrt(squares/df[j])
	}
	return df, sd
}

// pearsonSquares is that of response j on the rows in use, whose weights it gives the mean 1.
// The fit's own sum will not do, as it has rescaled the trials, or has split them into rows.
func (s *Set) pearsonSquares(r *Result, j int) float64 {
	fitted, means := cmp.Or(s.Repeated, s), make([]float64, s.Responses.Rows)
	for at, place := range r.Samples[j].Rows {
		means[fitted.callersRow(place)] = r.Responses[j].Means[at]
	}
	sample := s.sample(j, lint.Columns(s.Y.Rows, []int{j})[0], s.UnitWeights())
	return sample.PearsonSquares(thin.Pick(means, thin.Pick(s.Rows, sample.Rows)))
}

package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
)

// Fill learns package impute's model for what the strong effects of f leave of Y, with the sample's kinship, whose basis
// must be exact. Its background differs from that of f, as it has heard the other responses; the correction is that difference.
func (s *Sample) Fill(f Fit, bias *estimate.Bias) (factor.Model, *estimate.Correction) {
	n, q := s.Y.Dims()
	basis := s.Ridge().Basis
	strong := func() thin.Block {
		parts, _ := s.parts(Fit{Weights: f.Weights, Loadings: f.Loadings, Specific: f.Specific}, true)
		return parts
	}
	z := s.Y.Minus(strong())
	var level thin.Block
	if s.Y.Holes > 0 {
		level = s.Subsets.RegressFixed(z.Minus(thin.MixOn(s.Y.Pool, f.Background, basis.Vectors, n)), s.Fixed)
	}
	if bias != nil {
		z = z.Less(bias.Removed())
	}
	// The tuning moves by factors, and so cannot start from no background.
	ratio := max(s.commonRatio(z), s.Ridge().Ratios[min(3, len(s.Ridge().Ratios)-1)])
	m := impute.Learn(z, impute.Rows{
		Fixed: s.Fixed, Vectors: basis.Vectors, Values: basis.Values, Ratio: ratio, Fitted: strong,
		Tried: s.Config.Counter("modelling the errors", 0),
	})

	change := thin.Transpose(m.Level, len(s.Fixed))
	thin.AddScaled(change[:len(level)], -1, level)

	thin.AddScaled(m.Background, -1, f.Background)
	_, loadings := thin.Principal(s.Y.Pool, m.Background)
	// The two differ most along the errors' main factors. Beyond a few, none is kept that would make the model larger than its coefficients.
	const few = 16
	loadings = loadings[:min(len(loadings), factor.FillFactors, max(few, q-len(f.Loadings)))]
	weights := s.weightsOf(thin.MixOn(s.Y.Pool, loadings, m.Background, len(basis.Values)), design.Weights{})
	return m.Noise, &estimate.Correction{Weights: weights, Loadings: loadings, Level: change}
}

package method

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// columnScales returns what each column of X is multiplied by: zero for one that cannot enter a factor.
func (s *sample) columnScales() []float64 {
	scale := make([]float64, len(s.RMS))
	for j, rms := range s.RMS {
		excluded := s.config.StepTwo.Factors != nil && math.IsInf(s.config.StepTwo.Factors[j], 1)
		switch {
		case rms == 0 || excluded && !s.Unsupervised:
		case *s.Options.Standardize:
			scale[j] = 1 / rms
		default:
			scale[j] = 1
		}
	}
	for _, j := range s.Controls {
		scale[j] = 0
	}
	return scale
}

// responseWeights returns what each response is multiplied by: zero for a constant one.
// Where they are not standardised, one power of two brings them all near 1.
func (s *sample) responseWeights() []float64 {
	rms := s.Y.RMS()
	unit := powerOfTwo(rms)
	for j := range rms {
		if rms[j] > 0 && !s.config.StandardY {
			rms[j] = unit
		}
	}
	return thin.Inverses(rms)
}

// powerOfTwo returns the least one above all the sizes. Dividing by it keeps their squares in range, and changes no digit.
func powerOfTwo(sizes []float64) float64 {
	_, exponent := math.Frexp(slices.Max(sizes))
	return math.Ldexp(1, exponent)
}

// toCallersUnits undoes, in the method's result, the weights of Y and what X was multiplied by.
func (f *Fitted) toCallersUnits(xScale []float64) {
	yUnit := thin.Inverses(f.weight)
	unscaled := func(w design.Weights) thin.Block { return thin.ScaledEntries(thin.Pick(xScale, w.Support), w.Values) }
	for _, trace := range f.Traces {
		for i, step := range trace.Steps {
			trace.Steps[i].Weights.Values = unscaled(step.Weights)
		}
	}
	for j, own := range f.Specific {
		f.Specific[j].Values = thin.Scaled(yUnit[j], unscaled(own))
	}
	f.Distance.Values = unscaled(f.Distance)
	thin.ScaleEntries(yUnit, f.Loadings)
	thin.ScaleEntries(yUnit, f.Noise.Loadings)
	floats.Mul(f.Noise.SD, yUnit)
	if f.Bias != nil {
		thin.ScaleEntries(yUnit, f.Bias.Loadings)
	}
	if f.Inference != nil {
		unscaleInference(f.Inference, xScale, yUnit)
	}
	if c := f.Correction; c != nil {
		c.Weights.Values = unscaled(c.Weights)
		thin.ScaleEntries(yUnit, c.Loadings)
		thin.ScaleEntries(yUnit, c.Level)
		c.Level = f.sample.correctionLevel(c)
	}
}

// unscaleInference puts inference in the caller's units, given what X was multiplied by and Y divided by.
func unscaleInference(inference *estimate.Inference, xScale, yUnit []float64) {
	floats.Mul(inference.Error, yUnit)
	floats.Mul(inference.Error, yUnit)
	for _, signal := range inference.Signals {
		scale := xScale[signal.Predictors[0]]
		if signal.Effect != nil {
			effects := thin.Block{signal.Effect, signal.EffectSD}
			thin.ScaleEntries(yUnit, effects)
			thin.Scale(scale, effects)
		}
		for i := range signal.Responses {
			moved := &signal.Responses[i]
			moved.Effect, moved.EffectSD = moved.Effect*yUnit[moved.Response]*scale, moved.EffectSD*yUnit[moved.Response]*scale
		}
	}
}

// correctionLevel restates the Level of a correction, which belongs to the basis and to an X that is free of it.
// The first vector is then the prediction at the centre of X, and the others are the effects of the controls.
func (s *sample) correctionLevel(c *estimate.Correction) thin.Block {
	_, q := s.Y.Dims()
	if len(s.basis) == 0 {
		return thin.New(1+len(s.Controls), q)
	}
	scores := thin.PickEach(design.Apply(s.x, c.Weights), s.Rows)
	level := thin.MinusMix(c.Level, thin.Dots(scores, s.basis), c.Loadings)
	return thin.Mix(thin.Transpose(s.basisCombinations(), 1+len(s.Controls)), level, q)
}

// basisCombinations returns each vector of the basis as a combination of 1 and the controls.
func (s *sample) basisCombinations() thin.Block {
	width := 1 + len(s.Controls)
	lower := thin.Orthonormalize(thin.PickEach(s.fixed, s.Rows))
	combinations := thin.SolvedLower(lower, thin.Identity(width)[width-len(lower):])
	return thin.Pick(combinations, thin.Where(len(lower), func(c int) bool { return lower[c][c] > 0 }))
}

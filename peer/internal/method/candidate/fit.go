package candidate

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// Fit is coefficients on a sample, in three parts, of which any may be absent. The zero Fit has no effects.
type Fit struct {
	// Background holds, for each response, the coordinates of its fitted values in the kinship's basis.
	Background thin.Block
	// The shared sparse effects are Σ_k Weights[k] Loadings[k]ᵀ.
	Weights  design.Weights
	Loadings thin.Block
	// Specific holds one vector for each response.
	Specific []design.Weights
}

// Estimator is a candidate.
type Estimator func(*Sample) Fit

// AddSpecific adds c times some effects to those of response j, one of q.
func (f *Fit) AddSpecific(j, q int, c float64, effects design.Weights) {
	if f.Specific == nil {
		f.Specific = slices.Repeat([]design.Weights{design.Sum(nil)}, q)
	}
	effects.Values = thin.Scaled(c, effects.Values)
	f.Specific[j] = design.Sum([]design.Weights{f.Specific[j], effects})
}

// Predict returns a fit's predictions for the held-out rows, beside the intercept and the controls that the
// training rows then ask for. They are in the units of the original Y, or under a Likelihood linear predictors.
func (s *Sample) Predict(f Fit) thin.Block {
	if s.Likelihood != nil {
		train, test := s.parts(f, true)
		fixed := thin.PickEach(s.Original.Likelihood.Fixed, s.Split.Test)
		return s.Likelihood.At(s.onLinkScale(train, s.Split.Train)).Links(s.onLinkScale(test, s.Split.Test), fixed)
	}
	// With no holes, the parts are orthogonal to the fixed columns.
	train, test := s.parts(f, s.Y.Holes > 0)
	level := s.level
	if s.Y.Holes > 0 {
		level = thin.PlusScaled(level, 1, s.Subsets.RegressFixed(s.Y.Minus(train), s.Fixed))
	}
	thin.AddMix(test, thin.Transpose(level, len(test)), s.Split.FixedAtTest)
	return test
}

// parts returns X times a fit's coefficients on the held-out rows, and if asked on the training rows.
func (s *Sample) parts(f Fit, onTrain bool) (train, test thin.Block) {
	scores, scoresAtTest := s.Split.Apart(design.Apply(s.allRows, f.Weights))
	specific, specificAtTest := s.Split.Apart(design.ApplyEach(s.allRows, f.Specific, s.Config.StepTwo.MaxColumns))
	basis := new(mixed.Basis)
	if f.Background != nil {
		basis = s.Ridge().Basis
	}
	sum := func(scores, specific, vectors thin.Block, n int) thin.Block {
		parts := s.expand(scores, f.Loadings, n)
		thin.AddScaled(parts[:len(specific)], 1, specific)
		thin.AddMixOn(s.Y.Pool, parts[:len(f.Background)], f.Background, vectors)
		return parts
	}
	if onTrain {
		train = sum(scores, specific, basis.Vectors, len(s.Split.Train))
	}
	return train, sum(scoresAtTest, specificAtTest, basis.AtTest, len(s.Split.Test))
}

// expand returns Σ_k scores[k] loadings[k]ᵀ, as a vector of length n for each response.
func (s *Sample) expand(scores, loadings thin.Block, n int) thin.Block {
	return thin.MixOn(s.Y.Pool, thin.Transpose(loadings, len(s.Y.Count)), scores, n)
}

package candidate

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/single"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// ByResponse regresses each response on X by package single, beside the hidden factors. Its effects are specific.
func ByResponse(s *Sample) Fit {
	values, seen := s.observed()
	regression := s.regressResponses(values, seen)

	effects := make([][]design.Weights, len(values))
	fit := Fit{Specific: make([]design.Weights, len(values))}
	for j := range effects {
		effects[j] = regression.Effects(j)
		fit.Specific[j] = design.Sum(effects[j])
	}
	thin.AddScaled(values, -1, design.ApplyEach(s.X, fit.Specific, s.Config.StepTwo.MaxColumns))
	mask(values, seen)
	var steps []int
	fit.Background, steps = s.background(values, seen)
	s.maximiseEffects(fit, steps, effects)
	return fit
}

func (s *Sample) regressResponses(values, seen thin.Block) *single.Regression {
	// Three settle the effects and their prior, and the last has the hidden factors.
	const iterations = 4
	regression := s.regression(len(values))
	regression.Bins = estimate.NewBins(s.Problem, s.Config)
	var hidden thin.Block
	for iteration := 1; iteration <= iterations; iteration++ {
		s.Config.Progress("regressing each response", iteration, 0)
		// The hidden factors come last. Before the prior has learnt the hotspots, they would swallow those.
		if iteration == iterations {
			hidden = s.hiddenFactors(thin.PlusScaled(values, -1, regression.Fitted), seen)
			regression.Rescreen()
		}
		regression.Update(s.unbiased(values, seen, regression.Fitted, hidden), seen)
	}
	return regression
}

// unbiased returns complete columns whose expectation is that of Y less the hidden factors: the fitted values, plus the
// residuals of the observed entries over the share that is observed. Filling the holes instead would shrink the effects.
func (s *Sample) unbiased(values, seen, fitted, hidden thin.Block) thin.Block {
	const columnsPerTask = 32
	z := thin.New(len(values), thin.Len(values))
	s.Y.Pool.Ranges(len(z), columnsPerTask, func(from, to int) {
		for j := from; j < to; j++ {
			copy(z[j], values[j])
			if hidden != nil {
				kernel.AddScaled(z[j], -1, hidden[j])
			}
			if seen != nil {
				share := max(thin.Mean(seen[j]), 1/float64(len(seen[j])))
				kernel.AddScaled(z[j], -1, fitted[j])
				kernel.Multiply(z[j], seen[j])
				floats.AddScaledTo(z[j], fitted[j], 1/share, z[j])
			}
		}
		thin.ProjectOut(z[from:to], s.Fixed)
	})
	return z
}

// hiddenFactors returns the low-rank part of what neither the effects nor the background explain: factors of Y itself
// would swallow the effects. It overwrites left, which is Y less the effects.
func (s *Sample) hiddenFactors(left, seen thin.Block) thin.Block {
	ridge, pool := s.Ridge(), s.Y.Pool
	mask(left, seen)
	thin.ProjectOut(left, s.Fixed)
	z := ridge.Columns(left, seen)
	errors := ridge.Residuals(z, ridge.Tune(z))
	c := factor.FindComponents(pool, errors, factor.MostComponents)
	scores := c.Scores[:c.Spikes]
	loadings := regressionOn(pool, scores, errors)
	return expand(pool, scores, loadings, thin.Len(left), len(left))
}

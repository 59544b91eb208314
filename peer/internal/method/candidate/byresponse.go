package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// ByResponse regresses each response on X by package single, beside the hidden factors. Its effects are specific.
func ByResponse(s *Sample) Fit {
	effects := s.regressResponses()
	var fit Fit
	for _, own := range effects {
		fit.Specific = append(fit.Specific, design.Sum(own))
	}
	var steps []int
	fit.Background, steps = s.background(response.Fit{}, fit.Specific)
	s.maximiseEffects(fit, steps, effects)
	return fit
}

// regressResponses returns each response's single effects.
func (s *Sample) regressResponses() (effects [][]design.Weights) {
	// Three settle the effects and their prior, and the last has the hidden factors.
	const iterations = 4
	_, q := s.Y.Dims()
	regression, seen := s.regression(q), s.Y.Seen()
	regression.Bins = estimate.NewBins(s.Problem, s.Config)
	var hidden response.Fit
	for iteration := 1; iteration <= iterations; iteration++ {
		s.Config.Progress("regressing each response", iteration, 0)
		// The hidden factors come last. Before the prior has learnt the hotspots, they would swallow those.
		if iteration == iterations {
			hidden = s.hiddenFactors(s.left(hidden, regression.Fitted, seen), seen)
			regression.Rescreen()
		}
		// Over the share that is observed, the residuals have the expectation of complete ones. Filling the holes would shrink the effects.
		left := s.left(hidden, regression.Fitted, seen)
		thin.ScaleEach(thin.Inverses(thin.Squared(thin.One(s.Y.RootShares()))[0]), left)
		regression.Update(left, seen)
	}
	for j := range q {
		effects = append(effects, regression.Effects(j))
	}
	return effects
}

// left returns what some factors and fitted values leave of Y, with zeros for the holes, and then less the fixed columns.
func (s *Sample) left(factors response.Fit, fitted, seen thin.Block) thin.Block {
	left := s.Y.Columns(factors, response.Residual)
	thin.AddScaled(left[:len(fitted)], -1, fitted)
	mask(left, seen)
	thin.ProjectOut(left, s.Fixed)
	return left
}

// hiddenFactors returns the low-rank part of what neither the effects nor the background explain, given what
// the effects leave. Factors of Y itself would swallow the effects.
func (s *Sample) hiddenFactors(left, seen thin.Block) response.Fit {
	ridge := s.Ridge()
	z := ridge.Columns(left, seen)
	errors := ridge.Residuals(z, ridge.TuneRoughly(z))
	c := factor.FindComponents(s.Y.Pool, errors, factor.MostComponents)
	return response.Fit{Scores: c.Scores[:c.Spikes], Loadings: s.regressionOn(c.Scores[:c.Spikes], errors)}
}

// mask zeroes the holes of the columns.
func mask(columns, seen thin.Block) {
	for j, observed := range seen {
		kernel.Multiply(columns[j], observed)
	}
}

package candidate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/mixed"
)

// linearise takes the solver's working response for Y.
func (s *Sample) linearise(solver *glm.Solver) {
	s.Likelihood = &estimate.Likelihood{Solver: solver, Unit: s.Likelihood.Unit}
	working := solver.Working().Y
	thin.ScaleEntries(s.RowScale, working)
	s.setResponses(response.New(s.Y.Pool, thin.Transpose(working, len(s.Split.Train)), false).Weighted(s.Likelihood.Unit))
}

// onLinkScale turns parts of Y, on the listed rows of the original problem, into parts of the linear predictors. It overwrites them.
func (s *Sample) onLinkScale(parts thin.Block, rows []int) thin.Block {
	if s.Likelihood != nil {
		thin.ScaleEach(thin.Inverses(s.Likelihood.Unit), parts)
		thin.ScaleEntries(thin.Inverses(thin.Pick(s.Original.RowScale, rows)), parts)
	}
	return parts
}

// Calibrated returns a penalised fit to the working response, with each response's loadings as its likelihood prefers.
func (s *Sample) Calibrated(f Fit) Fit {
	if s.Likelihood != nil {
		train, _ := s.parts(f, true)
		f.Loadings = thin.ScaledEntries(s.Likelihood.Calibrated(s.onLinkScale(train, s.Split.Train)).Slopes(), f.Loadings)
	}
	return f
}

// maximise refits each response that is not Gaussian by its own likelihood, as glm.Maximise states. It takes the backgrounds,
// which it overwrites, with their steps; those may be nil. It returns what to multiply each response's terms by, or nil to leave them.
func (s *Sample) maximise(background thin.Block, steps []int, terms func(j int) thin.Block) (scales thin.Block) {
	l, curved, perRow := s.Likelihood, s.curved(), thin.Inverses(s.RowScale)
	prior := s.prior(nil, 0)
	if steps != nil {
		prior = s.prior(steps, s.shift())
	}
	prior.Terms = func(j int) thin.Block { return thin.Scaled(1/l.Unit[j], thin.ScaledEntries(perRow, terms(j))) }
	scales = make(thin.Block, len(l.Unit))
	for i, fit := range l.Maximise(curved, prior, s.Config.StepOne.Tol, s.Config.StepOne.MaxIter) {
		j := curved[i]
		scales[j] = fit.Scales
		if fit.Background != nil {
			floats.ScaleTo(background[j], l.Unit[j], fit.Background)
		}
		if !fit.Converged {
			s.Warn(estimate.WarnConvergence, "Fisher scoring did not converge in %d steps; raise max_iter or tol", s.Config.StepOne.MaxIter)
		}
	}
	return scales
}

// curved lists the responses that count, and are not Gaussian.
func (s *Sample) curved() []int {
	return slices.DeleteFunc(s.Likelihood.Curved(), func(j int) bool { return s.Likelihood.Unit[j] == 0 })
}

// prior has no terms, and backgrounds at the given steps, those of binomial responses shifted. Nil steps give no background.
func (s *Sample) prior(steps []int, shift int) glm.Prior {
	ratios := make([]float64, len(s.Y.Count))
	prior := glm.Prior{
		RowWeights: thin.Squared(thin.One(s.RowScale))[0],
		Terms:      func(int) thin.Block { return nil },
		Ratio:      func(j int) float64 { return ratios[j] },
	}
	for j, step := range steps {
		if ratios[j] = s.ridge.Ratios[step]; s.Likelihood.Binomial(j) {
			ratios[j] *= math.Pow(mixed.RatioStep, float64(shift))
		}
	}
	if steps != nil {
		prior.Vectors = thin.ScaledEntries(thin.Inverses(s.RowScale), s.ridge.Basis.Vectors)
		prior.Values, prior.Unexplained = s.ridge.Basis.Values, s.ridge.Unexplained
	}
	return prior
}

// shift is how many steps the binomial responses' best ratios lie above those of the working response. Rare labels want
// less, as a linear fit to them is a wild one on the link's scale. The first call walks downhill on the
// leave-one-out deviance of ridge regression, for a sample of the responses.
func (s *Sample) shift() int {
	// The ratio changes by at most 2⁶. A sample of the responses is fitted roughly, and a step must gain more than that roughness.
	const reach, sampled, tol, leastGain = 6, 16, 5e-4, 0.005
	if s.ratioShift != nil {
		return *s.ratioShift
	}
	labels := slices.DeleteFunc(s.curved(), func(j int) bool { return !s.Likelihood.Binomial(j) })
	if len(labels) == 0 {
		return 0
	}
	steps := s.Ridge().Tune(s.Ridge().Columns(s.centred(response.Fit{}, nil, nil), s.Y.Seen()))
	sample := thin.Sample(labels, sampled)
	deviance := func(shift int) (total float64) {
		for _, fit := range s.Likelihood.Maximise(sample, s.prior(steps, shift), tol, s.Config.StepOne.MaxIter) {
			total += fit.LeftOut()
		}
		return total
	}
	best, least := 0, deviance(0)
	for _, direction := range []int{-1, 1} {
		for next := direction; best == next-direction && next*direction <= reach; next += direction {
			if value := deviance(next); value < (1-leastGain)*least {
				best, least = next, value
			}
		}
	}
	s.ratioShift = &best
	return best
}

// maximiseLoadings is maximise with factors for terms, if there is a Likelihood. It overwrites the loadings.
func (s *Sample) maximiseLoadings(background thin.Block, steps []int, scores, loadings thin.Block) {
	if s.Likelihood == nil {
		return
	}
	byResponse := thin.Transpose(loadings, len(s.Y.Count))
	for j, scales := range s.maximise(background, steps, func(j int) thin.Block { return thin.ScaledEach(byResponse[j], scores) }) {
		for k, scale := range scales {
			loadings[k][j] *= scale
		}
	}
}

// maximiseEffects is maximise with each response's single effects for terms. It overwrites the fit.
func (s *Sample) maximiseEffects(fit Fit, steps []int) {
	effects := make([][]design.Weights, len(s.Posterior))
	for j := range effects {
		effects[j] = s.Posterior.Effects(j)
	}
	all := design.ApplyEach(s.X, slices.Concat(effects...), s.Config.StepTwo.MaxColumns)
	terms := make([]thin.Block, len(effects))
	for j, own := range effects {
		terms[j], all = all[:len(own)], all[len(own):]
	}
	for j, scales := range s.maximise(fit.Background, steps, func(j int) thin.Block { return terms[j] }) {
		for l, scale := range scales {
			thin.Scale(scale, effects[j][l].Values)
		}
		fit.Specific[j] = design.Sum(effects[j])
	}
}

package candidate

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/mixed"
)

// maximise refits each response that is not Gaussian by its own likelihood, as glm.Maximise states. It takes
// the backgrounds, which it overwrites, with their steps, and each response's terms in the units of Y; either may be nil.
// It hands the terms' new scales to rescale.
func (s *Sample) maximise(background thin.Block, steps []int, terms func(j int) thin.Block, rescale func(j int, scales []float64)) {
	l := s.Likelihood
	if l == nil {
		return
	}
	prior, curved := s.prior(nil, 0), s.curved()
	if steps != nil {
		prior = s.prior(steps, s.shift())
	}
	if terms != nil {
		perRow := thin.Inverses(l.RowScale)
		prior.Terms = func(j int) thin.Block { return thin.Scaled(1/l.Unit[j], thin.ScaledEntries(perRow, terms(j))) }
	}
	for i, fit := range l.Maximise(curved, prior, s.Config.StepOne.Tol, s.Config.StepOne.MaxIter) {
		j := curved[i]
		if fit.Background != nil {
			background[j] = thin.Scaled(l.Unit[j], thin.One(fit.Background))[0]
		}
		if terms != nil {
			rescale(j, fit.Scales)
		}
		if !fit.Converged {
			s.Warn(estimate.WarnConvergence, "Fisher scoring did not converge in %d steps; raise max_iter or tol", s.Config.StepOne.MaxIter)
		}
	}
}

func (s *Sample) curved() []int {
	return slices.DeleteFunc(s.Likelihood.Curved(), func(j int) bool { return s.Likelihood.Unit[j] == 0 })
}

// prior has no terms, and backgrounds at the given steps, those of binomial responses shifted. Nil steps give no background.
func (s *Sample) prior(steps []int, shift int) glm.Prior {
	scale := s.Likelihood.RowScale
	prior := glm.Prior{
		RowWeights: thin.Squared(thin.One(scale))[0],
		Terms:      func(int) thin.Block { return nil },
		Ratio:      func(int) float64 { return 0 },
	}
	if steps != nil {
		prior.Vectors, prior.Values = thin.ScaledEntries(thin.Inverses(scale), s.ridge.Basis.Vectors), s.ridge.Basis.Values
		prior.Ratio = func(j int) float64 {
			if s.Likelihood.Binomial(j) {
				return s.ridge.Ratios[steps[j]] * math.Pow(mixed.RatioStep, float64(shift))
			}
			return s.ridge.Ratios[steps[j]]
		}
		prior.Unexplained = s.ridge.Unexplained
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
	steps := s.Ridge().Tune(s.Ridge().Columns(s.left(response.Fit{}, nil, nil), s.Y.Seen()))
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

// maximiseLoadings is maximise with factors for terms. It overwrites the loadings.
func (s *Sample) maximiseLoadings(background thin.Block, steps []int, scores, loadings thin.Block) {
	_, q := s.Y.Dims()
	byResponse := thin.Transpose(loadings, q)
	s.maximise(background, steps,
		func(j int) thin.Block { return thin.ScaledEach(byResponse[j], scores) },
		func(j int, scales []float64) {
			for k, scale := range scales {
				loadings[k][j] *= scale
			}
		})
}

// maximiseEffects is maximise with each response's single effects for terms. It overwrites the fit.
func (s *Sample) maximiseEffects(fit Fit, steps []int, effects [][]design.Weights) {
	if s.Likelihood == nil {
		return
	}
	all := design.ApplyEach(s.X, slices.Concat(effects...), s.Config.StepTwo.MaxColumns)
	terms := make([]thin.Block, len(effects))
	for j, own := range effects {
		terms[j], all = all[:len(own)], all[len(own):]
	}
	s.maximise(fit.Background, steps,
		func(j int) thin.Block { return terms[j] },
		func(j int, scales []float64) {
			for l, scale := range scales {
				thin.Scale(scale, effects[j][l].Values)
			}
			fit.Specific[j] = design.Sum(effects[j])
		})
}

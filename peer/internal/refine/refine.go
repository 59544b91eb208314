// Package refine is the refined method, which docs/method.md states. It searches for a sparse fit;
// where the data leave doubt that the truth is sparse, it blends that with dense fits by cross-validation.
package refine

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/paper"
	"peerreg/peer/internal/response"
)

// Fit implements estimate.Method.
func Fit(problem estimate.Problem, config estimate.Config) *estimate.Result {
	result := &estimate.Result{Selection: estimate.Subset}
	switch config.RankRule {
	case estimate.RankGap:
		_, config.Rank = paper.StepOne(problem.Y, config, result)
		config.RankRule, config.MaxRank = estimate.RankFixed, config.Rank
	case estimate.RankFixed:
		config.MaxRank = config.Rank
	}
	m := nullModel(problem.Y)
	switch {
	case config.MaxRank == 0 || problem.Y.Live() == 0:
	case problem.Unsupervised:
		m = fitUnsupervised(problem, config, result)
	default:
		m = fitSupervised(problem, config, result)
	}
	if config.StepTwo.Penalty != nil {
		m = penalise(problem, config, m, result)
	}
	result.Loadings = m.loadings
	fit := m.fit()
	if problem.Unsupervised {
		fit = response.Fit{}
	}
	config.Progress("modelling the errors", 0, 0)
	result.Noise = noise.Learn(config.Random(estimate.ForStart), problem.Y, fit)
	return result
}

func fitSupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) model {
	s := newSparseFit(problem, config)
	s.selectPredictors()
	if result.Spectrum == nil {
		result.Spectrum = s.spectrum
	}
	defer func() { result.Rounds = s.rounds }()
	unfinished := func() {
		result.Warn(estimate.WarnConvergence, "the sparse fit did not converge in %d rounds; raise max_iter or tol", s.rounds)
	}
	if d := s.doubts(); d.any {
		c := &contest{problem: problem, config: config, sparse: s.model}
		shares := c.hold(d)
		if c.tooLarge && (d.weakEffects || shares[bySubset] < 1) {
			result.Warn(estimate.WarnMemory, "the data suggest many weak effects, but a dense model would need more of X than "+
				"max_gather_bytes allows, so only sparse ones competed; raise it to let one in")
		}
		if floats.Max(shares) == 0 {
			return nullModel(problem.Y)
		}
		if shares[bySubset] < 1 {
			if s.rounds >= config.StepOne.MaxIter {
				unfinished()
			}
			return c.finish(shares, result)
		}
	}
	if !s.converge(config.StepOne.MaxIter - s.rounds) {
		unfinished()
	}
	s.rotateIfShared()
	result.Traces = s.traces()
	return s.model
}

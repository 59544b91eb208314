// Package refine is the refined method, which docs/method.md states:
//
//	Y = X (S + B) + F Lᵀ + E,
//
// a few strong effects S and a background B of many weak ones, beside factors F that X does not explain.
package refine

import (
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/paper"
	"peerreg/peer/internal/response"
)

// Fit implements estimate.Method.
func Fit(problem estimate.Problem, config estimate.Config) *estimate.Result {
	// Random vectors only start iterations and measure traces here, so no seed should change an answer.
	config.Seed = 0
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
	case problem.Y.Live() == 0:
	case !problem.Unsupervised:
		m = fitSupervised(problem, config, result)
	case config.MaxRank > 0:
		m = fitUnsupervised(problem, config, result)
	}
	if config.StepTwo.Penalty != nil {
		m = penalise(problem, config, m, result)
	}
	result.Loadings = m.loadings

	config.Progress("modelling the errors", 0, 0)
	if problem.Unsupervised {
		result.Noise = noise.Learn(config.Random(estimate.ForStart), problem.Y, response.Fit{})
		return result
	}
	if result.Noise.SD == nil {
		result.Noise = noise.Learn(config.Random(estimate.ForStart), problem.Y, m.fit())
	}
	if result.Inference == nil {
		result.Inference = &estimate.Inference{Error: problem.Y.Variance()}
	}
	result.Noise.Rescale(result.Inference.Error)
	return result
}

// fitSupervised fits S alone where the data settle that there is no background, and otherwise S and B together.
func fitSupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) model {
	probe := newKinshipProbe(problem, config)
	sparse := newSparseFit(problem, config)
	sparse.selectPredictors(func() bool { return sparse.hopeless(probe) })
	var found *effects
	standing := sparse.standing(probe)
	if standing == settled {
		found = effectsAlone(problem, config, sparse)
	} else {
		found = effectsOverBackground(problem, config, sparse, probe, result)
	}
	if standing == contested || found.hasBackground {
		if b := found.blend(sparse); b != nil {
			if !sparse.selected && sparse.rounds >= config.StepOne.MaxIter {
				sparse.warnUnfinished(result)
			}
			m := b.finish(result)
			result.Rounds = sparse.rounds
			result.Inference = found.inference(m, b.expectedErrors())
			return m
		}
	}

	sparse.finish()
	if !sparse.converged {
		sparse.warnUnfinished(result)
	}
	result.Inference = found.inference(sparse.model, sparse.expectedErrors(constants.ClearCut))
	sparse.rotateIfShared()
	result.Traces, result.Rounds = sparse.traces(), sparse.rounds
	return sparse.model
}

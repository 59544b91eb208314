// Package stack is the refined method, which docs/method.md states: a few plain fits, and one judge.
//
//	Y = X (S + B) + F Lᵀ + E
//
// has a few strong effects S and a background B of many weak ones, beside factors F that X does not explain.
package stack

import (
	"cmp"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/finemap"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
)

// Fit takes any rank rule but RankCV.
func Fit(problem estimate.Problem, config estimate.Config) *estimate.Result {
	// Random vectors only start iterations and measure traces here, so no seed should change an answer.
	config.Seed = 0
	result := &estimate.Result{Selection: estimate.Subset}
	if config.RankRule == estimate.RankGap {
		_, config.Rank = published.StepOne(problem.Y, config, result)
		config.RankRule = estimate.RankFixed
	}
	if config.RankRule == estimate.RankFixed {
		config.MaxRank = config.Rank
	}
	switch {
	case problem.Unsupervised:
		fitUnsupervised(problem, config, result)
	case problem.Y.Live() == 0:
		fitConstant(problem, config, result)
	default:
		// The candidates' memory is free again by the time of the findings.
		task := fitSupervised(problem, config, result)
		result.Inference.Findings = finemap.Find(task)
	}
	return result
}

// fitSupervised fills in all of the result but the findings, and returns what those need.
func fitSupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) finemap.Task {
	s := candidate.Whole(problem, config)
	p := newPlan(s)          // the shortcut, or the line-up of candidates
	m := choose(s, p)        // the folds, and their verdict
	m.report(result)         // the winner's factors and specific effects
	m.correctBias(result)    // where holes depend on other responses
	m.describeErrors(result) // its errors, and the model of the holes
	return finemap.Task{
		Problem: s.Problem, Original: problem, Config: config, Start: s.Search.Fitted(), Support: s.Search.Weights.Support,
		Basis: s.StandardBasis(), Completed: s.Completed, Background: p.background,
		ByResponse: p.byResponse || !p.clear && problem.Y.Live() > 1 || config.Distance != nil,
	}
}

// choose returns the verdict's winner, fitted to the whole sample.
func choose(s *candidate.Sample, p plan) model {
	if p.dense != nil {
		s.PrepareKinship()
	}
	if !p.needsFolds {
		return refit(s, p, verdict{winner: sparseFit})
	}
	f := newFolds(s)
	v, predictions := f.judge(p)
	// Under a likelihood a fold's effects belong to its own working response.
	if s.Likelihood == nil {
		s.Posterior = f.ensembles[0].Posterior
	}
	if s.Config.StepTwo.Penalty == nil {
		// This frees their memory.
		f.ensembles = nil
	}
	m := refit(s, p, v)
	if s.Config.StepTwo.Penalty != nil {
		predictions = f.judgePenalised(v, m.shared.Traces())
	}
	m.heldOut, m.predictions = f.rows, predictions
	return m
}

// refit fits to the whole sample the candidates that the verdict needs.
func refit(s *candidate.Sample, p plan, v verdict) model {
	e := ensemble{Sample: s}
	e.fit(p, v.shares)
	if v.winner == blend {
		e.blendFits(v.shares, v.rank)
		s.Search.Release()
	}
	m := e.model(v)
	used := v.winner == sparseFit || v.winner == blend && v.shares[sparseFit] > 0
	if used && !s.Search.Converged && s.Search.Iterations >= s.Config.StepOne.MaxIter {
		s.Warn(estimate.WarnConvergence, "the sparse fit did not converge in %d iterations; raise max_iter or tol", s.Search.Iterations)
	}
	return m
}

// fitConstant takes responses of which none varies.
func fitConstant(problem estimate.Problem, config estimate.Config, result *estimate.Result) {
	result.Inference, result.Noise = &estimate.Inference{Error: problem.Y.Variance()}, factor.Model{SD: problem.Y.Variance()}
	if config.PValues != estimate.Never {
		result.Inference.Log10PValues = make([]float64, len(problem.RMS))
	}
}

func fitUnsupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) {
	m, iterations := sparse.Unsupervised(problem, config)
	if config.StepTwo.Penalty != nil {
		m, result.Selection = m.Penalised(problem, config, "gic"), estimate.Penalised
	}
	result.Traces, result.Loadings, result.Iterations = m.Traces(), m.Loadings, cmp.Or(iterations, result.Iterations)
	config.Progress("modelling the errors", 0, 0)
	few := factor.Learn(config.Random(estimate.ForStart), problem.Y, response.Fit{})
	result.Noise = impute.Errors(problem.Y, impute.Rows{Fixed: problem.Fixed}, few)
}

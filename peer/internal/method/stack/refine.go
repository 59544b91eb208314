// Package stack is the refined method, which docs/method.md states: a few plain fits, and one judge.
//
//	Y = X (S + B) + F Lᵀ + E
//
// has a few strong effects S and a background B of many weak ones, beside factors F that X does not explain.
package stack

import (
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/finemap"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
)

// Fit implements estimate.Method.
func Fit(problem estimate.Problem, config estimate.Config) *estimate.Result {
	// Random vectors only start iterations and measure traces here, so no seed should change an answer.
	config.Seed = 0
	result := &estimate.Result{Selection: estimate.Subset}
	switch config.RankRule {
	case estimate.RankGap:
		_, config.Rank = published.StepOne(problem.Y, config, result)
		config.RankRule, config.MaxRank = estimate.RankFixed, config.Rank
	case estimate.RankFixed:
		config.MaxRank = config.Rank
	}
	switch {
	case problem.Unsupervised:
		fitUnsupervised(problem, config, result)
	case problem.Y.Live() == 0:
		m := model{Model: sparse.Null(problem.Y), selection: estimate.Subset}
		m.report(result)
		result.Inference = &estimate.Inference{Error: problem.Y.Variance()}
		if config.PValues != estimate.Never {
			result.Inference.Log10P = make([]float64, len(problem.RMS))
		}
		result.Noise = factor.Model{SD: m.SD}
	default:
		fitSupervised(problem, config, result)
	}
	return result
}

// fitSupervised is the whole of the method. Three rules choose among fits: the shortcut, the line-up and the verdict.
func fitSupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) {
	study := candidate.NewStudy(problem, config)
	whole := &entry{Sample: study.Whole(), search: sparse.New(problem, config)}
	plan := newPlan(whole)

	verdict := verdict{winner: sparseFit}
	if plan.dense != nil {
		study.Prepare()
	}
	var held *heldOut
	var kept *folds
	if plan.needsFolds {
		folds := newFolds(study, problem, config)
		if verdict, held = folds.judge(plan); config.StepTwo.Penalty != nil {
			kept = folds
		}
	}
	whole.fit(plan, verdict.shares)
	m := whole.model(verdict)
	if kept != nil {
		held = kept.judgePenalised(verdict, m.traces())
	}
	result.Bias = whole.correctBias(&m, held)
	m.report(result)

	used := verdict.winner == sparseFit || verdict.winner == blend && verdict.shares[sparseFit] > 0
	if used && !whole.search.Converged && whole.search.Iterations >= config.StepOne.MaxIter {
		result.Warn(estimate.WarnConvergence, "the sparse fit did not converge in %d iterations; raise max_iter or tol", whole.search.Iterations)
	}
	result.Inference = finemap.Find(finemap.Task{
		Problem: whole.Problem, Original: problem, Config: config, Start: whole.search.Fitted(), Support: whole.search.Weights.Support,
		Basis: whole.StandardBasis(), Background: plan.background, ByResponse: plan.byResponse || !plan.clear && problem.Y.Live() > 1 || config.Distance != nil,
	})
	config.Progress("modelling the errors", 0, 0)
	whole.describeErrors(m, held, result)
	result.Iterations, result.Warnings = whole.search.Iterations, append(result.Warnings, whole.Warnings...)
}

func fitUnsupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) {
	m := sparse.Null(problem.Y)
	if problem.Y.Live() > 0 && config.MaxRank > 0 {
		m = sparse.Unsupervised(problem, config, result)
	}
	if config.StepTwo.Penalty != nil {
		result.Selection = estimate.Penalised
		m, result.Traces = m.Penalised(problem, tunedBy("gic", config))
	}
	result.Loadings = m.Loadings
	config.Progress("modelling the errors", 0, 0)
	few := factor.Learn(config.Random(estimate.ForStart), problem.Y, response.Fit{})
	result.Noise = impute.Errors(problem.Y, impute.Rows{Fixed: problem.Fixed}, few)
}

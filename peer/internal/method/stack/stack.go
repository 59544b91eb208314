// Package stack is the refined method, which docs/method.md states: a few plain fits, and one judge.
//
//	Y = X (S + B) + F Lᵀ + E
//
// has a few strong effects S and a background B of many weak ones, beside factors F that X does not explain.
package stack

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/finemap"
	"peerreg/peer/internal/linalg/thin"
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
		fitConstant(problem, config, result)
	default:
		fit := choose(problem, config)                       // the candidates, the folds and the verdict
		fit.report(result)                                   // its factors and specific effects
		fit.describeErrors(result)                           // its errors, and the model of the holes
		result.Inference.Findings = finemap.Find(fit.task()) // signals and p-values
	}
	return result
}

// chosen is the verdict's winner, fitted to all the rows.
type chosen struct {
	*entry
	plan  plan
	model model
	// held is nil after the shortcut, and bias unless the holes of some response depend on the others.
	held *heldOut
	bias *estimate.Bias
	// original is the problem before any likelihood was linearised about a fit.
	original estimate.Problem
}

// choose applies the method's three rules: the shortcut, the line-up of candidates, and the verdict.
func choose(problem estimate.Problem, config estimate.Config) *chosen {
	study := candidate.NewStudy(problem, config)
	c := &chosen{entry: &entry{Sample: study.Whole(), search: sparse.New(problem, config)}, original: problem}
	if c.plan = newPlan(c.entry); c.plan.dense != nil {
		study.Prepare()
	}
	verdict := verdict{winner: sparseFit}
	var penalised *folds
	if c.plan.needsFolds {
		folds := newFolds(study, problem, config)
		if verdict, c.held = folds.judge(c.plan); config.StepTwo.Penalty != nil {
			penalised = folds
		}
	}
	c.fit(c.plan, verdict.shares)
	c.model, c.fits, c.factors = c.entry.model(verdict), nil, nil
	if penalised != nil {
		c.held = penalised.judgePenalised(verdict, c.model.traces())
	}
	c.bias = c.correctBias(&c.model, c.held)

	used := verdict.winner == sparseFit || verdict.winner == blend && verdict.shares[sparseFit] > 0
	if used && !c.search.Converged && c.search.Iterations >= config.StepOne.MaxIter {
		c.Warn(estimate.WarnConvergence, "the sparse fit did not converge in %d iterations; raise max_iter or tol", c.search.Iterations)
	}
	return c
}

func (c *chosen) report(result *estimate.Result) {
	m := c.model
	result.Selection, result.Shares, result.Loadings = m.selection, m.shares, thin.Clone(m.Model.Loadings)
	result.Bias, result.Iterations, result.Warnings = c.bias, c.search.Iterations, append(result.Warnings, c.Warnings...)
	if m.traces != nil {
		result.Traces, c.model.traces = m.traces(), nil
	}
	if m.corrected != nil {
		m.Specific = m.corrected
	}
	if slices.ContainsFunc(m.Specific, func(own design.Weights) bool { return len(own.Support) > 0 }) {
		result.Specific = m.Specific
	}
}

// task holds all that the findings need, so that the candidates' memory is free for those.
func (c *chosen) task() finemap.Task {
	return finemap.Task{
		Problem: c.Problem, Original: c.original, Config: c.Config, Start: c.search.Fitted(), Support: c.search.Weights.Support,
		Basis: c.StandardBasis(), Completed: c.CompletedAlready(), Background: c.plan.background,
		ByResponse: c.plan.byResponse || !c.plan.clear && c.original.Y.Live() > 1 || c.Config.Distance != nil,
	}
}

// fitConstant takes responses of which none varies.
func fitConstant(problem estimate.Problem, config estimate.Config, result *estimate.Result) {
	result.Inference, result.Noise = &estimate.Inference{Error: problem.Y.Variance()}, factor.Model{SD: problem.Y.Variance()}
	if config.PValues != estimate.Never {
		result.Inference.Log10PValues = make([]float64, len(problem.RMS))
	}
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

package prepare

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/memory"
)

// Reviewed is what the warnings need to know of the assembled model.
type Reviewed struct {
	// Rank counts the specific effects too, and EmptyFactors the factors that have no predictor.
	Rank, EmptyFactors int
	HasSpecific        bool
	// Strength[i] is the size of the effects of one standard deviation of predictor Support[i].
	Support  []int
	Strength []float64
}

type reviewer struct {
	*Set
	result   *Result
	model    Reviewed
	warnings estimate.Warnings
}

// Warnings returns all that the user of a fit should know.
func Warnings(set *Set, result *Result, model Reviewed) estimate.Warnings {
	if set.Predictors.Remote() {
		MustBeSound(set)
	}
	r := &reviewer{set, result, model, slices.Clone(result.Warnings)}
	r.likelihoods()
	r.unusedRows()
	r.warnings.Add(set.Warnings)
	r.mistakes()
	r.groups()
	r.controls()
	r.paths()
	r.warnings.Add(set.Options.Unused())
	if !r.warnings.Has(estimate.WarnRank) {
		r.rank()
	}
	return r.warnings
}

// warn adds a warning about the data.
func (r *reviewer) warn(format string, args ...any) {
	r.warnings.Warn(estimate.WarnData, format, args...)
}

// firstOf names the first of some responses, and counts the rest.
func (r *reviewer) firstOf(responses []int) string {
	return r.Responses.Column(responses[0]) + input.LikeOthers(len(responses)-1)
}

func (r *reviewer) likelihoods() {
	responses := r.result.Responses
	if separated := thin.Where(len(responses), func(j int) bool { return responses[j].Separated }); len(separated) > 0 {
		r.warn("%s is separated by X, so its likelihood has no maximum; its coefficients were shrunk to stay finite", r.firstOf(separated))
	}
	if failed := thin.Where(len(responses), func(j int) bool { return !responses[j].Converged }); len(failed) > 0 {
		r.warnings.Warn(estimate.WarnConvergence, "the likelihood of %s did not converge; look for extreme offsets, weights or controls", r.firstOf(failed))
	}
}

// unusedRows tells of the rows that had no part of their own in the fit. A weight of zero says so itself.
func (r *reviewer) unusedRows() {
	y := r.Responses
	weightless := floats.Count(func(weight float64) bool { return weight == 0 }, r.Weights)
	if unanswered := y.Rows - len(r.Answered) - weightless; unanswered > 0 {
		r.warn("%d of the %d rows of Y have no observed response and were left out", unanswered, y.Rows)
	}
	copies := r.Copies
	if copies.Count == 0 {
		return
	}
	outcome := "which leads to overfitting; drop them, or label them in groups"
	if copies.LeftOut {
		outcome = "and were left out, each adding its weight to the row that it repeats; to keep them, give groups, with a label per independent sample"
	}
	r.warn("%d of the %d rows are copies in both X and Y, as row %d is of row %d, %s",
		copies.Count, y.Rows, copies.Example[1]+y.IndexBase, copies.Example[0]+y.IndexBase, outcome)
}

func (r *reviewer) groups() {
	switch o := r.Options; {
	case r.Groups == nil:
	case o.Method == options.MethodPaper && o.Rank.Rule != estimate.RankCV && o.Tuning != "cv":
		r.warn(`groups has no effect under the method "paper" unless rank or tuning is "cv"`)
	case r.GroupCount() == 1:
		r.warn("groups gives one label to all the rows that have a response, so they were taken for independent; " +
			"the fit says nothing of how well it predicts another group")
	}
}

func (r *reviewer) controls() {
	if shrunk := r.result.Shrunk; len(shrunk) > 0 {
		r.warn("%s is observed in too few rows (%.0f) to estimate the controls, so their effects on it were shrunk; "+
			"use fewer controls, or drop it", r.firstOf(shrunk), r.result.Data().Y.Count[shrunk[0]])
	}
	// With c controls on n rows, least squares adds c/(n − c) times the noise to a new row's error: beyond n/2, it doubles.
	if controls, rows := r.countControls(); 2*controls > rows {
		r.warn("%d controls and covariates take most or all of the degrees of freedom of %d rows, so the fit will predict new samples "+
			"far worse than it expects to, and may find nothing; use fewer, or leave them in X to be shrunk", controls, rows)
	}
}

// paths tells of searches along λ that did not end as they were asked to.
func (r *reviewer) paths() {
	o := r.Options
	anyTrace := func(holds func(lasso.Trace) bool) bool { return slices.ContainsFunc(r.result.Traces, holds) }
	if anyTrace(func(t lasso.Trace) bool { return !t.Converged }) {
		r.warnings.Warn(estimate.WarnConvergence, "the weights of a factor did not converge; predictors that are nearly "+
			`collinear do this at a small λ, so raise lambda_min_ratio or lam, or use the penalty "enet"`)
	}
	switch {
	case anyTrace(func(t lasso.Trace) bool { return t.OutOfColumns }):
		r.warnings.Warn(estimate.WarnMemory, "the search for predictors stopped at max_gather_bytes (%s); raise it to let larger models compete",
			memory.Size(float64(o.MaxGatherBytes)))
	case o.Lambda != nil && anyTrace(func(t lasso.Trace) bool { return !slices.Contains(o.Lambda, t.Steps[t.Chosen].Lambda) }):
		r.warn("a factor reached max_nonzero (%d) before lam, so it has a larger λ", o.MaxNonzero)
	}
	if given := len(o.Lambda); given > max(1, r.model.Rank) {
		r.warn("lam has %d values, but the rank is %d, so the rest are unused; lam gives one λ per factor, "+
			"so to search a grid leave it out, and set n_lambda and lambda_min_ratio", given, r.model.Rank)
	}
}

func (r *reviewer) rank() {
	o, m, most := r.Options, r.model, r.result.Recipe.Config.MaxRank
	chosen := o.Rank.Rule != estimate.RankFixed
	switch n, q := r.result.Data().Y.Dims(); {
	case chosen && m.Rank == 0:
		r.warnings.Warn(estimate.WarnRank, "X explains no factor of Y, so the model has rank 0 and predicts from the intercept and any controls alone")
	case m.EmptyFactors > 0:
		r.warnings.Warn(estimate.WarnRank, "%d of the %d factors selected no predictor, and add nothing to predictions", m.EmptyFactors, m.Rank)
	case chosen && o.MaxRank == 0 && m.Rank == most && !m.HasSpecific && m.Rank < min(n, q) && len(o.Lambda) <= 1:
		r.warnings.Warn(estimate.WarnRank, "the rank reached the default max_rank of %d; raise it to look for more factors", most)
	}
}

package method

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/memory"
)

// warn adds to the method's own warnings all else that the user of the fit should know.
func (f *Fitted) warn(data *prepare.Data) {
	firstOf := func(responses []int) string {
		return data.Responses.Column(responses[0]) + input.LikeOthers(len(responses)-1)
	}
	if separated := thin.Where(len(f.Responses), func(j int) bool { return f.Responses[j].Separated }); len(separated) > 0 {
		f.Warn(estimate.WarnData, "%s is separated by X, so its likelihood has no maximum; its coefficients were shrunk to stay finite", firstOf(separated))
	}
	if failed := thin.Where(len(f.Responses), func(j int) bool { return !f.Responses[j].Converged }); len(failed) > 0 {
		f.Warn(estimate.WarnConvergence, "the likelihood of %s did not converge; look for extreme offsets, weights or controls", firstOf(failed))
	}
	f.Warnings = append(f.Warnings, data.Review(f.strengths())...)
	if len(f.shrunk) > 0 {
		f.Warn(estimate.WarnData, "%s is observed in too few rows (%.0f) to estimate the controls, so their effects on it were shrunk; "+
			"use fewer controls, or drop it", firstOf(f.shrunk), f.Y.Count[f.shrunk[0]])
	}
	shared, specific := max(len(f.Loadings), f.FixedRank), len(thin.Used(thin.One(f.SpecificScale)))
	f.warnOfPaths(shared + specific)
	f.Warnings = append(f.Warnings, data.Options.Unused()...)
	if !f.Has(estimate.WarnRank) {
		f.warnOfRank(shared, specific)
	}
}

// strengths returns the size of the effects of one standard deviation of each predictor.
func (f *Fitted) strengths() []float64 {
	strengths := make([]float64, len(f.RMS))
	add := func(size float64, support []int, weights []float64) {
		for i, j := range support {
			strengths[j] += math.Abs(size * weights[i] * f.RMS[j])
		}
	}
	weights := f.Weights()
	for k, loadings := range f.Loadings {
		add(floats.Norm(loadings, 2), weights.Support, weights.Values[k])
	}
	for _, own := range f.Specific {
		add(1, own.Support, slices.Concat(own.Values...))
	}
	return strengths
}

// warnOfPaths tells of searches along λ that did not end as they were asked to.
func (f *Fitted) warnOfPaths(rank int) {
	o := f.sample.Options
	anyTrace := func(holds func(lasso.Trace) bool) bool { return slices.ContainsFunc(f.Traces, holds) }
	if anyTrace(func(t lasso.Trace) bool { return !t.Converged }) {
		f.Warn(estimate.WarnConvergence, "the weights of a factor did not converge; predictors that are nearly "+
			`collinear do this at a small λ, so raise lambda_min_ratio or lam, or use the penalty "enet"`)
	}
	switch {
	case anyTrace(func(t lasso.Trace) bool { return t.OutOfColumns }):
		f.Warn(estimate.WarnMemory, "the search for predictors stopped at max_gather_bytes (%s); raise it to let larger models compete",
			memory.Size(float64(o.MaxGatherBytes)))
	case o.Lambda != nil && anyTrace(func(t lasso.Trace) bool { return !slices.Contains(o.Lambda, t.Steps[t.Chosen].Lambda) }):
		f.Warn(estimate.WarnData, "a factor reached max_nonzero (%d) before lam, so it has a larger λ", o.MaxNonzero)
	}
	if given := len(o.Lambda); given > max(1, rank) {
		f.Warn(estimate.WarnData, "lam has %d values, but the rank is %d, so the rest are unused; lam gives one λ per factor, "+
			"so to search a grid leave it out, and set n_lambda and lambda_min_ratio", given, rank)
	}
}

// warnOfRank takes the numbers of the shared factors, empty ones included, and of the responses with specific effects.
func (f *Fitted) warnOfRank(shared, specific int) {
	o, rank, most := f.sample.Options, shared+specific, f.sample.config.MaxRank
	weights, chosen := f.Weights().Values, o.Rank.Rule != estimate.RankFixed
	empty := shared - thin.Count(len(weights), func(k int) bool { return len(thin.Used(weights[k:k+1])) > 0 })
	switch {
	case chosen && rank == 0:
		f.Warn(estimate.WarnRank, "X explains no factor of Y, so the model has rank 0 and predicts from the intercept and any controls alone")
	case empty > 0:
		f.Warn(estimate.WarnRank, "%d of the %d factors selected no predictor, and add nothing to predictions", empty, rank)
	case chosen && o.MaxRank == 0 && rank == most && specific == 0 && rank < min(len(f.Y.Rows), len(f.weight)) && len(o.Lambda) <= 1:
		f.Warn(estimate.WarnRank, "the rank reached the default max_rank of %d; raise it to look for more factors", most)
	}
}

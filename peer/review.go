package peer

import (
	"slices"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// review adds the warnings that hold for any method to the method's own, and sets Converged.
func (m *Model) review(fitted *fit.Fitted, config estimate.Config, data fit.Data, y input) {
	anyTrace := func(holds func(tune.Trace) bool) bool { return slices.ContainsFunc(fitted.Traces, holds) }
	warned := func(kind string) bool {
		return slices.ContainsFunc(fitted.Warnings, func(w estimate.Warning) bool { return w.Kind == kind })
	}
	if anyTrace(func(t tune.Trace) bool { return !t.Converged }) {
		fitted.Warn(estimate.WarnConvergence, "the weights of a factor did not converge; predictors that are nearly "+
			`collinear do this at a small λ, so raise lambda_min_ratio or lam, or use the penalty "enet"`)
	}
	if anyTrace(func(t tune.Trace) bool { return t.OutOfColumns }) {
		fitted.Warn(estimate.WarnMemory, "the search for predictors stopped at max_gather_bytes (%s); raise it to let larger models compete",
			memory.Size(float64(m.Options.MaxGatherBytes)))
	} else if lambda := m.Options.Lambda; lambda != nil && slices.ContainsFunc(fitted.Traces, func(t tune.Trace) bool {
		return !slices.Contains(lambda, t.Steps[t.Chosen].Lambda)
	}) {
		fitted.Warn(estimate.WarnData, "a factor reached max_nonzero (%d) before lam, so it has a larger λ", m.Options.MaxNonzero)
	}
	if given := len(m.Options.Lambda); given > max(1, m.Rank()) {
		fitted.Warn(estimate.WarnData, "lam has %d values, but the rank is %d, so the rest are unused; lam gives one λ per factor, "+
			"so to search a grid leave it out, and set n_lambda and lambda_min_ratio", given, m.Rank())
	}
	if shrunk := fitted.Shrunk; len(shrunk) > 0 {
		fitted.Warn(estimate.WarnData, "%s%s is observed in too few rows (%.0f) to estimate the controls, so their effects on it were shrunk; "+
			"use fewer controls, or drop it", y.column(shrunk[0]), likeOthers(len(shrunk)-1), data.Y.Count[shrunk[0]])
	}
	if _, used := defaultGamma[m.Options.Penalty]; m.Options.Gamma != 0 && !used {
		fitted.Warn(estimate.WarnData, "gamma has no effect under the penalty %q", m.Options.Penalty)
	}
	if _, used := defaultL1Ratio[m.Options.Penalty]; m.Options.L1Ratio != 0 && !used {
		fitted.Warn(estimate.WarnData, `l1_ratio has no effect under the penalty %q; it shapes "enet" and "group"`, m.Options.Penalty)
	}
	if !warned(estimate.WarnRank) {
		m.reviewRank(fitted, config, data)
	}
	m.Converged = !warned(estimate.WarnConvergence)
	for _, warning := range fitted.Warnings {
		m.Warnings = append(m.Warnings, Warning(warning))
	}
}

func (m *Model) reviewRank(fitted *fit.Fitted, config estimate.Config, data fit.Data) {
	empty := len(thin.Where(len(m.D), func(k int) bool { return len(thin.Used(m.U[k:k+1])) == 0 }))
	chosen := m.Options.Rank.rule != ruleFixed
	switch n, q := data.Y.Dims(); {
	case chosen && m.Rank() == 0:
		fitted.Warn(estimate.WarnRank, "X explains no factor of Y, so the model has rank 0 and predicts from the intercept and any controls alone")
	case empty > 0:
		fitted.Warn(estimate.WarnRank, "%d of the %d factors selected no predictor, and add nothing to predictions", empty, m.Rank())
	case chosen && m.Options.MaxRank == 0 && m.Rank() == config.MaxRank && m.Specific == nil && m.Rank() < min(n, q) && len(m.Options.Lambda) <= 1:
		fitted.Warn(estimate.WarnRank, "the rank reached the default max_rank of %d; raise it to look for more factors", config.MaxRank)
	}
}

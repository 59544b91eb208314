package peer

import (
	"fmt"
	"math"
	"slices"

	"peerreg/peer/internal/family"
)

// firstFlaw describes the first shape, index or value that no fit has, or returns "".
// The methods of Model, and the wrappers, rely on all that it checks.
func (m *Model) firstFlaw() string {
	// No X that fits an address space is wider, and sums and small multiples of this cannot overflow.
	const widest = min(math.MaxInt/16, 1<<44)
	var a modelAudit
	p, q, rank := m.NumPredictors, m.NumResponses, len(m.D)
	a.within("n_samples", 0, widest, m.NumSamples)
	a.within("n_predictors", 0, widest, p)
	a.within("n_responses", 1, widest, q)
	if m.PredictorNames != nil {
		a.length("predictor_names", len(m.PredictorNames), p)
	}
	if m.ResponseNames != nil {
		a.length("response_names", len(m.ResponseNames), q)
	}

	if m.predictorMeans != nil {
		a.finite("predictor_means", m.predictorMeans, p)
	}

	a.columns("support", m.Support, p)
	a.sizes("support_scale", m.SupportScale, len(m.Support))
	a.finite("support_centre", m.supportCentre, len(m.Support))
	a.rows("u", m.U, rank, len(m.Support))
	a.sizes("d", m.D, rank)
	a.rows("v", m.V, rank, q)
	a.finite("intercept", m.Intercept, q)
	a.finite("response_centre", m.responseCentre, q)
	a.rows("noise_loadings", m.noiseLoadings, len(m.noiseLoadings), q)
	a.sizes("noise_sd", m.noiseSD, q)
	if m.ResponseScale != nil || m.Inference != nil {
		a.sizes("response_scale", m.ResponseScale, q)
	}
	if m.FactorScale != nil {
		a.sizes("factor_scale", m.FactorScale, rank)
	}
	a.specific(m)
	a.filling(m)
	a.families(m)
	if m.Inference != nil {
		a.inference(m.Inference, p, q, m.Rank())
		a.localSignals(m)
	}

	a.columns("controls", m.Controls, p)
	a.finite("control_centre", m.controlCentre, len(m.Controls))
	a.rows("control_coef", m.ControlCoef, len(m.Controls), q)
	for _, control := range m.Controls {
		if _, shared := slices.BinarySearch(m.Support, control); shared {
			a.fail("predictor %d is both a control and in the support", control)
		}
	}

	if m.Blend != nil {
		a.finite("blend", m.Blend, 4)
	}
	a.numbers("lambda", m.Lambda, rank)
	a.length("paths", len(m.Paths), rank)
	for _, path := range m.Paths {
		a.path(path, p)
	}
	a.finite("singular_values", m.SingularValues, len(m.SingularValues))
	if m.RankCV != nil {
		a.rankCV(m.RankCV)
	}
	a.within("iterations or passes", 0, math.MaxInt, m.Iterations, m.Passes)
	a.options(&m.Options)
	if m.Options.Blocks != nil {
		a.length("the option blocks", len(m.Options.Blocks), p)
	}
	return a.flaw
}

// modelAudit keeps the first flaw that it meets.
type modelAudit struct{ flaw string }

func (a *modelAudit) fail(format string, args ...any) {
	if a.flaw == "" {
		a.flaw = fmt.Sprintf(format, args...)
	}
}

func (a *modelAudit) path(path Path, p int) {
	steps := len(path.Lambda)
	a.numbers("a path's lambda", path.Lambda, steps)
	a.numbers("a path's criterion", path.Criterion, steps)
	a.length("a path's nonzero", len(path.Nonzero), steps)
	a.within("a path's nonzero", 0, math.MaxInt, path.Nonzero...)
	a.within("a path's chosen step", 0, steps-1, path.Chosen)
	a.within("a path's support", 0, p-1, path.Support...)
	if len(path.Support) > 0 || len(path.Weights) > 0 {
		a.rows("a path's weights", path.Weights, steps, len(path.Support))
	}
}

func (a *modelAudit) inference(inference *Inference, p, q, rank int) {
	// A probability is a sum of ratios, and may pass 1 by rounding.
	const certain = 1 + 1e-9
	a.columns("candidates", inference.Candidates, p)
	a.floats("inclusion", inference.Inclusion, len(inference.Candidates), 0, certain)
	if inference.Log10PValues != nil {
		a.floats("log10_p_values", inference.Log10PValues, p, -math.MaxFloat64, 0)
	}
	a.floats("expected_score", inference.ExpectedScore, q, -math.MaxFloat64, 1)
	for _, signal := range inference.Signals {
		a.within("a signal's size", 1, p, len(signal.Predictors))
		a.within("a signal's predictors", 0, p-1, signal.Predictors...)
		a.floats("a signal's probabilities", signal.Probabilities, len(signal.Predictors), 0, certain)
		if !signal.Local || signal.Effect != nil || signal.EffectSD != nil {
			a.finite("a signal's effect", signal.Effect, q)
			a.sizes("a signal's effect_sd", signal.EffectSD, q)
		}
		a.sizes("a signal's scale", []float64{signal.Scale}, 1)
		a.floats("a signal's purity", []float64{signal.Purity}, 1, 0, certain)
		var responses []int
		for _, moved := range signal.Responses {
			responses = append(responses, moved.Response)
			a.floats("the probability that a response moves", []float64{moved.Probability}, 1, 0, certain)
			a.finite("an effect on a response", []float64{moved.Effect}, 1)
			a.sizes("the effect_sd for a response", []float64{moved.EffectSD}, 1)
		}
		a.columns("a signal's responses", responses, q)
		a.numbers("a signal's log_odds", []float64{signal.LogOdds}, 1)
		a.within("a signal's factor", NoFactor, rank-1, signal.Factor)
	}
}

// localSignals checks what SignalEffects divides by.
func (a *modelAudit) localSignals(m *Model) {
	if a.flaw != "" || !m.hasLocalSignals() {
		return
	}
	widest := slices.Max(m.ResponseScale)
	for _, signal := range m.Inference.Signals {
		if signal.Local {
			a.sizes("a local signal's effect_sd", []float64{widest / (signal.Scale * math.Sqrt(float64(m.NumSamples)))}, 1)
		}
	}
}

func (a *modelAudit) specific(m *Model) {
	if len(m.Specific) > 0 {
		a.length("factor_scale", len(m.FactorScale), len(m.D))
	}
	var responses []int
	for _, own := range m.Specific {
		responses = append(responses, own.Response)
		a.columns("the predictors of specific effects", own.Predictors, m.NumPredictors)
		a.finite("specific effects", own.Effects, len(own.Predictors))
		a.floats("the scale of specific effects", []float64{own.Scale}, 1, math.SmallestNonzeroFloat64, math.MaxFloat64)
		for i, j := range own.Predictors {
			if _, found := slices.BinarySearch(m.Support, j); !found {
				a.fail("predictor %d has a specific effect, but is not in the support", j)
			} else if i < len(own.Effects) && math.IsInf(own.Effects[i]/own.Scale, 0) {
				a.fail("a specific effect is too large for its scale")
			}
		}
	}
	a.columns("the responses of specific effects", responses, m.NumResponses)
}

func (a *modelAudit) filling(m *Model) {
	q := m.NumResponses
	if m.errorSD != nil {
		a.sizes("error_sd", m.errorSD, q)
	}
	a.rows("fill_weights", m.fillWeights, len(m.fillLoadings), len(m.Support))
	a.rows("fill_loadings", m.fillLoadings, len(m.fillLoadings), q)
	if m.fillLevel != nil || m.fillLoadings != nil {
		a.rows("fill_level", m.fillLevel, 1+len(m.Controls), q)
	}
	if m.fillLeast != nil || m.fillMost != nil {
		a.numbers("fill_least", m.fillLeast, q)
		a.numbers("fill_most", m.fillMost, q)
	}
}

func (a *modelAudit) families(m *Model) {
	names, q := m.Options.Family, m.NumResponses
	if len(names) > 1 {
		a.length("the option family", len(names), q)
	}
	for _, name := range names {
		if !slices.Contains(family.Names, name) {
			a.fail("the option family holds %.40q", name)
		}
	}
	if !m.Options.gaussian() || m.Dispersion != nil || m.linkCeiling != nil {
		a.sizes("dispersion", m.Dispersion, q)
		a.floats("link_ceiling", m.linkCeiling, q, -math.MaxFloat64, math.Inf(1))
	}
	if m.spreadLevel != nil || m.spreadSlope != nil {
		a.sizes("spread_level", m.spreadLevel, q)
		a.sizes("spread_slope", m.spreadSlope, q)
	}
	a.within("seem_binary or seem_counts", 0, math.MaxInt, m.seemBinary, m.seemCounts)
}

func (a *modelAudit) rankCV(cv *RankCV) {
	a.within("rank_cv's ranks", 0, math.MaxInt, cv.Ranks...)
	for _, fold := range cv.Error {
		a.numbers("rank_cv's error", fold, len(cv.Ranks))
	}
	a.numbers("rank_cv's mean_error", cv.MeanError, len(cv.Ranks))
	a.within("rank_cv's fold_id", -1, len(cv.Error)-1, cv.FoldID...)
}

// options checks only that they have a JSON form; nothing is computed from them.
func (a *modelAudit) options(o *Options) {
	scalars := []float64{o.L1Ratio, o.Gamma, o.LambdaMinRatio, o.Tol}
	a.finite("an option", scalars, len(scalars))
	a.numbers("the option lam", o.Lambda, len(o.Lambda))
	a.numbers("the option penalty_factor", o.PenaltyFactor, len(o.PenaltyFactor))
}

func (a *modelAudit) length(name string, got, want int) {
	if got != want {
		a.fail("%s has %d entries, not %d", name, got, want)
	}
}

func (a *modelAudit) within(name string, least, most int, values ...int) {
	for _, value := range values {
		if value < least || value > most {
			a.fail("%s holds %d, which is out of range", name, value)
			return
		}
	}
}

func (a *modelAudit) columns(name string, indices []int, p int) {
	a.within(name, 0, p-1, indices...)
	for i := 1; i < len(indices); i++ {
		if indices[i] <= indices[i-1] {
			a.fail("%s does not ascend", name)
			return
		}
	}
}

func (a *modelAudit) floats(name string, values []float64, length int, least, most float64) {
	a.length(name, len(values), length)
	for _, value := range values {
		if math.IsNaN(value) || value < least || value > most {
			a.fail("%s holds %v", name, value)
			return
		}
	}
}

// numbers allows infinities, such as the criterion of a perfect fit.
func (a *modelAudit) numbers(name string, values []float64, length int) {
	a.floats(name, values, length, math.Inf(-1), math.Inf(1))
}

func (a *modelAudit) finite(name string, values []float64, length int) {
	a.floats(name, values, length, -math.MaxFloat64, math.MaxFloat64)
}

func (a *modelAudit) sizes(name string, values []float64, length int) {
	a.floats(name, values, length, 0, math.MaxFloat64)
}

func (a *modelAudit) rows(name string, rows [][]float64, count, length int) {
	a.length(name, len(rows), count)
	name = "a row of " + name
	for _, row := range rows {
		a.finite(name, row, length)
	}
}

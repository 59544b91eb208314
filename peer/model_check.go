package peer

import (
	"math"
	"slices"

	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
)

// firstFlaw describes the first shape, index or value that no fit has, or returns "".
// The methods of Model, and the wrappers, rely on all that it checks.
func firstFlaw(m *Model) string {
	// No X that fits an address space is wider, and sums and small multiples of this cannot overflow.
	const widest = min(math.MaxInt/16, 1<<44)
	var a modelAudit
	p, q, rank := m.NumPredictors, m.NumResponses, len(m.D)
	a.Within("n_samples", 0, widest, m.NumSamples)
	a.Within("n_predictors", 0, widest, p)
	a.Within("n_responses", 1, widest, q)
	if m.PredictorNames != nil {
		a.Length("predictor_names", len(m.PredictorNames), p)
	}
	if m.ResponseNames != nil {
		a.Length("response_names", len(m.ResponseNames), q)
	}

	if m.state.PredictorMeans != nil {
		a.Finite("predictor_means", m.state.PredictorMeans, p)
	}

	a.Columns("support", m.Support, p)
	a.Sizes("support_scale", m.SupportScale, len(m.Support))
	a.Finite("support_centre", m.state.SupportCentre, len(m.Support))
	a.Rows("u", m.U, rank, len(m.Support))
	a.Sizes("d", m.D, rank)
	a.Rows("v", m.V, rank, q)
	a.Finite("intercept", m.Intercept, q)
	a.Finite("response_centre", m.state.ResponseCentre, q)
	a.Rows("noise_loadings", m.state.Noise.Loadings, len(m.state.Noise.Loadings), q)
	a.Sizes("noise_sd", m.state.Noise.SD, q)
	if m.ResponseScale != nil || m.Inference != nil {
		a.Sizes("response_scale", m.ResponseScale, q)
	}
	if m.FactorScale != nil {
		a.Sizes("factor_scale", m.FactorScale, rank)
	}
	a.extras(m)
	a.places("predictor_map", m.PredictorMap, p)
	a.places("response_map", m.ResponseMap, q)
	if m.ResponseMap != nil && m.PredictorMap == nil {
		a.Fail("there is a response_map, but no predictor_map")
	}
	a.specific(m)
	a.filling(m)
	a.uncertainty(m)
	a.families(m)
	if m.Inference != nil {
		a.inference(m.Inference, p, q, m.Rank())
		a.localSignals(m)
	}

	a.Columns("controls", m.Controls, p)
	a.Finite("control_centre", m.state.ControlCentre, len(m.Controls))
	a.Rows("control_coef", m.ControlCoef, len(m.Controls), q)
	for _, control := range m.Controls {
		if _, shared := slices.BinarySearch(m.Support, control); shared {
			a.Fail("predictor %d is both a control and in the support", control)
		}
	}

	if m.Blend != nil {
		a.Finite("blend", m.Blend, 4)
	}
	a.Numbers("lambda", m.Lambda, rank)
	a.Length("paths", len(m.Paths), rank)
	for _, path := range m.Paths {
		a.path(path, p)
	}
	a.Finite("singular_values", m.SingularValues, len(m.SingularValues))
	if m.RankCV != nil {
		a.rankCV(m.RankCV)
	}
	a.Within("iterations or passes", 0, math.MaxInt, m.Iterations, m.Passes)
	a.options(&m.Options)
	if m.Options.Blocks != nil {
		a.Length("the option blocks", len(m.Options.Blocks), p)
	}
	return a.Flaw
}

// modelAudit has the rules for the parts of a model.
type modelAudit struct{ modelfile.Audit }

func (a *modelAudit) extras(m *Model) {
	c, q := len(m.CovariateCoef), m.NumResponses
	a.Rows("covariate_coef", m.CovariateCoef, c, q)
	a.Finite("covariate_centre", m.state.CovariateCentre, c)
	if m.state.CovariateMeans != nil {
		a.Finite("covariate_means", m.state.CovariateMeans, c)
	}
	if m.state.CovariateScale != nil {
		a.Sizes("covariate_scale", m.state.CovariateScale, c)
	}
	if m.Covariates != nil {
		a.coding(m.Covariates, c)
	}
	if m.CovariateNames != nil {
		a.Length("covariate_names", len(m.CovariateNames), c)
	}
	if m.Alleles != nil {
		a.Length("alleles", len(m.Alleles), m.NumPredictors)
	}
	if m.ResidualDF != nil || m.ResidualSD != nil {
		a.Sizes("residual_df", m.ResidualDF, q)
		a.Sizes("residual_sd", m.ResidualSD, q)
	}
	if len(m.Options.Levels) > 0 {
		a.Length("the option levels", len(m.Options.Levels), q)
	}
}

func (a *modelAudit) places(name string, places *Map, count int) {
	if places == nil {
		return
	}
	a.Length(name+"'s chromosome", len(places.Chromosomes), count)
	a.Length(name+"'s position", len(places.Positions), count)
	known := slices.DeleteFunc(slices.Clone(places.Positions), math.IsNaN)
	a.Floats(name+"'s position", known, len(known), -input.FarthestPosition, input.FarthestPosition)
}

func (a *modelAudit) coding(covariates []Covariate, coefficients int) {
	width := 0
	for _, covariate := range covariates {
		if covariate.Reference && len(covariate.Levels) < 2 || covariate.Levels != nil && len(covariate.Levels) == 0 {
			a.Fail("a covariate has too few levels")
			return
		}
		width += covariate.Width()
	}
	a.Length("the coding of the covariates", width, coefficients)
}

func (a *modelAudit) path(path Path, p int) {
	steps := len(path.Lambda)
	a.Numbers("a path's lambda", path.Lambda, steps)
	a.Numbers("a path's criterion", path.Criterion, steps)
	a.Length("a path's nonzero", len(path.Nonzero), steps)
	a.Within("a path's nonzero", 0, math.MaxInt, path.Nonzero...)
	a.Within("a path's chosen step", 0, steps-1, path.Chosen)
	a.Within("a path's support", 0, p-1, path.Support...)
	if len(path.Support) > 0 || len(path.Weights) > 0 {
		a.Rows("a path's weights", path.Weights, steps, len(path.Support))
	}
}

func (a *modelAudit) inference(inference *Inference, p, q, rank int) {
	// A probability is a sum of ratios, and may pass 1 by rounding.
	const certain = 1 + 1e-9
	a.Columns("candidates", inference.Candidates, p)
	a.Floats("inclusion", inference.Inclusion, len(inference.Candidates), 0, certain)
	if inference.Log10PValues != nil {
		tested := slices.DeleteFunc(slices.Clone(inference.Log10PValues), math.IsNaN)
		a.Length("log10_p_values", len(inference.Log10PValues), p)
		a.Floats("log10_p_values", tested, len(tested), -math.MaxFloat64, 0)
	}
	a.Floats("expected_score", inference.ExpectedScore, q, -math.MaxFloat64, 1)
	if inference.Responses != nil {
		a.Length("the inference's responses", len(inference.Responses), q)
	}
	for _, r := range inference.Responses {
		if !math.IsNaN(r.Heritability) {
			a.Floats("a response's heritability", []float64{r.Heritability}, 1, 0, certain)
		}
		a.Finite("a response's expected_gain", []float64{r.ExpectedGain}, 1)
		a.Floats("a response's probability", []float64{r.Probability}, 1, 0, certain)
		a.Within("a response's predictor", -1, p-1, r.Predictor)
	}
	for _, signal := range inference.Signals {
		a.Within("a signal's size", 1, p, len(signal.Predictors))
		a.Within("a signal's predictors", 0, p-1, signal.Predictors...)
		a.Floats("a signal's probabilities", signal.Probabilities, len(signal.Predictors), 0, certain)
		if !signal.Local || signal.Effect != nil || signal.EffectSD != nil {
			a.Finite("a signal's effect", signal.Effect, q)
			a.Sizes("a signal's effect_sd", signal.EffectSD, q)
		}
		a.Sizes("a signal's scale", []float64{signal.Scale}, 1)
		a.Floats("a signal's purity", []float64{signal.Purity}, 1, 0, certain)
		var responses []int
		for _, moved := range signal.Responses {
			responses = append(responses, moved.Response)
			a.Floats("the probability that a response moves", []float64{moved.Probability}, 1, 0, certain)
			a.Finite("an effect on a response", []float64{moved.Effect}, 1)
			a.Sizes("the effect_sd for a response", []float64{moved.EffectSD}, 1)
			a.Sizes("the df of an effect", []float64{moved.DF}, 1)
			a.Floats("the share that an effect explains", []float64{moved.Explained}, 1, 0, 1)
			a.Within("the hidden factors beside an effect", 0, q, moved.HiddenFactors)
		}
		a.Columns("a signal's responses", responses, q)
		a.Numbers("a signal's log_odds", []float64{signal.LogOdds}, 1)
		a.Within("a signal's factor", NoFactor, rank-1, signal.Factor)
	}
}

// localSignals checks what SignalEffects divides by.
func (a *modelAudit) localSignals(m *Model) {
	if a.Flaw != "" || !m.hasLocalSignals() {
		return
	}
	widest := slices.Max(m.ResponseScale)
	for _, signal := range m.Inference.Signals {
		if signal.Local {
			a.Sizes("a local signal's effect_sd", []float64{widest / (signal.Scale * math.Sqrt(float64(m.NumSamples)))}, 1)
		}
	}
}

func (a *modelAudit) specific(m *Model) {
	if len(m.Specific) > 0 {
		a.Length("factor_scale", len(m.FactorScale), len(m.D))
	}
	var responses []int
	for _, own := range m.Specific {
		responses = append(responses, own.Response)
		a.Columns("the predictors of specific effects", own.Predictors, m.NumPredictors)
		a.Finite("specific effects", own.Effects, len(own.Predictors))
		a.Floats("the scale of specific effects", []float64{own.Scale}, 1, math.SmallestNonzeroFloat64, math.MaxFloat64)
		for i, j := range own.Predictors {
			if _, found := slices.BinarySearch(m.Support, j); !found {
				a.Fail("predictor %d has a specific effect, but is not in the support", j)
			} else if i < len(own.Effects) && math.IsInf(own.Effects[i]/own.Scale, 0) {
				a.Fail("a specific effect is too large for its scale")
			}
		}
	}
	a.Columns("the responses of specific effects", responses, m.NumResponses)
}

func (a *modelAudit) filling(m *Model) {
	q := m.NumResponses
	if m.state.ErrorSD != nil {
		a.Sizes("error_sd", m.state.ErrorSD, q)
	}
	a.Rows("fill_weights", m.state.FillWeights, len(m.state.FillLoadings), len(m.Support))
	a.Rows("fill_loadings", m.state.FillLoadings, len(m.state.FillLoadings), q)
	if m.state.FillLevel != nil || m.state.FillLoadings != nil {
		a.Rows("fill_level", m.state.FillLevel, 1+len(m.Controls)+len(m.CovariateCoef), q)
	}
	if m.state.FillLeast != nil || m.state.FillMost != nil {
		a.Numbers("fill_least", m.state.FillLeast, q)
		a.Numbers("fill_most", m.state.FillMost, q)
	}
}

func (a *modelAudit) families(m *Model) {
	names, q := m.Options.Family, m.NumResponses
	if len(names) > 1 {
		a.Length("the option family", len(names), q)
	}
	for _, name := range names {
		if !slices.Contains(glm.FamilyNames, name) {
			a.Fail("the option family holds %.40q", name)
		}
	}
	if !names.Gaussian() || m.Dispersion != nil || m.state.LinkCeiling != nil {
		a.Sizes("dispersion", m.Dispersion, q)
	}
	if m.state.LinkCeiling != nil {
		a.Floats("link_ceiling", m.state.LinkCeiling, q, -math.MaxFloat64, math.Inf(1))
	}
	if m.state.SpreadLevel != nil || m.state.SpreadSlope != nil {
		a.Sizes("spread_level", m.state.SpreadLevel, q)
		a.Sizes("spread_slope", m.state.SpreadSlope, q)
	}
	a.Within("seem_binary or seem_counts", 0, math.MaxInt, m.seemBinary, m.seemCounts)
}

func (a *modelAudit) rankCV(cv *RankCV) {
	a.Within("rank_cv's ranks", 0, math.MaxInt, cv.Ranks...)
	for _, fold := range cv.Error {
		a.Numbers("rank_cv's error", fold, len(cv.Ranks))
	}
	a.Numbers("rank_cv's mean_error", cv.MeanError, len(cv.Ranks))
	a.Within("rank_cv's fold_id", -1, len(cv.Error)-1, cv.FoldID...)
}

// options checks that those of formats 1 to 3 have a JSON form.
func (a *modelAudit) options(o *Options) {
	scalars := []float64{o.L1Ratio, o.Gamma, o.LambdaMinRatio, o.Tol, o.Window}
	a.Finite("an option", scalars, len(scalars))
	a.Numbers("the option lam", o.Lambda, len(o.Lambda))
	a.Numbers("the option penalty_factor", o.PenaltyFactor, len(o.PenaltyFactor))
}

package options

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
)

var defaultGamma = map[string]float64{"adaptive": 1, "scad": 3.7, "mcp": 3, "sica": 1}
var defaultL1Ratio = map[string]float64{"enet": 0.5, "group": 1}

// WithDefaults checks all that does not depend on the data, and fills in those defaults.
// It shares no memory with o.
func (o Settings) WithDefaults(unsupervised bool) Settings {
	o.Method = OneOf("method", o.Method, MethodRefined, MethodPaper)
	refined := o.Method == MethodRefined
	rule, penalty, tuning := estimate.RankGap, "lasso", "gic"
	if refined {
		rule, penalty, tuning = Auto, Auto, Auto
	}
	if o.Rank.Rule != estimate.RankFixed {
		if o.Rank.Rule = cmp.Or(o.Rank.Rule, rule); !slices.Contains([]string{Auto, estimate.RankGap, estimate.RankCV}, o.Rank.Rule) {
			fault.Refuse(`rank must be an integer, "auto", "gap" or "cv", not %q`, o.Rank.Rule)
		}
	}
	o.Penalty = OneOf("penalty", cmp.Or(o.Penalty, penalty),
		Auto, "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", PenaltyRidge, PenaltyNone)
	if o.Penalty == Auto && (!refined || o.Lambda != nil) {
		o.Penalty = "lasso"
	}
	o.Tuning = OneOf("tuning", cmp.Or(o.Tuning, tuning), Auto, "gic", "bic", "bicp", "aic", "gcv", "cv")
	if o.Tuning == Auto && !refined {
		o.Tuning = tuning
	}
	o.L1Ratio = cmp.Or(o.L1Ratio, defaultL1Ratio[o.Penalty])
	o.Gamma = cmp.Or(o.Gamma, defaultGamma[o.Penalty])
	o.NumLambda = cmp.Or(o.NumLambda, 100)
	o.LambdaMinRatio = cmp.Or(o.LambdaMinRatio, 0.01)
	o.FitIntercept = flagOr(o.FitIntercept, !unsupervised)
	o.Standardize = flagOr(o.Standardize, refined && !unsupervised && !o.Classical())
	o.Family = append(glm.Families(nil), o.Family...)
	for j, name := range o.Family {
		o.Family[j] = OneOf("family", name, glm.FamilyNames...)
	}
	// The working responses of rare labels would swamp the rest.
	o.StandardizeY = flagOr(o.StandardizeY, o.Infers() || !o.Family.Linear())
	if o.SpecificEffects != nil {
		o.SpecificEffects = new(*o.SpecificEffects)
		if *o.SpecificEffects && (!o.Infers() || unsupervised) {
			fault.Refuse(`specific_effects needs an X, the method "refined", and a penalty other than "none" and "ridge"`)
		}
	}
	if o.PValues != nil {
		o.PValues = new(*o.PValues)
	}
	o.Blocks = slices.Clone(o.Blocks)
	if (o.Blocks != nil || o.PValues != nil && *o.PValues) && (!o.Infers() || unsupervised) {
		fault.Refuse(`p_values and blocks need an X, the method "refined", and a penalty other than "none" and "ridge"`)
	}
	if (o.PredictorMap != nil || o.ResponseMap != nil) && (!o.Infers() || unsupervised) {
		fault.Refuse(`predictor_map and response_map need an X, the method "refined", and a penalty other than "none" and "ridge"`)
	}
	if o.ResponseMap != nil {
		o.Window = cmp.Or(o.Window, 1e6)
	}
	o.MissingX = OneOf("missing_x", o.MissingX, "error", MissingXMean)
	o.MissingCodes = slices.Clone(o.MissingCodes)
	o.Tol = cmp.Or(o.Tol, 1e-4)
	o.MaxIter = cmp.Or(o.MaxIter, 500)
	o.NumFolds = cmp.Or(o.NumFolds, 5)
	o.MaxGatherBytes = cmp.Or(o.MaxGatherBytes, 1<<30)
	o.Lambda, o.PenaltyFactor = slices.Clone(o.Lambda), slices.Clone(o.PenaltyFactor)
	o.Controls, o.FoldID = slices.Clone(o.Controls), slices.Clone(o.FoldID)
	o.Levels = slices.Clone(o.Levels)
	for j, levels := range o.Levels {
		o.Levels[j] = slices.Clone(levels)
		require(len(levels) == 0 || len(levels) == 2, "the number of levels", len(levels), "2 or 0 for each response")
	}
	o.mustBeInRange()
	o.mustSuitClassical(unsupervised)
	if unsupervised && (o.Rank.Rule == estimate.RankCV || o.Tuning == "cv" || len(o.Controls) > 0) {
		fault.Refuse(`a fit with no X can have no controls, and no rank or tuning "cv": a held-out row has nothing to be predicted from`)
	}
	return o
}

// Infers reports whether the fit is the default one, which alone has signals, p-values and specific effects.
func (o Settings) Infers() bool { return o.Method == MethodRefined && !o.Classical() }

// Unused warns of the options that were set, but to which the others give no part.
func (o Settings) Unused() (warnings estimate.Warnings) {
	if _, used := defaultGamma[o.Penalty]; o.Gamma != 0 && !used {
		warnings.Warn(estimate.WarnData, "gamma has no effect under the penalty %q", o.Penalty)
	}
	if _, used := defaultL1Ratio[o.Penalty]; o.L1Ratio != 0 && !used {
		warnings.Warn(estimate.WarnData, `l1_ratio has no effect under the penalty %q; it shapes "enet" and "group"`, o.Penalty)
	}
	return warnings
}

// OneOf returns value, or the first valid one if it is empty. It aborts with an ErrValue for any other.
func OneOf(option, value string, valid ...string) string {
	if value = cmp.Or(value, valid[0]); !slices.Contains(valid, value) {
		fault.Refuse(`%s must be one of "%s", not %q`, option, strings.Join(valid, `", "`), value)
	}
	return value
}

func flagOr(given *bool, fallback bool) *bool {
	if given != nil {
		fallback = *given
	}
	return &fallback
}

func require[T int | float64](ok bool, option string, value T, rule string) {
	if !ok {
		fault.Refuse("%s must be %s, not %v", option, rule, value)
	}
}

func (o Settings) mustBeInRange() {
	const mostLambdas = 100_000
	require(o.Rank.Value >= 0, "rank", o.Rank.Value, "at least 0")
	require(o.MaxRank >= 0, "max_rank", o.MaxRank, "at least 1")
	require(o.MaxRank == 0 || o.MaxRank >= o.Rank.Value, "max_rank", o.MaxRank, fmt.Sprintf("at least rank (%d)", o.Rank.Value))
	require(o.L1Ratio >= 0 && o.L1Ratio <= 1, "l1_ratio", o.L1Ratio, "above 0 and at most 1")
	require(o.Gamma >= 0 && o.Gamma <= math.MaxFloat64, "gamma", o.Gamma, "positive and finite")
	require(o.Penalty != "scad" || o.Gamma > 2, "gamma", o.Gamma, `above 2 for "scad"`)
	require(o.Penalty != "mcp" || o.Gamma > 1, "gamma", o.Gamma, `above 1 for "mcp"`)
	require(o.NumLambda > 0 && o.NumLambda <= mostLambdas, "n_lambda", o.NumLambda, fmt.Sprint("from 1 to ", mostLambdas))
	require(o.LambdaMinRatio > 0 && o.LambdaMinRatio < 1, "lambda_min_ratio", o.LambdaMinRatio, "between 0 and 1")
	require(o.MaxNonzero >= 0, "max_nonzero", o.MaxNonzero, "at least 1")
	require(o.Tol > 0 && o.Tol <= math.MaxFloat64, "tol", o.Tol, "positive and finite")
	require(o.Window >= 0 && o.Window <= math.MaxFloat64, "window", o.Window, "positive and finite")
	require(o.MaxIter > 0, "max_iter", o.MaxIter, "at least 1")
	require(o.NumFolds >= 2, "n_folds", o.NumFolds, "at least 2")
	require(o.Threads >= -1, "n_threads", o.Threads, "at least 1, or -1 for all")
	require(o.MaxGatherBytes > 0, "max_gather_bytes", o.MaxGatherBytes, "positive")
	for _, lambda := range o.Lambda {
		require(lambda >= 0 && lambda <= math.MaxFloat64, "lam", lambda, "finite and not negative")
	}
	for _, factor := range o.PenaltyFactor {
		require(factor >= 0, "penalty_factor", factor, "0 or more for each predictor")
	}
	for _, code := range o.MissingCodes {
		require(math.Abs(code) <= math.MaxFloat64, "missing_codes", code, "finite")
	}
	if o.Lambda != nil && len(o.Lambda) == 0 {
		fault.Refuse("lam is empty; give one value, or one per factor")
	}
	if len(o.Lambda) > 1 && o.Penalty == "group" {
		fault.Refuse(`lam has %d values, but the penalty "group" takes one for all factors`, len(o.Lambda))
	}
	if given := len(o.Lambda); given > 1 && o.Rank.Rule == estimate.RankFixed && given != o.Rank.Value {
		fault.Refuse("lam has %d values, but rank is %d; give one value, or one per factor", given, o.Rank.Value)
	}
}

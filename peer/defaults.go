package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/family"
)

const (
	methodRefined = "refined"
	methodPaper   = "paper"
	auto          = "auto"
)

var defaultGamma = map[string]float64{"adaptive": 1, "scad": 3.7, "mcp": 3, "sica": 1}
var defaultL1Ratio = map[string]float64{"enet": 0.5, "group": 1}

// withDefaults checks all that does not depend on the data, and fills in those defaults.
// It shares no memory with o.
func (o Options) withDefaults(unsupervised bool) Options {
	o.Method = oneOf("method", o.Method, methodRefined, methodPaper)
	refined := o.Method == methodRefined
	rule, penalty, tuning := estimate.RankGap, "lasso", "gic"
	if refined {
		rule, penalty, tuning = auto, auto, auto
	}
	if o.Rank.rule != ruleFixed {
		if o.Rank.rule = cmp.Or(o.Rank.rule, rule); !slices.Contains([]string{auto, estimate.RankGap, estimate.RankCV}, o.Rank.rule) {
			refuse(`rank must be an integer, "auto", "gap" or "cv", not %q`, o.Rank.rule)
		}
	}
	o.Penalty = oneOf("penalty", cmp.Or(o.Penalty, penalty),
		auto, "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", penaltyRidge, penaltyNone)
	if o.Penalty == auto && (!refined || o.Lambda != nil) {
		o.Penalty = "lasso"
	}
	o.Tuning = oneOf("tuning", cmp.Or(o.Tuning, tuning), auto, "gic", "bic", "bicp", "aic", "gcv", "cv")
	if o.Tuning == auto && !refined {
		o.Tuning = tuning
	}
	o.L1Ratio = cmp.Or(o.L1Ratio, defaultL1Ratio[o.Penalty])
	o.Gamma = cmp.Or(o.Gamma, defaultGamma[o.Penalty])
	o.NumLambda = cmp.Or(o.NumLambda, 100)
	o.LambdaMinRatio = cmp.Or(o.LambdaMinRatio, 0.01)
	o.FitIntercept = flagOr(o.FitIntercept, !unsupervised)
	o.Standardize = flagOr(o.Standardize, refined && !unsupervised && o.Penalty != penaltyRidge)
	o.Family = nilIfEmpty(slices.Clone(o.Family))
	for j, name := range o.Family {
		o.Family[j] = oneOf("family", name, family.Names...)
	}
	// The working responses of rare labels would swamp the rest.
	o.StandardizeY = flagOr(o.StandardizeY, refined && !o.classical() || !o.linear())
	if o.SpecificEffects != nil {
		o.SpecificEffects = new(*o.SpecificEffects)
		if *o.SpecificEffects && (!refined || o.classical() || unsupervised) {
			refuse(`specific_effects needs an X, the method "refined", and a penalty other than "none" and "ridge"`)
		}
	}
	if o.PValues != nil {
		o.PValues = new(*o.PValues)
	}
	o.Blocks = slices.Clone(o.Blocks)
	if (o.Blocks != nil || o.PValues != nil && *o.PValues) && (!refined || o.classical() || unsupervised) {
		refuse(`p_values and blocks need an X, the method "refined", and a penalty other than "none" and "ridge"`)
	}
	o.MissingX = oneOf("missing_x", o.MissingX, missingXError, missingXMean)
	o.Tol = cmp.Or(o.Tol, 1e-4)
	o.MaxIter = cmp.Or(o.MaxIter, 500)
	o.NumFolds = cmp.Or(o.NumFolds, 5)
	o.MaxGatherBytes = cmp.Or(o.MaxGatherBytes, 1<<30)
	o.Lambda, o.PenaltyFactor = slices.Clone(o.Lambda), slices.Clone(o.PenaltyFactor)
	o.Controls, o.FoldID = slices.Clone(o.Controls), slices.Clone(o.FoldID)
	o.mustBeInRange()
	o.mustSuitClassical(unsupervised)
	if unsupervised && (o.Rank.rule == estimate.RankCV || o.Tuning == "cv" || len(o.Controls) > 0) {
		refuse(`a fit with no X can have no controls, and no rank or tuning "cv": a held-out row has nothing to be predicted from`)
	}
	return o
}

func flagOr(given *bool, fallback bool) *bool {
	if given != nil {
		fallback = *given
	}
	return &fallback
}

// oneOf returns value, or the first valid one if it is empty.
func oneOf(option, value string, valid ...string) string {
	if value = cmp.Or(value, valid[0]); !slices.Contains(valid, value) {
		refuse(`%s must be one of "%s", not %q`, option, strings.Join(valid, `", "`), value)
	}
	return value
}

func require[T int | float64](ok bool, option string, value T, rule string) {
	if !ok {
		refuse("%s must be %s, not %v", option, rule, value)
	}
}

func (o Options) mustBeInRange() {
	const mostLambdas = 100_000
	require(o.Rank.value >= 0, "rank", o.Rank.value, "at least 0")
	require(o.MaxRank >= 0, "max_rank", o.MaxRank, "at least 1")
	require(o.MaxRank == 0 || o.MaxRank >= o.Rank.value, "max_rank", o.MaxRank, fmt.Sprintf("at least rank (%d)", o.Rank.value))
	require(o.L1Ratio >= 0 && o.L1Ratio <= 1, "l1_ratio", o.L1Ratio, "above 0 and at most 1")
	require(o.Gamma >= 0 && o.Gamma <= math.MaxFloat64, "gamma", o.Gamma, "positive and finite")
	require(o.Penalty != "scad" || o.Gamma > 2, "gamma", o.Gamma, `above 2 for "scad"`)
	require(o.Penalty != "mcp" || o.Gamma > 1, "gamma", o.Gamma, `above 1 for "mcp"`)
	require(o.NumLambda > 0 && o.NumLambda <= mostLambdas, "n_lambda", o.NumLambda, fmt.Sprint("from 1 to ", mostLambdas))
	require(o.LambdaMinRatio > 0 && o.LambdaMinRatio < 1, "lambda_min_ratio", o.LambdaMinRatio, "between 0 and 1")
	require(o.MaxNonzero >= 0, "max_nonzero", o.MaxNonzero, "at least 1")
	require(o.Tol > 0 && o.Tol <= math.MaxFloat64, "tol", o.Tol, "positive and finite")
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
	if o.Lambda != nil && len(o.Lambda) == 0 {
		refuse("lam is empty; give one value, or one per factor")
	}
	if len(o.Lambda) > 1 && o.Penalty == "group" {
		refuse(`lam has %d values, but the penalty "group" takes one for all factors`, len(o.Lambda))
	}
	if given := len(o.Lambda); given > 1 && o.Rank.rule == ruleFixed && given != o.Rank.value {
		refuse("lam has %d values, but rank is %d; give one value, or one per factor", given, o.Rank.value)
	}
}

// maxRank is the rank of step one, and the ceiling, for a Y of n rows and q columns.
func (o Options) maxRank(n, q int, holes bool) int {
	const usual = 10
	most := min(n, q)
	switch {
	case o.MaxRank > 0:
		return min(o.MaxRank, most)
	case o.Rank.rule == ruleFixed:
		return o.Rank.value
	case len(o.Lambda) > 1:
		return min(len(o.Lambda), most)
	case o.Method == methodRefined && o.Rank.rule == auto:
		return most
	case holes && (o.Method == methodPaper || o.Rank.rule == estimate.RankGap):
		// Spare factors fit the holes freely, so with few rows or columns step one would not converge.
		return min(usual, (most+2)/3, 2+most/8)
	}
	return min(usual, most)
}

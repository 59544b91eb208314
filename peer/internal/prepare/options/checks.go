package options

import (
	"fmt"
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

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
	for _, levels := range o.Levels {
		require(len(levels) == 0 || len(levels) == 2, "the number of levels", len(levels), "2 or 0 for each response")
	}
}

// mustAgree refuses options that cannot hold together.
func (o Settings) mustAgree(unsupervised bool) {
	const theDefault = `an X, the method "refined", and a penalty other than "none" and "ridge"`
	plain, lambdas := !o.Infers() || unsupervised, len(o.Lambda)
	switch {
	case plain && o.SpecificEffects != nil && *o.SpecificEffects:
		fault.Refuse("specific_effects needs %s", theDefault)
	case plain && (o.Blocks != nil || o.PValues != nil && *o.PValues):
		fault.Refuse("p_values and blocks need %s", theDefault)
	case plain && (o.PredictorMap != nil || o.ResponseMap != nil):
		fault.Refuse("predictor_map and response_map need %s", theDefault)
	case o.Lambda != nil && lambdas == 0:
		fault.Refuse("lam is empty; give one value, or one per factor")
	case lambdas > 1 && (o.Penalty == "group" || o.Penalty == PenaltyRidge):
		fault.Refuse("lam has %d values, but the penalty %q takes one for all factors", lambdas, o.Penalty)
	case lambdas > 0 && o.Penalty == PenaltyNone && !slices.Equal(o.Lambda, Numbers{0}):
		fault.Refuse(`the penalty "none" takes no lam; use "ridge"`)
	case lambdas > 1 && o.Rank.Rule == estimate.RankFixed && lambdas != o.Rank.Value:
		fault.Refuse("lam has %d values, but rank is %d; give one value, or one per factor", lambdas, o.Rank.Value)
	case o.Classical() && unsupervised:
		fault.Refuse("the penalty %q needs an X", o.Penalty)
	case o.Classical() && o.MaxNonzero > 0:
		fault.Refuse("the penalty %q keeps every predictor, so it takes no max_nonzero", o.Penalty)
	case o.Classical() && slices.ContainsFunc(o.PenaltyFactor, func(factor float64) bool { return factor != 1 && !math.IsInf(factor, 1) }):
		fault.Refuse("under the penalty %q, each penalty_factor must be 1 or infinite; list unpenalised predictors in controls", o.Penalty)
	case unsupervised && (o.Rank.Rule == estimate.RankCV || o.Tuning == "cv" || len(o.Controls) > 0):
		fault.Refuse(`a fit with no X can have no controls, and no rank or tuning "cv": a held-out row has nothing to be predicted from`)
	}
}

// ForData checks the options, which have their defaults, against the shapes of X and Y, and adds the defaults that come from X.
func (o Settings) ForData(x, y input.Table) Settings {
	if o.Blocks == nil && o.Infers() && (o.PValues == nil || *o.PValues) {
		o.Blocks = slices.Clone(x.Blocks)
	}
	if o.Blocks != nil && len(o.Blocks) != x.Cols {
		fault.Refuse("blocks has %d labels, but X has %d columns", len(o.Blocks), x.Cols)
	}
	if o.PenaltyFactor != nil && len(o.PenaltyFactor) != x.Cols {
		fault.Refuse("penalty_factor has %d values, but X has %d columns", len(o.PenaltyFactor), x.Cols)
	}
	if len(o.Levels) > 0 && len(o.Levels) != y.Cols {
		fault.Refuse("levels has %d entries, but Y has %d columns", len(o.Levels), y.Cols)
	}
	return o
}

// MustHaveFolds checks that the listed rows, out of total, can be cross-validated as the options ask.
func (o Settings) MustHaveFolds(total int, rows []int) {
	if o.FoldID != nil && len(o.FoldID) != total {
		fault.Refuse("fold_id has %d values, but Y has %d rows", len(o.FoldID), total)
	}
	if o.FoldID != nil && len(thin.Union(thin.Pick(o.FoldID, rows))) < 2 {
		fault.Refuse("fold_id must put the rows that have a response in at least 2 folds")
	}
	if len(rows) < 2 && (o.Rank.Rule == estimate.RankCV || o.Tuning == "cv") {
		fault.Refuse("cross-validation needs at least 2 rows with a response, but Y has 1 sample")
	}
}

// ControlColumns returns the positions of the controls in X, in ascending order and each once.
func (o Settings) ControlColumns(x input.Table) []int {
	hint := ""
	if len(o.Controls) == x.Rows {
		hint = "; controls picks columns of X, so if these are the values of a covariate, pass them as covariates"
	}
	columns := make([]int, len(o.Controls))
	for c, control := range o.Controls {
		j := control.Index
		switch {
		case control.Named:
			if j = slices.Index(x.Names, control.Name); j < 0 {
				fault.Refuse("controls names %q, but no column of X has that name%s", control.Name, hint)
			} else if slices.Contains(x.Names[j+1:], control.Name) {
				fault.Refuse("controls names %q, but several columns of X have that name; give its position", control.Name)
			}
		case j < 0 || j >= x.Cols:
			fault.Refuse("controls has the position %d, but the columns of X run from %d to %d%s", j+x.IndexBase, x.IndexBase, x.Cols-1+x.IndexBase, hint)
		}
		columns[c] = j
	}
	if columns = thin.Union(columns); hint != "" && len(columns) < x.Rows {
		fault.Refuse("controls has an entry for each of the %d rows, but they name only %s%s", x.Rows, prose.Count(len(columns), "column"), hint)
	}
	return columns
}

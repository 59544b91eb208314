package options

import (
	"encoding/json"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/family"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/strictjson"
)

// Parse reads a JSON object of options, as peer.ParseOptions documents.
func Parse(text []byte) (o Settings) {
	fault.Must(strictjson.Parse(text, o.jsonMembers()...))
	return o
}

func (o *Settings) jsonMembers() []strictjson.Option {
	var (
		name     = strictjson.NonZero(strictjson.Is[string])
		integer  = strictjson.NonZero(strictjson.Int)
		number   = strictjson.NonZero(strictjson.Float)
		numbers  = strictjson.List[[]float64](strictjson.FloatOrInf, 1)
		flag     = strictjson.Is[bool]
		override = strictjson.Pointer(flag)
	)
	return []strictjson.Option{
		strictjson.Bind("method", &o.Method, name, `"refined" or "paper"`),
		strictjson.Bind("family", &o.Family, strictjson.List[family.List](name, 1),
			`"gaussian", "binomial", "poisson" or "student", or one of them per response`),
		strictjson.Bind("levels", &o.Levels, strictjson.List[[][]string](strictjson.List[[]string](label, 0), 1),
			"a list per response, with two labels or none"),
		o.Rank.Member(),
		strictjson.Bind("max_rank", &o.MaxRank, integer, strictjson.TakesCount),
		strictjson.Bind("penalty", &o.Penalty, name,
			`"auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", "ridge" or "none"`),
		strictjson.Bind("l1_ratio", &o.L1Ratio, number, "a number in (0, 1]"),
		strictjson.Bind("gamma", &o.Gamma, number, strictjson.TakesPositive),
		strictjson.Bind("tuning", &o.Tuning, name, `"auto", "gic", "bic", "bicp", "aic", "gcv" or "cv"`),
		strictjson.Bind("lam", &o.Lambda, numbers, "a number of at least 0, or one per factor"),
		strictjson.Bind("n_lambda", &o.NumLambda, integer, strictjson.TakesCount),
		strictjson.Bind("lambda_min_ratio", &o.LambdaMinRatio, number, "a number in (0, 1)"),
		strictjson.Bind("max_nonzero", &o.MaxNonzero, integer, strictjson.TakesCount),
		strictjson.Bind("penalty_factor", &o.PenaltyFactor, numbers, `a number of at least 0, or "inf", per predictor`),
		strictjson.Bind("controls", &o.Controls, strictjson.List[[]Column](columnFromJSON, 0),
			"a list of column names or positions (the values of a covariate go in covariates)"),
		strictjson.Bind("fit_intercept", &o.FitIntercept, override, strictjson.TakesFlag),
		strictjson.Bind("standardize", &o.Standardize, override, strictjson.TakesFlag),
		strictjson.Bind("standardize_y", &o.StandardizeY, override, strictjson.TakesFlag),
		strictjson.Bind("specific_effects", &o.SpecificEffects, overrideOrAuto, takesFlagOrAuto),
		strictjson.Bind("p_values", &o.PValues, overrideOrAuto, takesFlagOrAuto),
		strictjson.Bind("blocks", &o.Blocks, strictjson.List[[]string](label, 1), "a string or a number per predictor, with none missing"),
		strictjson.Bind("orthogonal", &o.Orthogonal, flag, strictjson.TakesFlag),
		strictjson.Bind("missing_x", &o.MissingX, name, `"error" or "mean"`),
		strictjson.Bind("tol", &o.Tol, number, strictjson.TakesPositive),
		strictjson.Bind("max_iter", &o.MaxIter, integer, strictjson.TakesCount),
		strictjson.Bind("n_folds", &o.NumFolds, integer, "an integer of at least 2"),
		strictjson.Bind("fold_id", &o.FoldID, strictjson.List[[]int](strictjson.Int, 1), "an integer label per row"),
		strictjson.Bind("random_state", &o.RandomState, strictjson.Uint64, strictjson.TakesSeed),
		strictjson.Bind("keep_path", &o.KeepPath, flag, strictjson.TakesFlag),
		strictjson.Bind("n_threads", &o.Threads, integer, strictjson.TakesCount+", or -1 for all"),
		strictjson.Bind("max_gather_bytes", &o.MaxGatherBytes, integer, strictjson.TakesCount),
		strictjson.Bind("verbose", &o.Verbose, flag, strictjson.TakesFlag),
	}
}

// Member binds the rank to its JSON form.
func (r *Rank) Member() strictjson.Option {
	return strictjson.Bind("rank", r, func(value any) (Rank, bool) {
		if rule, isName := value.(string); isName {
			return Rank{Rule: rule}, rule != "" && rule != estimate.RankFixed
		}
		k, ok := strictjson.Int(value)
		return Rank{estimate.RankFixed, k}, ok
	}, `an integer of at least 0, "auto", "gap" or "cv"`)
}

// Member binds the column to its JSON form.
func (c *Column) Member() strictjson.Option {
	return strictjson.Bind("a column", c, columnFromJSON, "a name or a position")
}

func columnFromJSON(value any) (Column, bool) {
	if name, isName := value.(string); isName {
		return Column{Name: name, Named: true}, true
	}
	index, ok := strictjson.Int(value)
	return Column{Index: index}, ok
}

const takesFlagOrAuto = `"auto", true or false`

func overrideOrAuto(value any) (*bool, bool) {
	if value == Auto {
		return nil, true
	}
	return strictjson.Pointer(strictjson.Is[bool])(value)
}

// label reads a string, or a number as it is written.
func label(value any) (string, bool) {
	switch value := value.(type) {
	case string:
		return value, true
	case json.Number:
		return value.String(), true
	}
	return "", false
}

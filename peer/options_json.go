package peer

import (
	"encoding/json"
	"math"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/strictjson"
)

// ParseOptions reads a JSON object of options; empty text and null stand for the defaults.
// It checks names and types, and leaves ranges to Fit, except that it refuses a zero,
// an empty string or an empty list that Fit would mistake for the default.
func ParseOptions(text []byte) (options Options, err error) {
	defer fault.Recover(&err)
	var parsed Options
	if err := strictjson.Parse(text, parsed.jsonMembers()...); err != nil {
		return Options{}, err
	}
	return parsed, nil
}

func (o *Options) jsonMembers() []strictjson.Option {
	var (
		name     = strictjson.NonZero(strictjson.Is[string])
		integer  = strictjson.NonZero(strictjson.Int)
		number   = strictjson.NonZero(strictjson.Float)
		numbers  = strictjson.List[Numbers](strictjson.FloatOrInf, 1)
		flag     = strictjson.Is[bool]
		override = strictjson.Pointer(flag)
	)
	return []strictjson.Option{
		strictjson.Bind("method", &o.Method, name, `"refined" or "paper"`),
		strictjson.Bind("family", &o.Family, strictjson.List[[]string](name, 1),
			`"gaussian", "binomial", "poisson" or "student", or one of them per response`),
		strictjson.Bind("levels", &o.Levels, strictjson.List[[][]string](strictjson.List[[]string](label, 0), 1),
			"a list per response, with two labels or none"),
		o.Rank.jsonMember(),
		strictjson.Bind("max_rank", &o.MaxRank, integer, takesCount),
		strictjson.Bind("penalty", &o.Penalty, name,
			`"auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", "ridge" or "none"`),
		strictjson.Bind("l1_ratio", &o.L1Ratio, number, "a number in (0, 1]"),
		strictjson.Bind("gamma", &o.Gamma, number, takesPositive),
		strictjson.Bind("tuning", &o.Tuning, name, `"auto", "gic", "bic", "bicp", "aic", "gcv" or "cv"`),
		strictjson.Bind("lam", &o.Lambda, numbers, "a number of at least 0, or one per factor"),
		strictjson.Bind("n_lambda", &o.NumLambda, integer, takesCount),
		strictjson.Bind("lambda_min_ratio", &o.LambdaMinRatio, number, "a number in (0, 1)"),
		strictjson.Bind("max_nonzero", &o.MaxNonzero, integer, takesCount),
		strictjson.Bind("penalty_factor", &o.PenaltyFactor, numbers, `a number of at least 0, or "inf", per predictor`),
		strictjson.Bind("controls", &o.Controls, strictjson.List[[]Column](columnFromJSON, 0),
			"a list of column names or positions"),
		strictjson.Bind("fit_intercept", &o.FitIntercept, override, takesFlag),
		strictjson.Bind("standardize", &o.Standardize, override, takesFlag),
		strictjson.Bind("standardize_y", &o.StandardizeY, override, takesFlag),
		strictjson.Bind("specific_effects", &o.SpecificEffects, overrideOrAuto, takesFlagOrAuto),
		strictjson.Bind("p_values", &o.PValues, overrideOrAuto, takesFlagOrAuto),
		strictjson.Bind("blocks", &o.Blocks, strictjson.List[[]string](label, 1), "a string or a number per predictor, with none missing"),
		strictjson.Bind("orthogonal", &o.Orthogonal, flag, takesFlag),
		strictjson.Bind("missing_x", &o.MissingX, name, `"error" or "mean"`),
		strictjson.Bind("tol", &o.Tol, number, takesPositive),
		strictjson.Bind("max_iter", &o.MaxIter, integer, takesCount),
		strictjson.Bind("n_folds", &o.NumFolds, integer, "an integer of at least 2"),
		strictjson.Bind("fold_id", &o.FoldID, strictjson.List[[]int](strictjson.Int, 1), "an integer label per row"),
		strictjson.Bind("random_state", &o.RandomState, strictjson.Uint64, takesSeed),
		strictjson.Bind("keep_path", &o.KeepPath, flag, takesFlag),
		strictjson.Bind("n_threads", &o.Threads, integer, takesCount+", or -1 for all"),
		strictjson.Bind("max_gather_bytes", &o.MaxGatherBytes, integer, takesCount),
		strictjson.Bind("verbose", &o.Verbose, flag, takesFlag),
	}
}

const (
	takesCount    = "an integer of at least 1"
	takesPositive = "a number above 0"
	takesFlag     = "true or false"
	takesSeed     = "an integer from 0 to 2^64 - 1"
)

// UnmarshalJSON is ParseOptions. It replaces every option but Progress and LazyFactors.
func (o *Options) UnmarshalJSON(text []byte) error {
	parsed, err := ParseOptions(text)
	if err != nil {
		return err
	}
	parsed.Progress, parsed.LazyFactors = o.Progress, o.LazyFactors
	*o = parsed
	return nil
}

// MarshalJSON writes the options that are set, in a form that ParseOptions reads back.
func (o Options) MarshalJSON() ([]byte, error) {
	o.Lambda, o.PenaltyFactor = nilIfEmpty(o.Lambda), nilIfEmpty(o.PenaltyFactor)
	o.Controls, o.FoldID = nilIfEmpty(o.Controls), nilIfEmpty(o.FoldID)
	o.Family = nilIfEmpty(o.Family)
	type fieldsOnly Options
	return marshalOption(fieldsOnly(o))
}

func nilIfEmpty[S ~[]T, T any](list S) S {
	if len(list) == 0 {
		return nil
	}
	return list
}

func marshalOption(value any) ([]byte, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return nil, fault.Value("an option has no JSON form: %w", err)
	}
	return text, nil
}

func (r *Rank) jsonMember() strictjson.Option {
	return strictjson.Bind("rank", r, func(value any) (Rank, bool) {
		if rule, isName := value.(string); isName {
			return RankBy(rule), rule != "" && rule != ruleFixed
		}
		k, ok := strictjson.Int(value)
		return FixedRank(k), ok
	}, `an integer of at least 0, "auto", "gap" or "cv"`)
}

// UnmarshalJSON reads an integer or a rule's name.
func (r *Rank) UnmarshalJSON(text []byte) error { return r.jsonMember().Parse(text) }

// MarshalJSON writes an integer, a rule's name, or null for the default.
func (r Rank) MarshalJSON() ([]byte, error) {
	switch r.rule {
	case "":
		return marshalOption(nil)
	case ruleFixed:
		return marshalOption(r.value)
	}
	return marshalOption(r.rule)
}

// UnmarshalJSON reads one number or a list of them.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	read := strictjson.List[Numbers](strictjson.FloatOrInf, 0)
	return strictjson.Bind("the value", n, read, `a number, "inf", or a list of them`).Parse(text)
}

// MarshalJSON writes a list.
func (n Numbers) MarshalJSON() ([]byte, error) {
	entries := make([]any, len(n))
	for i, number := range n {
		switch {
		case math.IsInf(number, 1):
			entries[i] = "inf"
		case math.IsInf(number, -1):
			entries[i] = "-inf"
		default:
			entries[i] = number
		}
	}
	return marshalOption(entries)
}

func columnFromJSON(value any) (Column, bool) {
	if name, isName := value.(string); isName {
		return ColumnNamed(name), true
	}
	index, ok := strictjson.Int(value)
	return ColumnAt(index), ok
}

// UnmarshalJSON reads a position or a name.
func (c *Column) UnmarshalJSON(text []byte) error {
	return strictjson.Bind("a column", c, columnFromJSON, "a name or a position").Parse(text)
}

// MarshalJSON writes a position or a name.
func (c Column) MarshalJSON() ([]byte, error) {
	if c.named {
		return marshalOption(c.name)
	}
	return marshalOption(c.index)
}

const takesFlagOrAuto = `"auto", true or false`

func overrideOrAuto(value any) (*bool, bool) {
	if value == auto {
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

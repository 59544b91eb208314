package method

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/fault"
)

// newConfig restates the options in the methods' terms. The covariates count as further columns of X.
func newConfig(data *prepare.Data) estimate.Config {
	o := data.Options
	n, q := data.Y.Dims()
	if most := min(n, q); o.Rank.Value > most {
		fault.Refuse("rank is %d, but Y with %d rows and %d columns has rank at most %d", o.Rank.Value, n, q, most)
	}
	config := estimate.Config{
		RankRule: o.Rank.Rule, Rank: o.Rank.Value, MaxRank: maxRank(o, n, q, data.Y.Holes > 0),
		StepOne: factor.Settings{Tol: o.Tol, MaxIter: o.MaxIter}, StepTwo: stepTwo(data),
		Specific: permission(o.SpecificEffects), PValues: permission(o.PValues),
		Distance: data.Maps.Distance(), Window: o.Window,
		GivenFolds: o.FoldID != nil, LimitNonzero: o.MaxNonzero > 0, StandardY: *o.StandardizeY, UnitOfY: 1,
		KeepPath: o.KeepPath, Seed: o.RandomState, Progress: o.Reporter(),
	}
	// A caller who limits the factors or their weights has not asked for effects beside them.
	limited := o.Rank.Rule != options.Auto || o.MaxRank > 0 || o.MaxNonzero > 0 || o.Penalty != options.Auto
	if limited && config.Specific == estimate.IfUseful {
		config.Specific = estimate.Never
	}
	if o.Blocks != nil {
		// The covariates are not tested, and so may stand in any block.
		blocks, _ := thin.Numbered(o.Blocks)
		config.Blocks = append(blocks, make([]int, data.Covariates.Cols)...)
	}
	return config
}

func permission(option *bool) estimate.Permission {
	switch {
	case option == nil:
		return estimate.IfUseful
	case *option:
		return estimate.Always
	}
	return estimate.Never
}

// maxRank is the rank of step one, and the ceiling, for a Y of n rows and q columns.
func maxRank(o options.Settings, n, q int, holes bool) int {
	const usual = 10
	most := min(n, q)
	switch {
	case o.MaxRank > 0:
		return min(o.MaxRank, most)
	case o.Rank.Rule == estimate.RankFixed:
		return o.Rank.Value
	case len(o.Lambda) > 1:
		return min(len(o.Lambda), most)
	case o.Method == options.MethodRefined && o.Rank.Rule == options.Auto:
		return most
	case o.Method == options.MethodRefined && o.Rank.Rule == estimate.RankCV:
		// A background spreads over many factors. Each rank that is tried costs a sweep over Y.
		return min(5*usual, most)
	case holes && (o.Method == options.MethodPaper || o.Rank.Rule == estimate.RankGap):
		// Spare factors fit the holes freely, so with few rows or columns step one would not converge.
		return min(usual, (most+2)/3, 2+most/8)
	}
	return min(usual, most)
}

func stepTwo(data *prepare.Data) lasso.Settings {
	o, n := data.Options, len(data.Rows)
	s := lasso.Settings{
		Pool: data.Pool, Penalty: penalty(o), CheckAll: o.KeepPath, MaxColumns: max(1, data.GatherLimit()),
		Group: o.Penalty == "group", Lambda: o.Lambda, NumLambda: o.NumLambda, MinRatio: o.LambdaMinRatio,
		Repeats: 1, Remote: data.Predictors.Remote(),
	}
	if o.PenaltyFactor != nil {
		s.Factors = slices.Concat(o.PenaltyFactor, thin.Constant(data.Covariates.Cols, 1))
		s.Excluded = floats.Count(func(factor float64) bool { return math.IsInf(factor, 1) }, s.Factors)
	}
	if o.Tuning != options.Auto {
		s.Tuning = o.Tuning
	}
	switch o.Penalty {
	case options.PenaltyNone:
		s.Lambda = []float64{0}
	case "adaptive":
		s.AdaptiveGamma = o.Gamma
	}
	if data.Origin != nil && o.Method == options.MethodPaper {
		// The weights that remain in a table of frequencies count rows. No criterion tells larger counts apart, and they must fit an int.
		const mostRows = 1 << 30
		s.Repeats = max(1, min(data.MeanWeight, mostRows/float64(n)))
	}
	// Half of the rows keeps a criterion from favouring a saturated fit; a given λ needs no limit.
	s.MaxNonzero = cmp.Or(o.MaxNonzero, max(1, min(n, int(math.Round(s.Repeats*float64(n)))/2)))
	if o.Lambda != nil {
		s.MaxNonzero = cmp.Or(o.MaxNonzero, len(data.RMS))
	}
	return s
}

// penalty is nil where none selects the predictors, or where the choice is the method's.
func penalty(o options.Settings) lasso.Penalty {
	return map[string]lasso.Penalty{
		"lasso": lasso.L1, "adaptive": lasso.L1,
		"enet": lasso.ElasticNet{L1Ratio: o.L1Ratio}, "group": lasso.ElasticNet{L1Ratio: o.L1Ratio},
		"scad": lasso.Tapered{Flat: 1, Gamma: o.Gamma}, "mcp": lasso.Tapered{Gamma: o.Gamma},
		"sica": lasso.SICA{A: o.Gamma},
	}[o.Penalty]
}

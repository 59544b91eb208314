package peer

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"peerreg/peer/internal/classical"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/paper"
	"peerreg/peer/internal/path"
	"peerreg/peer/internal/penalty"
	"peerreg/peer/internal/refine"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// recipe checks the options, which have their defaults, against the data, and restates them for the engine.
func (o Options) recipe(x input, y *response.Y) fit.Recipe {
	n, q := y.Dims()
	if most := min(n, q); o.Rank.value > most {
		refuse("rank is %d, but Y with %d rows and %d columns has rank at most %d", o.Rank.value, n, q, most)
	}
	if o.PenaltyFactor != nil && len(o.PenaltyFactor) != x.cols {
		refuse("penalty_factor has %d values, but X has %d columns", len(o.PenaltyFactor), x.cols)
	}
	r := fit.Recipe{
		Method: paper.Fit, Controls: o.controlColumns(x),
		Intercept: *o.FitIntercept, ScaleX: *o.Standardize, ScaleY: *o.StandardizeY,
		FoldLabels: o.FoldID, FoldCount: o.NumFolds,
		Config: estimate.Config{
			RankRule: o.Rank.rule, Rank: o.Rank.value, MaxRank: o.maxRank(n, q, y.Holes > 0),
			StepOne:  lowrank.Settings{Tol: o.Tol, MaxIter: o.MaxIter},
			StepTwo:  o.stepTwo(x, y),
			Specific: o.specificPermission(), PValues: o.pValuePermission(),
			GivenFolds:   o.FoldID != nil,
			LimitNonzero: o.MaxNonzero > 0, KeepPath: o.KeepPath, Seed: o.RandomState, Progress: o.reporter(),
		},
	}
	_, r.Remote = x.store.(*matrix.Remote)
	if o.Method == methodRefined {
		r.Method, r.RefitIntercept, r.ScaleAfterControls, r.FitsLikelihood = refine.Fit, true, true, true
	}
	if o.classical() {
		r.Method, r.RefitIntercept, r.FitsLikelihood = classical.Fit, true, false
	}
	return r
}

func (o Options) mustHaveFolds(total int, rows []int) {
	if o.FoldID != nil && len(o.FoldID) != total {
		refuse("fold_id has %d values, but Y has %d rows", len(o.FoldID), total)
	}
	if o.FoldID != nil && tune.LabelledFolds(thin.Pick(o.FoldID, rows), false).Count < 2 {
		refuse("fold_id must put the rows that have a response in at least 2 folds")
	}
	if len(rows) < 2 && (o.Rank.rule == estimate.RankCV || o.Tuning == "cv") {
		refuse("cross-validation needs at least 2 rows with a response, but Y has 1 sample")
	}
}

func (o Options) controlColumns(x input) []int {
	columns := make([]int, len(o.Controls))
	for c, control := range o.Controls {
		j := control.index
		switch {
		case control.named:
			if j = slices.Index(x.Names, control.name); j < 0 {
				refuse("controls names %q, but no column of X has that name", control.name)
			} else if slices.Contains(x.Names[j+1:], control.name) {
				refuse("controls names %q, but several columns of X have that name; give its position", control.name)
			}
		case j < 0 || j >= x.cols:
			refuse("controls has the position %d, but the columns of X run from %d to %d", j+x.IndexBase, x.IndexBase, x.cols-1+x.IndexBase)
		}
		columns[c] = j
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

func (o Options) stepTwo(x input, y *response.Y) tune.Settings {
	n, _ := y.Dims()
	s := tune.Settings{
		Problem: path.Problem{
			Pool: y.Pool, Factors: o.PenaltyFactor, CheckAll: o.KeepPath,
			MaxNonzero: cmp.Or(o.MaxNonzero, max(1, n/2)), MaxColumns: max(1, o.MaxGatherBytes/(8*x.rows)),
		},
		Group: o.Penalty == "group", Lambda: o.Lambda, NumLambda: o.NumLambda, MinRatio: o.LambdaMinRatio,
	}
	s.Excluded = len(thin.Where(len(s.Factors), func(j int) bool { return math.IsInf(s.Factors[j], 1) }))
	// The usual limit keeps a criterion from favouring a saturated fit; a given λ needs none.
	if o.Lambda != nil {
		s.MaxNonzero = cmp.Or(o.MaxNonzero, x.cols)
	}
	if o.Tuning != auto {
		s.Tuning = o.Tuning
	}
	switch o.Penalty {
	case penaltyNone:
		s.Lambda = []float64{0}
	case "lasso":
		s.Penalty = penalty.Lasso
	case "adaptive":
		s.Penalty, s.AdaptiveGamma = penalty.Lasso, o.Gamma
	case "enet", "group":
		s.Penalty = penalty.ElasticNet{L1Ratio: o.L1Ratio}
	case "scad":
		s.Penalty = penalty.SCAD{Gamma: o.Gamma}
	case "mcp":
		s.Penalty = penalty.MCP{Gamma: o.Gamma}
	case "sica":
		s.Penalty = penalty.SICA{A: o.Gamma}
	}
	return s
}

func (o Options) reporter() func(stage string, done, total int) {
	var mu sync.Mutex
	return func(stage string, done, total int) {
		if o.Progress != nil {
			mu.Lock()
			defer mu.Unlock()
			o.Progress(Event{stage, done, total})
		}
	}
}

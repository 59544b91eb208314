package options

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/method/stack"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// ForData checks the options, which have their defaults, against the shapes of X and Y, and adds the defaults that come from X.
func (o Settings) ForData(x, y input.Table) Settings {
	if o.Blocks == nil && o.Infers() && o.pValuePermission() != estimate.Never {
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

// Recipe restates the options for the engine, given X, the number of covariates, and Y on the rows in use.
// The covariates count as further columns of X, and are controls.
func (o Settings) Recipe(x input.Table, covariates int, y *response.Y) method.Recipe {
	n, q := y.Dims()
	if most := min(n, q); o.Rank.Value > most {
		fault.Refuse("rank is %d, but Y with %d rows and %d columns has rank at most %d", o.Rank.Value, n, q, most)
	}
	controls := o.ControlColumns(x)
	for range covariates {
		controls = append(controls, x.Cols)
		x.Cols++
	}
	if o.PenaltyFactor != nil {
		o.PenaltyFactor = slices.Concat(o.PenaltyFactor, thin.Constant(covariates, 1))
	}
	r := method.Recipe{
		Method: published.PEER, Controls: controls, Remote: x.Remote(),
		Intercept: *o.FitIntercept, ScaleX: *o.Standardize, ScaleY: *o.StandardizeY,
		FoldLabels: o.FoldID, FoldCount: o.NumFolds,
		Config: estimate.Config{
			RankRule: o.Rank.Rule, Rank: o.Rank.Value, MaxRank: o.maxRank(n, q, y.Holes > 0),
			StepOne:  factor.Settings{Tol: o.Tol, MaxIter: o.MaxIter},
			StepTwo:  o.stepTwo(x, y),
			Specific: o.specificPermission(), PValues: o.pValuePermission(), Blocks: o.blockNumbers(x.Cols),
			GivenFolds:   o.FoldID != nil,
			LimitNonzero: o.MaxNonzero > 0, KeepPath: o.KeepPath, Seed: o.RandomState, Progress: o.Reporter(),
		},
	}
	if o.Method == MethodRefined {
		r.Method, r.RefitIntercept, r.ScaleAfterControls, r.FitsLikelihood = stack.Fit, true, true, true
	}
	if o.Classical() {
		r.Method, r.RefitIntercept, r.FitsLikelihood = published.ReducedRank, true, false
	}
	return r
}

// MustHaveFolds checks that the listed rows, out of total, can be cross-validated as the options ask.
func (o Settings) MustHaveFolds(total int, rows []int) {
	if o.FoldID != nil && len(o.FoldID) != total {
		fault.Refuse("fold_id has %d values, but Y has %d rows", len(o.FoldID), total)
	}
	if o.FoldID != nil && lasso.LabelledFolds(thin.Pick(o.FoldID, rows), false).Count < 2 {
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
	slices.Sort(columns)
	if columns = slices.Compact(columns); hint != "" && len(columns) < x.Rows {
		fault.Refuse("controls has an entry for each of the %d rows, but they name only %s%s", x.Rows, prose.Count(len(columns), "column"), hint)
	}
	return columns
}

func (o Settings) stepTwo(x input.Table, y *response.Y) lasso.Settings {
	n, _ := y.Dims()
	s := lasso.Settings{
		Problem: lasso.Problem{
			Pool: y.Pool, Factors: o.PenaltyFactor, CheckAll: o.KeepPath,
			MaxNonzero: cmp.Or(o.MaxNonzero, max(1, n/2)), MaxColumns: max(1, o.MaxGatherBytes/(8*x.Rows)),
		},
		Group: o.Penalty == "group", Lambda: o.Lambda, NumLambda: o.NumLambda, MinRatio: o.LambdaMinRatio,
	}
	s.Excluded = len(thin.Where(len(s.Factors), func(j int) bool { return math.IsInf(s.Factors[j], 1) }))
	// The usual limit keeps a criterion from favouring a saturated fit; a given λ needs none.
	if o.Lambda != nil {
		s.MaxNonzero = cmp.Or(o.MaxNonzero, x.Cols)
	}
	if o.Tuning != Auto {
		s.Tuning = o.Tuning
	}
	switch o.Penalty {
	case PenaltyNone:
		s.Lambda = []float64{0}
	case "lasso":
		s.Penalty = lasso.L1
	case "adaptive":
		s.Penalty, s.AdaptiveGamma = lasso.L1, o.Gamma
	case "enet", "group":
		s.Penalty = lasso.ElasticNet{L1Ratio: o.L1Ratio}
	case "scad":
		s.Penalty = lasso.SCAD{Gamma: o.Gamma}
	case "mcp":
		s.Penalty = lasso.MCP{Gamma: o.Gamma}
	case "sica":
		s.Penalty = lasso.SICA{A: o.Gamma}
	}
	return s
}

// Reporter returns Progress in a form that is never nil, and that any goroutine may call.
func (o Settings) Reporter() func(stage string, done, total int) {
	var mu sync.Mutex
	return func(stage string, done, total int) {
		if o.Progress != nil {
			mu.Lock()
			defer mu.Unlock()
			o.Progress(Event{stage, done, total})
		}
	}
}

// specificPermission restates the option. Where the caller limits the factors or their weights, "auto" means false.
func (o Settings) specificPermission() estimate.Permission {
	switch {
	case o.SpecificEffects == nil && o.Rank.Rule == Auto && o.MaxRank == 0 && o.MaxNonzero == 0 && o.Penalty == Auto:
		return estimate.IfUseful
	case o.SpecificEffects != nil && *o.SpecificEffects:
		return estimate.Always
	}
	return estimate.Never
}

func (o Settings) pValuePermission() estimate.Permission {
	switch {
	case o.PValues == nil:
		return estimate.IfUseful
	case *o.PValues:
		return estimate.Always
	}
	return estimate.Never
}

// blockNumbers numbers the blocks from 0, in the order in which they first occur, or is nil if there are none.
// Of the p columns, those beyond X are covariates, which are not tested and so may stand in any block.
func (o Settings) blockNumbers(p int) []int {
	if o.Blocks == nil {
		return nil
	}
	numbers, known := make([]int, p), map[string]int{}
	for j, label := range o.Blocks {
		if _, seen := known[label]; !seen {
			known[label] = len(known)
		}
		numbers[j] = known[label]
	}
	return numbers
}

// CountAsRepeats has the paper's criteria take the weights for numbers of rows, as they are in a table of frequencies.
func (o Settings) CountAsRepeats(recipe *method.Recipe, meanWeight float64, rows int) {
	// No criterion tells larger counts apart, and they must fit an int.
	const mostRows = 1 << 30
	if o.Method != MethodPaper || meanWeight <= 1 {
		return
	}
	two := &recipe.Config.StepTwo
	two.Repeats = min(meanWeight, max(1, mostRows/float64(rows)))
	if o.MaxNonzero == 0 && o.Lambda == nil {
		two.MaxNonzero = max(two.MaxNonzero, min(rows, int(math.Round(two.Repeats*float64(rows)))/2))
	}
}

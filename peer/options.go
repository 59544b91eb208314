package peer

import "peerreg/peer/internal/estimate"

// Options controls a fit. The zero value of a field means the method's default;
// docs/options.md lists the defaults, under the names in the JSON tags.
type Options struct {
	// Method is "refined" or "paper".
	Method string `json:"method,omitzero"`
	// Family is "gaussian", "binomial", "poisson" or "student": one name, or one per response.
	Family []string `json:"family,omitzero"`
	// Levels has an entry per response: the labels that its 0 and its 1 stand for, or nothing. The summary names them.
	Levels [][]string `json:"levels,omitzero"`
	Rank   Rank       `json:"rank,omitzero"`
	// MaxRank is the largest rank, and the rank of step one.
	MaxRank int `json:"max_rank,omitzero"`
	// Penalty is "auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", "ridge" or "none".
	Penalty string  `json:"penalty,omitzero"`
	L1Ratio float64 `json:"l1_ratio,omitzero"`
	Gamma   float64 `json:"gamma,omitzero"`
	// Tuning is "auto", "gic", "bic", "bicp", "aic", "gcv" or "cv".
	Tuning string `json:"tuning,omitzero"`
	// Lambda fixes λ in (1/n)‖z − Xu‖² + λ‖u‖₁: one value, or one per factor.
	Lambda         Numbers `json:"lam,omitzero"`
	NumLambda      int     `json:"n_lambda,omitzero"`
	LambdaMinRatio float64 `json:"lambda_min_ratio,omitzero"`
	MaxNonzero     int     `json:"max_nonzero,omitzero"`
	// PenaltyFactor weighs each predictor's penalty: 0 frees it, +Inf excludes it.
	PenaltyFactor Numbers `json:"penalty_factor,omitzero"`
	// Controls are unpenalised, and outside the low-rank part.
	Controls     []Column `json:"controls,omitzero"`
	FitIntercept *bool    `json:"fit_intercept,omitzero"`
	Standardize  *bool    `json:"standardize,omitzero"`
	StandardizeY *bool    `json:"standardize_y,omitzero"`
	// SpecificEffects says whether a response may have sparse effects that it shares with no other.
	// Nil, which is "auto" in JSON, leaves that to the refined method.
	SpecificEffects *bool `json:"specific_effects,omitzero"`
	// PValues says whether each predictor is tested. Nil, which is "auto" in JSON, tests them as
	// thoroughly as adds little to the fit's time, and true whatever it costs.
	PValues *bool `json:"p_values,omitzero"`
	// Blocks has a label per predictor, such as its chromosome. A predictor is then tested beside the other blocks alone.
	Blocks []string `json:"blocks,omitzero"`
	// Orthogonal rotates the fit to uncorrelated factors with orthonormal V. Predictions stay the same.
	Orthogonal bool `json:"orthogonal,omitzero"`
	// MissingX is "error", or "mean" to read each hole in X as its column's mean in the fit.
	MissingX string  `json:"missing_x,omitzero"`
	Tol      float64 `json:"tol,omitzero"`
	MaxIter  int     `json:"max_iter,omitzero"`
	NumFolds int     `json:"n_folds,omitzero"`
	// FoldID gives each row a fold, under any integer labels.
	FoldID      []int  `json:"fold_id,omitzero"`
	RandomState uint64 `json:"random_state,omitzero"`
	KeepPath    bool   `json:"keep_path,omitzero"`
	Threads     int    `json:"n_threads,omitzero"`
	// MaxGatherBytes caps the memory for copies of columns of X.
	MaxGatherBytes int `json:"max_gather_bytes,omitzero"`
	// Verbose asks a wrapper to show progress; the engine itself never prints.
	Verbose bool `json:"verbose,omitzero"`
	// LazyFactors keeps a model's specific effects out of its U, D and V, where thousands of them take much memory;
	// Model.Factors forms them on demand. It is not saved, and UnmarshalBinary keeps that of its receiver.
	LazyFactors bool `json:"-"`
	// Progress, if set, hears of each stage, one call at a time, from any goroutine.
	Progress func(Event) `json:"-"`
}

// Event reports progress within a stage of a fit. Total is 0 where it is unknown.
type Event struct {
	Stage       string
	Done, Total int
}

// Numbers is a list that JSON may also give as one number, and in which "inf" is +Inf.
type Numbers []float64

// Rank is a fixed rank or a rule for choosing one. In JSON it is an integer or the rule's name.
type Rank struct {
	rule  string
	value int
}

const ruleFixed = estimate.RankFixed

// FixedRank fixes the rank at k.
func FixedRank(k int) Rank { return Rank{ruleFixed, k} }

// RankBy chooses the rank by a rule: "auto", "gap" or "cv".
func RankBy(rule string) Rank { return Rank{rule: rule} }

// Column picks a column of X. In JSON it is an integer or a name.
type Column struct {
	name  string
	index int
	named bool
}

// ColumnAt picks a column by position, from 0.
func ColumnAt(index int) Column { return Column{index: index} }

// ColumnNamed picks a column by name.
func ColumnNamed(name string) Column { return Column{name: name, named: true} }

// Package options declares a fit's options, reads them from JSON, checks them, and fills in their defaults.
// Its checks abort with an ErrValue that names the option.
package options

import (
	"sync"

	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
)

// Options controls a fit. The zero value of a field means the method's default; docs/options.md lists the defaults,
// under the names in the JSON tags. The tags are all that Decode and the model file need to know of an option.
type Options struct {
	Method string `json:"method,omitzero" takes:"\"refined\" or \"paper\""`
	// Family is "gaussian", "binomial", "poisson" or "student".
	Family glm.Families `json:"family,omitempty" takes:"a name, or one per response"`
	// Levels has an entry per response: the labels that its 0 and its 1 stand for, or nothing. The summary names them.
	Levels [][]string `json:"levels,omitempty" takes:"a list per response, with two labels or none"`
	Rank   Rank       `json:"rank,omitzero" takes:"an integer of at least 0, \"auto\", \"gap\" or \"cv\""`
	// MaxRank is the largest rank, and the rank of step one.
	MaxRank int `json:"max_rank,omitzero" takes:"an integer of at least 1"`
	// Penalty is "auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", "ridge" or "none".
	Penalty string  `json:"penalty,omitzero" takes:"a name, such as \"lasso\""`
	L1Ratio float64 `json:"l1_ratio,omitzero" takes:"a number in (0, 1]"`
	Gamma   float64 `json:"gamma,omitzero" takes:"a number above 0"`
	// Tuning is "auto", "gic", "bic", "bicp", "aic", "gcv" or "cv".
	Tuning string `json:"tuning,omitzero" takes:"a name, such as \"gic\" or \"cv\""`
	// Lambda fixes λ in (1/n)‖z − Xu‖² + λ‖u‖₁.
	Lambda         Numbers `json:"lam,omitempty" takes:"a number of at least 0, or one per factor"`
	NumLambda      int     `json:"n_lambda,omitzero" takes:"an integer of at least 1"`
	LambdaMinRatio float64 `json:"lambda_min_ratio,omitzero" takes:"a number in (0, 1)"`
	MaxNonzero     int     `json:"max_nonzero,omitzero" takes:"an integer of at least 1"`
	// PenaltyFactor weighs each predictor's penalty: 0 frees it, +Inf excludes it.
	PenaltyFactor Numbers `json:"penalty_factor,omitempty" takes:"a number of at least 0, or \"inf\", per predictor"`
	// Controls are unpenalised, and outside the low-rank part.
	Controls     []Column `json:"controls,omitempty" zero:"valid" takes:"a list of column names or positions (the values of a covariate go in covariates)"`
	FitIntercept *bool    `json:"fit_intercept,omitzero" takes:"true or false"`
	Standardize  *bool    `json:"standardize,omitzero" takes:"true or false"`
	StandardizeY *bool    `json:"standardize_y,omitzero" takes:"true or false"`
	// SpecificEffects says whether a response may have sparse effects that it shares with no other.
	// Nil leaves that to the refined method.
	SpecificEffects *bool `json:"specific_effects,omitzero" default:"auto" takes:"\"auto\", true or false"`
	// PValues says whether each predictor is tested. Nil tests them as thoroughly as adds little to the
	// fit's time, and true whatever it costs.
	PValues *bool `json:"p_values,omitzero" default:"auto" takes:"\"auto\", true or false"`
	// Blocks has a label per predictor, such as its chromosome. A predictor is then tested beside the other blocks alone.
	Blocks Labels `json:"blocks,omitempty" takes:"a string or a number per predictor, with none missing"`
	// PredictorMap and ResponseMap say where the columns of X and of Y lie. A model holds them in fields of its own.
	PredictorMap *input.Map `json:"predictor_map,omitzero" takes:"a table of chromosome, as text, and position, as numbers"`
	ResponseMap  *input.Map `json:"response_map,omitzero" takes:"a table of chromosome, as text, and position, as numbers"`
	// Window is the distance within which an effect is called local.
	Window float64 `json:"window,omitzero" takes:"a number above 0"`
	// Orthogonal rotates the fit to uncorrelated factors with orthonormal V. Predictions stay the same.
	Orthogonal bool `json:"orthogonal,omitzero" zero:"valid" takes:"true or false"`
	// MissingX is "mean" to read each hole in X as its column's mean in the fit.
	MissingX string `json:"missing_x,omitzero" takes:"\"error\" or \"mean\""`
	// MissingCodes lists values that stand for a hole, in the fit and in every later call. Any other value that
	// looks like such a code is refused, unless the list is empty and not nil.
	MissingCodes []float64 `json:"missing_codes,omitzero" zero:"valid" takes:"a list of finite numbers"`
	Tol          float64   `json:"tol,omitzero" takes:"a number above 0"`
	MaxIter      int       `json:"max_iter,omitzero" takes:"an integer of at least 1"`
	NumFolds     int       `json:"n_folds,omitzero" takes:"an integer of at least 2"`
	// FoldID gives each row a fold.
	FoldID      []int  `json:"fold_id,omitempty" takes:"an integer label per row"`
	RandomState uint64 `json:"random_state,omitzero" zero:"valid" takes:"an integer from 0 to 2^64 - 1"`
	KeepPath    bool   `json:"keep_path,omitzero" zero:"valid" takes:"true or false"`
	Threads     int    `json:"n_threads,omitzero" takes:"an integer of at least 1, or -1 for all"`
	// MaxGatherBytes caps the memory for copies of columns of X.
	MaxGatherBytes int `json:"max_gather_bytes,omitzero" takes:"an integer of at least 1"`
	// Verbose asks a wrapper to show progress; the engine itself never prints.
	Verbose bool `json:"verbose,omitzero" zero:"valid" takes:"true or false"`
	// Progress, if set, hears of each stage, one call at a time, from any goroutine.
	Progress func(Event) `json:"-"`
}

// Settings is Options with the engine's methods, which package peer does not export.
type Settings Options

// Event reports progress within a stage of a fit. Total is 0 where it is unknown.
type Event struct {
	Stage       string
	Done, Total int
}

// Numbers is a list that JSON may also give as one number, and in which "inf" is +Inf.
type Numbers []float64

// Labels is a list of strings, which JSON may also give as numbers.
type Labels []string

// Rank is a rule of package estimate, and under estimate.RankFixed the rank. An empty rule is the default.
// In JSON it is an integer or the rule's name.
type Rank struct {
	Rule  string
	Value int
}

// Column picks a column of X by its Name if Named is set, and otherwise by its Index. In JSON it is a name or an integer.
type Column struct {
	Name  string
	Index int
	Named bool
}

// The values of options that other packages ask about.
const (
	MethodRefined = "refined"
	MethodPaper   = "paper"
	Auto          = "auto"
	PenaltyNone   = "none"
	PenaltyRidge  = "ridge"
	MissingXMean  = "mean"
)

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

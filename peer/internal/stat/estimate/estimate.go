// Package estimate holds what every method takes and returns.
package estimate

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/lasso"
)

// The rules that choose a rank.
const (
	RankFixed = "fixed"
	RankAuto  = "auto"
	RankGap   = "gap"
	RankCV    = "cv"
)

// Config is the options, checked and with their defaults.
type Config struct {
	RankRule string
	// Rank is the rank under RankFixed; MaxRank is the rank of step one, and the ceiling.
	Rank, MaxRank int
	StepOne       factor.Settings
	// StepTwo has no Penalty, or no Tuning, where the method is to decide.
	StepTwo lasso.Settings
	// Tuned is nil, or holds the λ that a fit to more rows has chosen for each of its factors, strongest first.
	Tuned []float64
	// LimitNonzero is set where the caller chose StepTwo.MaxNonzero.
	LimitNonzero bool
	KeepPath     bool
	// Specific says whether a response may have effects of its own.
	Specific Permission
	// PValues says whether the predictors are tested, and with Always whatever it costs.
	PValues Permission
	// Blocks numbers each predictor's block from 0, or is nil.
	Blocks []int
	// Distance returns that between a response and a predictor: infinite on different chromosomes, and NaN where
	// either has no place. It is nil without maps. An effect within Window is local.
	Distance func(response, predictor int) float64
	Window   float64
	// PredictsOnly is set where nobody will ask which predictors matter.
	PredictsOnly bool
	// GivenFolds is set where the caller chose StepTwo.Folds. Otherwise only their number is the caller's.
	GivenFolds bool
	// StandardY says that the weights give each response the variance 1.
	StandardY bool
	// UnitOfY turns the singular values of the weighted Y into those that the caller knows.
	UnitOfY float64
	Seed    uint64
	// Progress is never nil.
	Progress func(stage string, done, total int)
}

// PenaltyFactors returns those of the p predictors.
func (c Config) PenaltyFactors(p int) []float64 {
	if c.StepTwo.Factors == nil {
		return thin.Constant(p, 1)
	}
	return c.StepTwo.Factors
}

// Permission is an option that the caller may leave to the method.
type Permission int

// The permissions.
const (
	Never Permission = iota
	IfUseful
	Always
)

// Random returns a generator that depends on the seed and the purpose alone.
func (c Config) Random(purpose uint64) *rand.Rand { return rand.New(rand.NewPCG(c.Seed, purpose)) }

// The purposes of random numbers.
const (
	ForStart uint64 = iota
	ForFolds
	ForProbes
)

// Counter returns a function that reports one more of total steps done, from any goroutine.
func (c Config) Counter(stage string, total int) func() {
	var mu sync.Mutex
	done := 0
	c.Progress(stage, 0, total)
	return func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		c.Progress(stage, done, total)
	}
}

// Problem is a regression from which the intercept and the controls have been removed.
type Problem struct {
	X design.Design
	Y *response.Y
	// Fixed is an orthonormal basis of the intercept and the controls.
	Fixed thin.Block
	// RMS holds the root mean square of each column of X; zero marks one that cannot enter.
	RMS []float64
	// Taken returns the coordinates that the controls have taken out of the columns of X, and is nil if there are none.
	Taken func() thin.Block
	// Scale holds what each of the caller's columns was multiplied by.
	Scale []float64
	// Groups holds each row's group, numbered from 0, where some rows are not independent. It is nil
	// where all are, and otherwise has at least two groups. StepTwo.Folds keeps each one whole.
	Groups []int
	// Remote marks an X whose passes are too dear for an iterative dense fit.
	Remote bool
	// Unsupervised marks an X that is the identity.
	Unsupervised bool

	// RowScale holds the roots of the weights that the rows have been multiplied by. It is nil if they count alike, and there is no Likelihood.
	RowScale []float64
	// Likelihood is nil if Y is Gaussian. Otherwise Y is its first working response.
	Likelihood *Likelihood
	// Subsets treats a subset of the rows as the whole was treated.
	Subsets Subsets
}

// Likelihood is that of responses which are not all Gaussian.
type Likelihood struct {
	*glm.Solver
	// Entry (i, j) of the problem is on the link's scale, times Problem.RowScale[i] × Unit[j].
	Unit []float64
}

// Subsets is what a method needs to fit some of a problem's rows.
type Subsets interface {
	// Groups and Folds return Problem.Groups and StepTwo.Folds for the listed rows.
	Groups(rows []int) []int
	Folds(rows []int) cv.Folds
	// RegressFixed returns the coefficients of each column of y on the fixed columns, over its observed rows.
	RegressFixed(y *response.Y, fixed thin.Block) thin.Block
}

// DF is the number of rows, less the intercept and the controls.
func (p Problem) DF() int { return len(p.Y.Rows) - len(p.Fixed) }

// Squares returns each column's sum of squares, which the controls make less than RMS says.
func (p Problem) Squares() []float64 {
	squares := thin.Scaled(float64(len(p.Y.Rows)), thin.Squared(thin.One(p.RMS)))[0]
	if p.Taken != nil {
		for _, taken := range thin.Squared(p.Taken()) {
			floats.Sub(squares, taken)
		}
	}
	return squares
}

// Usable lists the predictors that can enter.
func (p Problem) Usable() []int { return thin.Used(thin.One(p.RMS)) }

// Passes splits some responses among passes over X. A local pass takes as many as repay reading X, in a copy of moderate size. On a remote X each is a round.
func (p Problem) Passes(responses []int) iter.Seq[[]int] {
	const least, most, mostEntries = 256, 2048, 1 << 23
	if p.Remote {
		return slices.Chunk(responses, max(1, len(responses)))
	}
	passes := 1 + (len(responses)-1)/min(most, max(least, mostEntries/len(p.Y.Rows)))
	return slices.Chunk(responses, 1+len(responses)/passes)
}

// AtOnce is how many columns of X to gather at a time, given the most that may be. Those of a local X are to stay near the cache.
func (p Problem) AtOnce(most int) int {
	const entries = 1 << 20
	if p.Remote {
		return most
	}
	return min(most, max(design.Streamed, entries/len(p.Y.Rows)))
}

// WithoutFixed returns y less its regression on the fixed columns. A response that they explain in full gets no weight.
func WithoutFixed(y *response.Y, fixed, coef thin.Block) *response.Y {
	left := y.Less(response.Fit{Scores: fixed, Loadings: coef})
	for j, rms := range left.RMS() {
		if !(rms*rms > 1e-24*y.Squares[j]*y.Weight[j]*y.Weight[j]/y.Count[j]) {
			left.Weight[j] = 0
		}
	}
	return left
}

// The ways in which weights are chosen.
const (
	Penalised = "penalised"
	Subset    = "subset"
	Blend     = "blend"
)

// The places in Result.Shares: of the strong effects over the background, of the group lasso, of the
// background alone, and of a lasso per response, which only an earlier release's models have.
const (
	SubsetShare = iota
	GroupShare
	RidgeShare
	LassoShare
)

// Result is the fit Σ_k (X u_k) Loadings[k]ᵀ to the weighted Y, where u_k is chosen in Traces[k], plus the Specific effects.
type Result struct {
	Traces   []lasso.Trace
	Loadings thin.Block
	// Specific holds one vector for each response, of the effects that it shares with no other; or is nil.
	Specific  []design.Weights
	Selection string
	Shares    []float64
	Spectrum  []float64
	Noise     factor.Model
	// Correction is nil unless Noise describes the errors about other means than the fit's.
	Correction *Correction
	// Bias is nil unless the holes of some response depend on the others.
	Bias *Bias
	// Distance goes with an Inference. It has the Scale of an Uncertainty, and then its Directions.
	Distance design.Weights
	// Inference is nil where the method has none.
	Inference  *Inference
	Iterations int
	// Parameters is the effective number of coefficients over all responses, beyond the intercept and the
	// controls. It is 0 where the method leaves them to be counted.
	Parameters float64
	Warnings
}

// Bias is by how much the observed entries of the listed Responses pass the means of the fit, because they were selected.
type Bias struct {
	response.Fit
	Responses []int
	// Inflation holds each response's standard deviation about the fit over all the rows, as a multiple of that over its observed ones.
	Inflation []float64
}

// Removed returns what removing the bias has added to the fit. With no bias that is nothing.
func (b *Bias) Removed() response.Fit {
	if b == nil {
		return response.Fit{}
	}
	return response.Fit{Scores: b.Scores, Loadings: thin.Scaled(-1, b.Loadings)}
}

// Correction is what filling a hole adds to the fit, before the row's other responses are heard:
// Σ_k (X Weights[k]) Loadings[k]ᵀ + Σ_c Fixed[c] Level[c]ᵀ.
type Correction struct {
	Weights         design.Weights
	Loadings, Level thin.Block
}

// Weights returns the u_k.
func (r *Result) Weights() design.Weights { return lasso.Weights(r.Traces) }

// Keep keeps the listed factors, in that order.
func (r *Result) Keep(factors []int) {
	r.Traces, r.Loadings = thin.Pick(r.Traces, factors), thin.Pick(r.Loadings, factors)
}

// Warning is peer.Warning.
type Warning struct{ Kind, Message string }

// The kinds of warning.
const (
	WarnConvergence = "convergence"
	WarnRank        = "rank"
	WarnData        = "data"
	WarnMemory      = "memory"
)

// Warnings is a list of them.
type Warnings []Warning

// Warn adds a warning, unless the list has it already.
func (w *Warnings) Warn(kind, format string, args ...any) {
	if warning := (Warning{kind, fmt.Sprintf(format, args...)}); !slices.Contains(*w, warning) {
		*w = append(*w, warning)
	}
}

// Has reports whether the list has a warning of that kind.
func (w Warnings) Has(kind string) bool {
	return slices.ContainsFunc(w, func(warning Warning) bool { return warning.Kind == kind })
}

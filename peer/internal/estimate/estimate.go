// Package estimate holds what every method takes and returns.
package estimate

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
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
	StepOne       lowrank.Settings
	// StepTwo has no Penalty, or no Tuning, where the method is to decide.
	StepTwo tune.Settings
	// LimitNonzero is set where the caller chose StepTwo.MaxNonzero.
	LimitNonzero bool
	KeepPath     bool
	// StandardY says that the weights give each response the variance 1.
	StandardY bool
	// UnitOfY turns the singular values of the weighted Y into those that the caller knows.
	UnitOfY float64
	Seed    uint64
	// Progress is never nil.
	Progress func(stage string, done, total int)
}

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
	// Scale holds what each of the caller's columns was multiplied by.
	Scale []float64
	// Groups holds each row's group, numbered from 0, where some rows are not independent. It is nil
	// where all are, and otherwise has at least two groups. StepTwo.Folds keeps each one whole.
	Groups []int
	// Remote marks an X whose passes are too dear for an iterative dense fit.
	Remote bool
	// Unsupervised marks an X that is the identity.
	Unsupervised bool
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

// Result is the fit Σ_k (X u_k) Loadings[k]ᵀ to the weighted Y, where u_k is chosen in Traces[k].
type Result struct {
	Traces    []tune.Trace
	Loadings  thin.Block
	Selection string
	Shares    []float64
	Spectrum  []float64
	Noise     noise.Model
	// Inference is nil where the method has none. With it, Noise describes the errors on new rows.
	Inference *Inference
	Rounds    int
	Warnings  []Warning
}

// Weights returns the u_k.
func (r *Result) Weights() design.Weights { return tune.Weights(r.Traces) }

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

// Warn adds a warning.
func (r *Result) Warn(kind, format string, args ...any) {
	r.Warnings = append(r.Warnings, Warning{kind, fmt.Sprintf(format, args...)})
}

// Method fits a problem under any rank rule but RankCV.
type Method func(Problem, Config) *Result

// Package findings says which predictors matter. A joint search of Y's components says where to look,
// and each response's own regression says whether it moves, and what else moves it.
package findings

import (
	"maps"
	"slices"

	"peerreg/peer/internal/candidate"
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/sparse"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// Task says what the fit has shown.
type Task struct {
	// Sample has all the rows. Original is its problem before any likelihood was linearised about a fit.
	Sample   *candidate.Sample
	Original estimate.Problem
	// Start is the sparse fit, and Model the shared part of the one that is returned.
	Start *sparse.Fit
	Model sparse.Model
	// Background says that the predictors may have one, and ByResponse that single responses may have effects of their own.
	Background, ByResponse bool
}

// finder holds the posterior of the effects, and what it was found under.
type finder struct {
	Task
	problem      estimate.Problem
	model        mixed.Model
	designEffect float64

	// joint holds the effects of the joint search, and spare one more that is too weak for it.
	joint []single.Place
	spare single.Place
	// own holds each response's effects, from the regression beside the hidden factors. Both are nil without ByResponse.
	own     [][]single.Place
	fineMap *candidate.FineMap
}

// Find returns the signals, the inclusion probabilities and the p-values.
func Find(task Task) *estimate.Inference {
	s, inference := task.Sample, &estimate.Inference{}
	if s.Config.PredictsOnly {
		return inference
	}
	s.Config.Progress("finding signals", 0, 0)
	f := &finder{Task: task, problem: s.Problem, model: mixed.New(s.Y.Pool, new(spectral.Basis), s.DF()), designEffect: 1}
	y, tested := f.summary()
	if len(tested.scores) > 0 {
		f.searchJointly(tested)
		if f.ByResponse {
			f.searchByResponse(y, len(tested.scores) < y.Live())
		}
		inference.Signals = f.signals()
		inference.Candidates, inference.Inclusion = f.inclusion()
	}
	if s.Config.PValues != estimate.Never {
		inference.Log10P = f.pValues(tested)
	}
	return inference
}

// summary returns Y as it is searched, and its components. There are none if nothing can be tested.
func (f *finder) summary() (*response.Y, components) {
	s := f.Sample
	switch {
	case s.DF() < constants.RowsPerParameter || len(s.Usable()) == 0:
		return nil, components{}
	case f.Background:
		return summarised(f.problem, s.Config, f.Start.Fitted())
	}
	// The sparse fit's first step has the components already.
	first, leading := f.Start.First()
	tested := newComponents(f.problem, first, leading)
	if y := withNormalScores(f.problem, f.Start.Fitted()); y != nil && len(tested.scores) > 0 {
		tested = completed(f.problem, s.Config, y, len(tested.scores))
	}
	return nil, tested.head(s.DF())
}

// inclusion returns each predictor's probability of an effect: the largest that the joint search or one response's effect gives it.
// A response's effects are not added up, as the many that point nowhere would raise every predictor a little.
func (f *finder) inclusion() (candidates []int, inclusion []float64) {
	included := map[int]float64{}
	for _, place := range append(slices.Clone(f.joint), f.spare) {
		for i, j := range place.Predictors {
			included[j] += (1 - included[j]) * place.Probabilities[i]
		}
	}
	for _, place := range slices.Concat(f.own...) {
		for i, j := range place.Predictors {
			included[j] = max(included[j], place.Probabilities[i])
		}
	}
	candidates = slices.Sorted(maps.Keys(included))
	for _, j := range candidates {
		inclusion = append(inclusion, included[j])
	}
	return candidates, inclusion
}

// gather fetches columns of X, each once, and as many at a time as may be. A column that is listed twice is shared.
func (f *finder) gather(predictors []int) thin.Block {
	distinct := slices.Compact(slices.Sorted(slices.Values(predictors)))
	var fetched thin.Block
	for some := range slices.Chunk(distinct, max(1, f.Sample.Config.StepTwo.MaxColumns)) {
		fetched = append(fetched, f.problem.X.Gather(some)...)
	}
	columns := make(thin.Block, len(predictors))
	for i, j := range predictors {
		at, _ := slices.BinarySearch(distinct, j)
		columns[i] = fetched[at]
	}
	return columns
}

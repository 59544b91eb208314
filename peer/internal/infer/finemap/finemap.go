// Package finemap says which predictors move which responses. Two searches propose: one of all the responses together, and
// one of each by itself. The mixed model of package lmm then judges each proposal, and gives its effect and p-value.
package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/mixed"
	"peerreg/peer/internal/stat/tails"
)

// Task says what the fit has shown.
type Task struct {
	// Original is the Problem before any likelihood was linearised about a fit.
	Problem, Original estimate.Problem
	Config            estimate.Config
	// Start is the sparse fit, and Support lists its predictors.
	Start   response.Fit
	Support []int
	// Basis is the exact one of the standardised X if the fit has decomposed that, and else nil.
	Basis *mixed.Basis
	// Completed is that of the Problem's Y, or nil if the fit has not needed it.
	Completed *factor.Completed
	// Background says that the predictors may have one, and ByResponse that single responses may have effects of their own.
	Background, ByResponse bool
}

// Find returns the signals, the inclusion probabilities and the p-values.
func Find(task Task) (inference estimate.Findings) {
	config := task.Config
	if config.PredictsOnly {
		return inference
	}
	if config.PValues != estimate.Never {
		inference.Log10PValues = make([]float64, len(task.Problem.RMS))
	}
	if task.Problem.DF() < tails.RowsPerParameter || len(task.Problem.Usable()) == 0 {
		return inference
	}
	config.Progress("finding signals", 0, 0)
	s := newStudy(task, task.Problem, task.Start, task.kinship())
	if len(s.components) == 0 {
		return inference
	}
	shared := s.newJoint().find()
	var own *each
	if task.ByResponse || s.missesNarrowEffects(shared) {
		own = s.searchEach(shared)
	}
	table := s.newTable(shared, own)
	inference.Signals, inference.Responses = table.signals(), table.byResponse()
	inference.Candidates, inference.Inclusion = table.inclusion()
	if config.PValues != estimate.Never {
		inference.Log10PValues = s.pValues(table)
	}
	return inference
}

// missesNarrowEffects reports whether the sparse fit has a factor of few responses, and a predictor that no shared effect
// clearly holds. An effect on one response is diluted among the components, so only that response's own search may confirm it.
func (s *study) missesNarrowEffects(shared susie.Effects) bool {
	const few = 4
	narrow := slices.ContainsFunc(thin.Squared(s.Start.Loadings), func(squares []float64) bool {
		// (Σ v²)² / Σ v⁴ counts the responses that a factor moves.
		return math.Pow(floats.Sum(squares), 2) < few*thin.SumSquares(squares)
	})
	var held []int
	for _, place := range shared.OfLeads() {
		if set, covered := place.Credible(); covered && set.LogOdds > -s.logPrior[set.Predictors[0]] {
			held = append(held, set.Predictors...)
		}
	}
	return len(s.live) > 1 && narrow && slices.ContainsFunc(s.Support, func(j int) bool { return !slices.Contains(held, j) })
}

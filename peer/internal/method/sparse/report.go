package sparse

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/subset"
)

// sharedSupport is the share of their possible weights that factors must have for no basis to count as sparse.
const sharedSupport = 0.8

// Present returns the listed factors, with the given loadings, as they are reported. Factors that all draw on the same
// predictors get their principal form. No basis is sparse then, and the few zeros that the anchors force would mean nothing.
func (s Fit) Present(factors []int, loadings thin.Block) Model {
	s.Model = s.Pick(factors)
	s.Loadings, s.Traces = loadings, s.traces
	k, size := s.Rank(), len(s.Weights.Support)
	if k > 1 && size > k+2 && size <= s.search.MaxNonzero && float64(s.nonzero()) >= sharedSupport*float64(k*(size-k+1)) {
		s.Model = s.principal(thin.Constant(len(s.SD), 1))
	}
	return s.Model
}

// traces shows each factor's weights among the nested least-squares fits of forward selection.
// A step's λ is the penalty, in (1/n)‖z − Xu‖² + λ‖u‖₀, below which the next predictor enters.
func (s *Fit) traces() (traces []lasso.Trace) {
	const beyond = 10
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		own := s.Weights.Pick([]int{k})
		order, meanSquares, weights := s.search.Order(target, s.positions(own.Support), beyond, s.config.KeepPath)
		trace := lasso.Trace{Measure: s.criterion.Name, Chosen: min(len(own.Support), len(order)), Converged: true, OutOfColumns: s.outOfColumns}
		lambda := math.Inf(1)
		for i, meanSquare := range meanSquares {
			gain := meanSquare * s.search.Penalty / float64(len(target))
			if i < len(order) {
				gain = meanSquare - meanSquares[i+1]
			}
			lambda = min(lambda, gain)
			fitted := design.Weights{Support: thin.Pick(s.search.Set.Predictors, order[:len(weights[i])]), Values: thin.One(weights[i])}
			trace.Steps = append(trace.Steps, lasso.Step{Lambda: lambda, Score: s.criterion.Score(meanSquare, i), Nonzero: i, Weights: fitted})
		}
		trace.Steps[trace.Chosen].Weights, trace.Steps[trace.Chosen].Nonzero = own, len(own.Support)
		traces = append(traces, trace)
	}
	return traces
}

// ExpectedErrors returns each response's mean squared error on new rows: its errors' variance,
// plus what estimating its loadings adds, plus the errors of the factors.
func (s *Fit) ExpectedErrors() []float64 {
	errors := thin.Squared(thin.One(s.SD))[0]
	for j, count := range s.problem.Y.Count {
		coefficients := float64(len(s.problem.Fixed) + thin.Count(s.Rank(), func(k int) bool { return s.Loadings[k][j] != 0 }))
		df := max(1, count-coefficients)
		errors[j] *= 1 + coefficients/df
		if s.Rank() == 0 {
			// With no factor, SD is not yet on the residual degrees of freedom.
			errors[j] *= count / df
		}
	}
	thin.AddMix(thin.One(errors), thin.One(s.costs(1, subset.ClearCut)), thin.Squared(s.Loadings))
	return errors
}

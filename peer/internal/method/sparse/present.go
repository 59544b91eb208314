package sparse

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/lasso"
)

// sharedSupport is the share of their possible weights that factors must have for no basis to count as sparse.
const sharedSupport = 0.8

// RotateIfShared turns factors that all draw on the same predictors to their principal form.
// No basis is sparse then, and the few zeros that the anchors force would mean nothing.
func (s *Fit) RotateIfShared() {
	k, size, nonzero := s.Rank(), len(s.Weights.Support), 0
	for i := range k {
		nonzero += len(thin.Used(s.Weights.Values[i : i+1]))
	}
	if k > 1 && size > k+2 && size <= s.search.MaxNonzero && float64(nonzero) >= sharedSupport*float64(k*(size-k+1)) {
		s.Model = s.principal()
	}
}

// Traces shows each factor's weights among the nested least-squares fits of forward selection.
// A step's λ is the penalty, in (1/n)‖z − Xu‖² + λ‖u‖₀, below which the next predictor enters.
func (s *Fit) Traces() []lasso.Trace {
	const beyond = 10
	if s.Rank() == 0 {
		return nil
	}
	traces := make([]lasso.Trace, s.Rank())
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		own := s.Weights.Pick([]int{k})
		order, steps := s.search.Order(target, s.positions(own.Support), beyond, s.config.KeepPath)
		trace := lasso.Trace{Measure: s.criterion.Name, Chosen: min(len(own.Support), len(steps)-1), Converged: true, OutOfColumns: s.outOfColumns}
		lambda := math.Inf(1)
		for i, step := range steps {
			if i+1 < len(steps) {
				lambda = min(lambda, step.MeanSquare-steps[i+1].MeanSquare)
			} else {
				lambda = min(lambda, step.MeanSquare*s.search.Penalty/float64(len(target)))
			}
			weights := design.Weights{Support: thin.Pick(s.search.Set.Predictors, order[:len(step.Weights)]), Values: thin.One(step.Weights)}
			trace.Steps = append(trace.Steps, lasso.Step{
				Lambda: lambda, Score: s.criterion.Score(step.MeanSquare, step.Count), Nonzero: step.Count, Weights: weights,
			})
		}
		trace.Steps[trace.Chosen].Weights, trace.Steps[trace.Chosen].Nonzero = own, len(own.Support)
		traces[k] = trace
	}
	return traces
}

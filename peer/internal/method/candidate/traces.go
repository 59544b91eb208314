package candidate

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/lasso"
)

// Traces shows each factor on the path of ridge regression: the error of its own scores by generalised
// cross-validation, over the penalties around its best. The factor's weights stand in for ridge's at that best one.
func (f Factors) Traces() []lasso.Trace {
	const reach = 4
	s, ridge, weights := f.sample, f.sample.Ridge(), f.Weights()
	n := len(s.Split.Train)
	values, _ := s.observed()
	z := ridge.Columns(thin.Residual(thin.MixOn(s.Y.Pool, f.Turn, values, n), s.Fixed), nil)
	byStep := make(thin.Block, len(ridge.Ratios))
	for step := range byStep {
		byStep[step] = ridge.Generalised(z, step)
	}
	traces := make([]lasso.Trace, len(f.Turn))
	for k, errors := range thin.Transpose(byStep, len(f.Turn)) {
		best := 1 + floats.MinIdx(errors[1:])
		first := max(1, best-reach)
		trace := lasso.Trace{Measure: "GCV error", Chosen: best - first, Converged: true}
		var backgrounds thin.Block
		for step := first; step < min(len(errors), best+reach+1); step++ {
			trace.Steps = append(trace.Steps, lasso.Step{
				Lambda: ridge.Basis.Penalty(ridge.Ratios[step]), Score: errors[step] / float64(n),
				Nonzero: len(weights.Support), Weights: design.Weights{Values: thin.New(1, 0)},
			})
			backgrounds = append(backgrounds, thin.ScaledEntries(ridge.Smoother(step), z.Coordinates[k:k+1])...)
		}
		if s.Config.KeepPath {
			for i, values := range s.onUsable(s.WeightsOf(backgrounds)).Values {
				trace.Steps[i].Weights = design.Weights{Support: weights.Support, Values: thin.One(values)}
			}
		}
		trace.Steps[trace.Chosen].Weights = design.Weights{Support: weights.Support, Values: weights.Values[k : k+1]}
		traces[k] = trace
	}
	return traces
}

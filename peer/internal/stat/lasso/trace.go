package lasso

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// Trace is one factor's weights, with the candidates that they were chosen from.
type Trace struct {
	Measure string
	Steps   []Step
	Chosen  int
	// Converged is false if the solver gave up, and OutOfColumns true if the gather limit cut the path.
	Converged, OutOfColumns bool
}

// Step is one candidate.
type Step struct {
	Lambda, Score float64
	Nonzero       int
	Weights       design.Weights
}

// Weights returns the chosen weights of all the traces.
func Weights(traces []Trace) design.Weights {
	parts := make([]design.Weights, len(traces))
	for k, trace := range traces {
		parts[k] = trace.Steps[trace.Chosen].Weights
	}
	return design.Join(parts...)
}

// of returns the trace of target k in a fit to several.
func (t Trace) of(k int) Trace {
	t.Steps = slices.Clone(t.Steps)
	for i, step := range t.Steps {
		t.Steps[i].Weights.Values = step.Weights.Values[k : k+1]
	}
	return t
}

// NoPaths returns a trace of one step for each vector of weights that were not chosen on a path.
func NoPaths(weights design.Weights) (traces []Trace) {
	for _, values := range weights.Values {
		step := Step{Nonzero: len(thin.Used(thin.One(values))), Weights: design.Weights{Support: weights.Support, Values: thin.One(values)}}
		traces = append(traces, Trace{Measure: "none", Steps: []Step{step}, Converged: true})
	}
	return traces
}

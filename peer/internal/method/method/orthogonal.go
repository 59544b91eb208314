package method

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// orthogonalise restates the same coefficients as factors with orthogonal loadings, and with scores that have
// mean square 1 and are uncorrelated once the intercept and the controls are removed. Empty factors go.
// A rotated factor lies on no path, so its trace is one step: the chosen one of the factor that it most resembles.
func (f *Fitted) orthogonalise() {
	const rounding = 1e-13
	f.absorbSpecific()
	f.Keep(thin.Where(len(f.Loadings), func(k int) bool { return len(lasso.Weights(f.Traces[k:k+1]).Support) > 0 }))
	if len(f.Loadings) == 0 {
		return
	}
	weights, scores := f.Weights(), thin.PickEach(f.scores(), f.sample.Rows)
	thin.ProjectOut(scores, f.sample.basis)
	mix, loadings, sizes := factor.Principal(response.Fit{Scores: scores, Loadings: f.Loadings}, thin.Constant(len(f.weight), 1))
	mix = mix[:floats.Count(func(size float64) bool { return size > rounding*sizes[0] }, sizes)]

	sources, n := f.Traces, thin.Len(scores)
	alike := thin.Squared(thin.Dots(thin.Units(scores), thin.Mix(mix, scores, n)))
	f.Traces, f.Loadings = make([]lasso.Trace, len(mix)), loadings[:len(mix)]
	for k, values := range thin.Mix(mix, weights.Values, len(weights.Support)) {
		source := sources[floats.MaxIdx(alike[k])]
		step := source.Steps[source.Chosen]
		step.Weights = design.Join(design.Weights{Support: weights.Support, Values: thin.One(values)})
		step.Nonzero = len(step.Weights.Support)
		f.Traces[k] = lasso.Trace{
			Measure: source.Measure, Steps: []lasso.Step{step},
			Converged:    !slices.ContainsFunc(sources, func(t lasso.Trace) bool { return !t.Converged }),
			OutOfColumns: slices.ContainsFunc(sources, func(t lasso.Trace) bool { return t.OutOfColumns }),
		}
	}
}

// absorbSpecific makes a factor of each response's specific effects.
func (f *Fitted) absorbSpecific() {
	for j, own := range f.Specific {
		if len(own.Support) > 0 {
			f.Traces = append(f.Traces, lasso.NoPaths(own)...)
			f.Loadings = append(f.Loadings, thin.Scatter(thin.Block{{1}}, []int{j}, len(f.Specific))...)
		}
	}
	f.Specific, f.specificParts = nil, nil
}

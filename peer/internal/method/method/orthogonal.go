package method

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/lasso"
)

// orthogonalise restates the same coefficients as factors with orthogonal loadings, and with scores that have
// mean square 1 and are uncorrelated once the intercept and the controls are removed. Empty factors go.
// A rotated factor lies on no path, so its trace is one step: the chosen one of the factor that it most resembles.
func (f *Fitted) orthogonalise() {
	const rounding = 1e-13
	f.absorbSpecific()
	f.Keep(thin.Where(len(f.Loadings), func(k int) bool { return len(lasso.Weights(f.Traces[k:k+1]).Support) > 0 }))
	rank := len(f.Loadings)
	if rank == 0 {
		return
	}
	weights, rows := f.Weights(), f.sample.Rows
	scores := thin.PickEach(f.scores(), rows)
	thin.ProjectOut(scores, f.sample.basis)

	// With the loadings L = RQ for orthonormal Q, the fit is SᵀL = (RᵀS)ᵀQ, and the SVD of RᵀS turns both.
	axes := thin.Clone(f.Loadings)
	onAxes := thin.Transpose(thin.Orthonormalize(axes), rank)
	turn, lengths, turned := thin.SVD(thin.Mix(onAxes, scores, len(rows)))
	kept := len(thin.Where(len(lengths), func(k int) bool { return lengths[k] > rounding*lengths[0] }))
	sizes := thin.Scaled(1/math.Sqrt(float64(len(rows))), thin.One(lengths[:kept]))[0]
	mix := thin.ScaledEach(thin.Inverses(sizes), thin.Mix(turn[:kept], onAxes, rank))

	traces := make([]lasso.Trace, kept)
	for k, values := range thin.Mix(mix, weights.Values, len(weights.Support)) {
		traces[k] = f.Traces[mostAlike(scores, turned[k])]
		step := traces[k].Steps[traces[k].Chosen]
		step.Weights = design.Join(design.Weights{Support: weights.Support, Values: thin.One(values)})
		step.Nonzero = len(step.Weights.Support)
		traces[k].Steps, traces[k].Chosen = []lasso.Step{step}, 0
		for _, source := range f.Traces {
			traces[k].Converged = traces[k].Converged && source.Converged
			traces[k].OutOfColumns = traces[k].OutOfColumns || source.OutOfColumns
		}
	}
	f.Traces, f.Loadings = traces, thin.ScaledEach(sizes, thin.Mix(turn[:kept], axes, thin.Len(axes)))
}

// absorbSpecific makes a factor of each response's specific effects.
func (f *Fitted) absorbSpecific() {
	for j, own := range f.Specific {
		if len(own.Support) > 0 {
			step := lasso.Step{Nonzero: len(own.Support), Weights: own}
			f.Traces = append(f.Traces, lasso.Trace{Measure: "none", Steps: []lasso.Step{step}, Converged: true})
			f.Loadings = append(f.Loadings, thin.Scatter(thin.Block{{1}}, []int{j}, len(f.Specific))...)
		}
	}
	f.Specific, f.specificParts = nil, nil
}

// mostAlike returns the candidate at the smallest angle to the line of v.
func mostAlike(candidates thin.Block, v []float64) (best int) {
	var largest float64
	for k, product := range thin.Dots(candidates, thin.One(v))[0] {
		if alike := math.Abs(product) / thin.Norm(candidates[k]); alike > largest {
			best, largest = k, alike
		}
	}
	return best
}

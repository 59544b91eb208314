package mixed

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Observed returns the coordinates of each column's background, fitted to its observed rows alone, and its step. With Q the
// basis, λ its eigenvalues and M the column's mask, they minimise
//
//	‖M (z − Q b)‖² + Σ_i b_i² / (h λ_i),
//
// beside the fixed columns. Conjugate gradients run until the next step would gain under tol of what the first did.
// It overwrites the values, which are zero at the holes.
func (r *Ridge) Observed(values, seen thin.Block, tol float64) (background thin.Block, steps []int) {
	onFixed := thin.Dots(r.Fixed, values)
	thin.SubMix(values, onFixed, r.Fixed)
	z := r.Columns(values, seen)
	steps = r.Tune(z)
	background = r.Background(z, steps)
	open := thin.Where(len(seen), func(c int) bool { return steps[c] > 0 && slices.Contains(seen[c], 0) })
	r.Pool.Ranges(len(open), columnsAtOnce, func(from, to int) {
		var solvers []*gradients
		for _, c := range open[from:to] {
			solvers = append(solvers, newGradients(slices.Concat(z.Coordinates[c], onFixed[c]), r.precisions(steps[c]), seen[c], tol))
		}
		r.solve(slices.Clone(solvers))
		for i, c := range open[from:to] {
			copy(background[c], solvers[i].Solution)
		}
	})
	return background, steps
}

// solve takes the solvers' steps together, until each is done. It overwrites their list.
func (r *Ridge) solve(open []*gradients) {
	vectors := slices.Concat(r.Basis.Vectors, r.Fixed)
	// In exact arithmetic they end within as many steps as there are unknowns.
	for step := 0; step < len(vectors) && len(open) > 0; step++ {
		directions := make(thin.Block, len(open))
		for i, solver := range open {
			directions[i] = solver.Direction
		}
		fitted := thin.RoughMix(r.Pool, directions, vectors, r.n)
		for i, solver := range open {
			kernel.Multiply(fitted[i], solver.seen)
		}
		for i, image := range thin.RoughDots(r.Pool, vectors, fitted) {
			for k, value := range directions[i] {
				image[k] += open[i].precisions[k] * value
			}
			open[i].Step(image)
		}
		open = slices.DeleteFunc(open, func(g *gradients) bool { return g.Size <= g.enough })
	}
}

// precisions returns the prior's, for the basis and then for the fixed columns. Those get the variance of
// the errors for each, which is next to no prior, and keeps a response with few rows determined.
func (r *Ridge) precisions(step int) []float64 {
	precisions := thin.Inverses(r.Basis.Values)
	floats.Scale(1/r.Ratios[step], precisions)
	return append(precisions, thin.Constant(len(r.Fixed), 1/float64(r.n))...)
}

// gradients solves (QᵀMQ + diag(precisions)) b = moments. Its preconditioner takes M for the share observed.
type gradients struct {
	*thin.Gradients
	precisions, seen []float64
	enough           float64
}

func newGradients(moments, precisions, seen []float64, tol float64) *gradients {
	diagonal := slices.Clone(precisions)
	floats.AddConst(thin.Mean(seen), diagonal)
	g := thin.NewGradients(moments, thin.Inverses(diagonal))
	return &gradients{g, precisions, seen, tol * g.Size}
}

package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Observed returns the coordinates of each column's background, fitted to its observed rows alone. With Q the basis,
// λ its eigenvalues and M the column's mask, they minimise
//
//	‖M (z − Q b)‖² + Σ_i b_i² / (h λ_i),
//
// beside the fixed columns. Conjugate gradients run until the next step would gain under tol of what the first did.
func (r *Ridge) Observed(z Columns, steps []int, tol float64) thin.Block {
	background := r.Background(z, steps)
	open := thin.Where(len(z.Seen), func(c int) bool { return steps[c] > 0 && slices.Contains(z.Seen[c], 0) })
	if len(open) == 0 {
		return background
	}
	vectors := slices.Concat(r.Basis.Vectors, r.Fixed)
	masked := func(values thin.Block, columns []int) thin.Block {
		for i, c := range columns {
			kernel.Multiply(values[i], z.Seen[c])
		}
		return thin.RoughDots(r.Pool, vectors, values)
	}
	solvers := make([]*gradients, len(steps))
	for i, moments := range masked(thin.Clone(thin.Pick(z.Values, open)), open) {
		solvers[open[i]] = newGradients(moments, r.precisions(steps[open[i]]), thin.Mean(z.Seen[open[i]]), tol)
	}
	// In exact arithmetic they end within as many steps as there are unknowns.
	for range vectors {
		directions := make(thin.Block, len(open))
		for i, c := range open {
			directions[i] = solvers[c].direction
		}
		for i, image := range masked(thin.RoughMix(r.Pool, directions, vectors, r.n), open) {
			solvers[open[i]].step(image)
			copy(background[open[i]], solvers[open[i]].solution)
		}
		if open = slices.DeleteFunc(open, func(c int) bool { return solvers[c].done() }); len(open) == 0 {
			break
		}
	}
	return background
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
	solution, direction, rest, precisions []float64
	observed, size, enough                float64
}

func newGradients(moments, precisions []float64, observed, tol float64) *gradients {
	count := len(moments)
	g := &gradients{solution: make([]float64, count), direction: make([]float64, count), rest: moments, precisions: precisions}
	g.observed, g.size = observed, math.Inf(1)
	g.turn()
	g.enough = tol * g.size
	return g
}

// turn sets the next direction.
func (g *gradients) turn() {
	var size float64
	for i, rest := range g.rest {
		size += rest * rest / (g.observed + g.precisions[i])
	}
	kept := size / g.size
	for i, rest := range g.rest {
		g.direction[i] = rest/(g.observed+g.precisions[i]) + kept*g.direction[i]
	}
	g.size = size
}

// step moves along the direction, given QᵀMQ times it, which it overwrites.
func (g *gradients) step(image []float64) {
	if g.size == 0 {
		return
	}
	for i, value := range g.direction {
		image[i] += g.precisions[i] * value
	}
	length := g.size / floats.Dot(g.direction, image)
	floats.AddScaled(g.solution, length, g.direction)
	floats.AddScaled(g.rest, -length, image)
	g.turn()
}

func (g *gradients) done() bool { return g.size <= g.enough }

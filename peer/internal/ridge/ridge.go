// Package ridge minimises (1/n)‖z − Xu‖² + λ‖u‖² through products with X alone.
// It works on the dual, u = Xᵀa/n with (XXᵀ/n + λ)a = z, so its vectors have one entry per row.
package ridge

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/thin"
)

// gram returns XXᵀv, for a bounded number of vectors at a time, as each passes through p numbers.
func gram(x design.Design, v thin.Block) thin.Block {
	const entries = 1 << 24
	_, p := x.Dims()
	var out thin.Block
	for some := range slices.Chunk(v, max(6, entries/p)) {
		out = append(out, x.Mul(x.Cross(some))...)
	}
	return out
}

// Solve returns the weights for each target at its own λ, by conjugate gradients, and whether all converged.
func Solve(x design.Design, targets thin.Block, lambdas []float64) (weights thin.Block, converged bool) {
	const tol, enough, maxSteps = 1e-11, 1e-6, 2000
	n, _ := x.Dims()
	dual, residual, direction := thin.New(len(targets), n), thin.Clone(targets), thin.Clone(targets)
	above := func(tol float64) []int {
		return thin.Where(len(targets), func(k int) bool { return thin.Norm(residual[k]) > tol*thin.Norm(targets[k]) })
	}
	for step, open := 0, above(tol); step < maxSteps && len(open) > 0; step, open = step+1, above(tol) {
		for a, image := range thin.Scaled(1/float64(n), gram(x, thin.Pick(direction, open))) {
			k := open[a]
			floats.AddScaled(image, lambdas[k], direction[k])
			before := thin.SumSquares(residual[k])
			length := before / floats.Dot(direction[k], image)
			floats.AddScaled(dual[k], length, direction[k])
			floats.AddScaled(residual[k], -length, image)
			floats.AddScaledTo(direction[k], residual[k], thin.SumSquares(residual[k])/before, direction[k])
		}
	}
	return thin.Scaled(1/float64(n), x.Cross(dual)), len(above(enough)) == 0
}

package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// SquaredErrors returns each column's sum of squared Errors over its observed rows, at one step.
func (r *Ridge) SquaredErrors(z Columns, step int) []float64 {
	if !r.Basis.Exact {
		return r.generalised(z, step)
	}
	squares := make([]float64, len(z.Values))
	r.Pool.Ranges(len(squares), columnsAtOnce, func(from, to int) {
		some := z.pick(thin.Range(to)[from:])
		errors := r.Errors(some, slices.Repeat([]int{step}, to-from))
		for c, seen := range some.Seen {
			kernel.Multiply(errors[c], seen)
		}
		copy(squares[from:], thin.EachSumSquares(errors))
	})
	return squares
}

// columnsAtOnce make wide products, and small copies.
const columnsAtOnce = 160

// generalised is SquaredErrors by generalised cross-validation, which takes no product with the basis.
func (r *Ridge) generalised(z Columns, step int) []float64 {
	squares, smoother := thin.EachSumSquares(z.Values), r.smoothers[step]
	used, left := floats.Dot(smoother, r.Basis.Multiplicity), make([]float64, len(smoother))
	for c, coordinates := range z.Coordinates {
		// The residual has lost the coordinates z̃, and got (1 − s) z̃ back.
		floats.SubTo(left, coordinates, floats.MulTo(left, smoother, coordinates))
		squares[c] = max(0, squares[c]-thin.SumSquares(coordinates)) + thin.SumSquares(left)
		unexplained := (r.DF - r.Intercepts(z.Values[c]).DesignEffect()*used) / float64(r.n)
		squares[c] /= math.Pow(max(unexplained, leastUnexplained), 2)
	}
	return squares
}

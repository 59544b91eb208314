package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// SquaredErrors returns each column's sum of squared Errors over its observed rows, at one step.
// It only tunes, so the backgrounds are formed in single precision, and never held.
func (r *Ridge) SquaredErrors(z Columns, step int) []float64 {
	if !r.Basis.Exact {
		return r.generalised(z, step)
	}
	lengths := make([]float64, len(z.Values))
	for c, coordinates := range z.Coordinates {
		lengths[c] = thin.Norm(coordinates)
	}
	squares := make([]float64, len(z.Values))
	kernel.MultiplyWide(r.Pool, r.backgrounds(z, step, thin.Inverses(lengths)), r.packedBasis(), func() func(kernel.Strip[float32]) {
		errors := make([]float64, r.n)
		return func(s kernel.Strip[float32]) {
			for c := s.Rows.From; c < s.Rows.To; c++ {
				kernel.Widen(errors, s.Row(c))
				floats.AddScaledTo(errors, z.Values[c], -lengths[c], errors)
				r.LeaveOut(errors, step)
				if z.Seen != nil {
					kernel.Multiply(errors, z.Seen[c])
				}
				squares[c] = thin.SumSquares(errors)
			}
		}
	})
	return squares
}

// backgrounds has a row per column: the coordinates of its background, times its scale.
func (r *Ridge) backgrounds(z Columns, step int, scales []float64) kernel.Left[float32] {
	return kernel.Left[float32]{Rows: len(z.Values), NewReader: func() func(kernel.Strided[float32], kernel.Span, kernel.Span) {
		scratch := make([]float64, len(r.Basis.Values))
		return func(dst kernel.Strided[float32], rows, depths kernel.Span) {
			line := scratch[:depths.Len()]
			for c := rows.From; c < rows.To; c++ {
				floats.ScaleTo(line, scales[c], z.Coordinates[c][depths.From:depths.To])
				kernel.Multiply(line, r.smoothers[step][depths.From:])
				kernel.Convert(dst.Values[(c-rows.From)*dst.Row:][:len(line)], line)
			}
		}
	}}
}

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

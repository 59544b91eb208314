package impute

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// bound is a quadratic that touches half the objective at the present Z, and lies above it. With
//
//	A = (Ω + Z D⁻¹ Zᵀ)⁻¹ (n × n),   W = (D + ZᵀΩ⁻¹Z + C)⁻¹ (q × q),
//
// its curvature is A ⊗ D⁻¹ or Ω⁻¹ ⊗ W, whichever takes the smaller inverse.
type bound struct {
	// times multiplies by the curvature, whose diagonal is ofRows[i] × ofResponses[j]. gradient is times(Z).
	times               func(thin.Block) thin.Block
	ofRows, ofResponses []float64
	gradient            thin.Block
	// rowPrecisions and precisions are the diagonals of A and W.
	rowPrecisions, precisions []float64
	// covariance and inverse are W⁻¹ and W, where those are formed.
	covariance, inverse thin.Square
}

func (c *completion) majorise(omega *rowCovariance, strength float64) bound {
	if len(c.z) > thin.Len(c.z) {
		return c.overRows(omega, c.prior(strength))
	}
	return c.overResponses(omega, c.prior(strength))
}

func (c *completion) overRows(omega *rowCovariance, prior []float64) bound {
	n, precisions := thin.Len(c.z), thin.Inverses(prior)
	kernel := omega.matrix()
	thin.AddOuter(c.pool, kernel, thin.ScaledEach(thin.Roots(precisions), c.z))
	thin.AddScaled(kernel[:len(c.leverage)], floats.Sum(precisions), c.leverage)
	inverse := thin.InverseOn(c.pool, kernel)

	b := bound{ofRows: diagonal(inverse), ofResponses: precisions, rowPrecisions: diagonal(inverse)}
	b.times = func(v thin.Block) thin.Block {
		product := thin.MixOn(c.pool, v, inverse, n)
		thin.ScaleEach(precisions, product)
		return product
	}
	b.gradient = b.times(c.z)
	for j, column := range c.z {
		b.precisions = append(b.precisions, precisions[j]*max(rounding, 1-floats.Dot(column, b.gradient[j])))
	}
	return b
}

func (c *completion) overResponses(omega *rowCovariance, prior []float64) bound {
	if c.solvedBy != omega {
		c.solvedBy, c.solved = omega, omega.solve(c.z)
		c.products = thin.DotsOn(c.pool, c.z, c.solved)
	}
	n, solved := thin.Len(c.z), c.solved
	b := bound{ofRows: omega.precisions(), covariance: thin.Clone(c.products)}
	thin.AddScaled(b.covariance[:len(c.spread)], 1, c.spread)
	for j, variance := range prior {
		b.covariance[j][j] += variance
	}
	b.inverse = thin.InverseOn(c.pool, b.covariance)

	b.ofResponses, b.precisions = diagonal(b.inverse), diagonal(b.inverse)
	inverse := b.inverse
	b.times = func(v thin.Block) thin.Block { return thin.RoughMix(c.pool, inverse, omega.solve(v), n) }
	b.gradient, b.rowPrecisions = thin.RoughMix(c.pool, b.inverse, solved, n), slices.Clone(b.ofRows)
	for j, gradient := range b.gradient {
		for i, value := range gradient {
			b.rowPrecisions[i] -= value * solved[j][i]
		}
	}
	return b
}

// rounding is the least share that is left when two numbers near 1 cancel.
const rounding = 1e-12

// leftOut returns the error of each listed entry when it alone is a hole. The determinant is quadratic
// in one entry, and is least at the distance g / (A_ii W_jj + g²), for the gradient g.
func (b bound) leftOut(places thin.Entries) []float64 {
	errors := make([]float64, 0, places.Len())
	for j, rows := range places {
		for _, i := range rows {
			g := b.gradient[j][i]
			errors = append(errors, g/(max(b.rowPrecisions[i], rounding*b.ofRows[i])*b.precisions[j]+g*g))
		}
	}
	return errors
}

package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Gradients solves A x = b by conjugate gradients, for a positive definite A that only its caller can multiply by.
type Gradients struct {
	Solution, Direction []float64
	// Size is the squared length of b − A x, under the preconditioner.
	Size float64

	rest, scales, scaled []float64
}

// NewGradients starts from x = 0. It overwrites b. The scales are about the inverse of the diagonal of A.
func NewGradients(b, scales []float64) *Gradients {
	zeros := New(3, len(b))
	g := &Gradients{Solution: zeros[0], Direction: zeros[1], Size: math.Inf(1), rest: b, scales: scales, scaled: zeros[2]}
	g.turn()
	return g
}

func (g *Gradients) turn() {
	size := floats.Dot(g.rest, floats.MulTo(g.scaled, g.scales, g.rest))
	floats.AddScaledTo(g.Direction, g.scaled, size/g.Size, g.Direction)
	g.Size = size
}

// Step moves along the Direction, given A times that. It does nothing once the rest has underflowed.
func (g *Gradients) Step(image []float64) {
	if length := g.Size / floats.Dot(g.Direction, image); length > 0 && !math.IsInf(length, 1) {
		floats.AddScaled(g.Solution, length, g.Direction)
		floats.AddScaled(g.rest, -length, image)
		g.turn()
	}
}

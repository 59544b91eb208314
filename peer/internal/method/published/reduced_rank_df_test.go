package published

import (
	"math"
	"math/rand/v2"
	"testing"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// divergence sums the derivative of each fitted value in its own entry of Y, by central differences.
func divergence(r *regression, lambda float64, rank int) (total float64) {
	const step = 1e-5
	for j, column := range r.filled {
		for i, value := range column {
			for _, sign := range []float64{1, -1} {
				column[i] = value + sign*step
				total += sign * r.fitted(r.closedForm(lambda, rank))[j][i] / (2 * step)
			}
			column[i] = value
		}
	}
	return total
}

func TestDegreesOfFreedomAreTheDivergenceOfTheFit(t *testing.T) {
	const n = 12
	rng, pool := rand.New(rand.NewPCG(1, 2)), parallel.New(t.Context(), 0)
	for _, shape := range [][2]int{{5, 4}, {3, 6}, {20, 4}} {
		p, q := shape[0], shape[1]
		x, y := design.Of(pool, thin.Random(rng, p, n)), response.New(pool, thin.Random(rng, n, q), false)
		r := newRegression(x, thin.Range(p), nil, y)
		for _, lambda := range []float64{0, 0.7} {
			for rank, got := range r.degreesOfFreedom(lambda, 3) {
				if want := divergence(r, lambda, rank); math.Abs(got-want) > 1e-4 {
					t.Errorf("p %d, q %d, λ %v, rank %d: %v degrees of freedom, want %v", p, q, lambda, rank, got, want)
				}
			}
		}
	}
}

package subset

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// Step is the least-squares fit of one score on the first Count columns of an order.
type Step struct {
	Count      int
	MeanSquare float64
	// Weights is nil unless asked for.
	Weights []float64
}

// Order ranks the columns by forward selection on one score: all of first, and then up to extra others.
func (s Search) Order(score []float64, first []int, extra int, withWeights bool) (order []int, steps []Step) {
	r := newRegression(s.Set, thin.One(score), 0)
	floor := 1e-15 * r.covariance[0][0]
	s.Set.Prepare(first)
	record := func() {
		step := Step{Count: len(r.chosen), MeanSquare: max(floor, r.covariance[0][0])}
		if withWeights {
			step.Weights = r.weights(slices.Concat(r.coef...))
		}
		steps = append(steps, step)
	}
	grow := func(among []int, count int) {
		for range count {
			s.Pool.Check()
			chiSquares := make([]float64, len(among))
			for a, i := range among {
				if r.open(i) {
					chiSquares[a] = math.SmallestNonzeroFloat64 + r.correlation[0][i]*r.correlation[0][i]/r.left[i]
				}
			}
			best := design.Largest(chiSquares, 1)
			if len(best) == 0 {
				return
			}
			r.add(among[best[0]])
			record()
		}
	}
	record()
	grow(first, len(first))
	grow(thin.Range(len(r.left)), min(extra, s.DF/2-len(first)))
	return r.chosen, steps
}

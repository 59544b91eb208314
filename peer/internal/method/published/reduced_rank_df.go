package published

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// degreesOfFreedom returns Σ ∂ŷ_ij/∂y_ij for the fit to the filled Y at each rank from 0 to most. That is Stein's
// unbiased estimate, which unlike a count of parameters pays for choosing the directions. At the rank r it is
//
//	r tr W + Σ_{k ≤ r} Σ_{r < l ≤ q} (a_k + a_l) / (s_k − s_l),
//
// where s_k and v_k are the eigenvalues and vectors of GᵀWG, and a_k = ‖WGv_k‖². A rank that splits a tie gets +Inf.
func (r *regression) degreesOfFreedom(lambda float64, most int) []float64 {
	q := r.y.Live()
	all := r.closedForm(lambda, q)
	s, a := make([]float64, q), make([]float64, q)
	copy(s, thin.Squared(thin.One(all.sizes))[0])
	copy(a, thin.EachSumSquares(all.coordinates))

	trace := floats.Sum(r.shares(lambda))
	df := make([]float64, most+1)
	for k := range most {
		df[k+1] += float64(k+1) * trace
		// The pairs of k with every l from a rank on are its part of that rank's sum.
		var pairs float64
		for l := q - 1; l > k; l-- {
			if s[k] > s[l] {
				pairs += (a[k] + a[l]) / (s[k] - s[l])
			} else {
				pairs = math.Inf(1)
			}
			if l <= most {
				df[l] += pairs
			}
		}
	}
	return df
}

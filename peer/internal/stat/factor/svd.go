package factor

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// This file finds the leading factors of an incomplete Y, with no full SVD.

// SVD is Σ_k D[k] Z[k] V[k]ᵀ, with orthonormal Z and V and descending D.
type SVD struct {
	Z thin.Block
	D []float64
	V thin.Block
}

// Head keeps at most the first k factors.
func (s SVD) Head(k int) SVD {
	k = min(k, len(s.D))
	return SVD{s.Z[:k:k], s.D[:k:k], s.V[:k:k]}
}

// Fit returns the matrix in the form that a sweep takes.
func (s SVD) Fit() response.Fit {
	return response.Fit{Scores: s.Z, Loadings: thin.ScaledEach(s.D, s.V)}
}

// Matrix is Y merged with a fit.
type Matrix struct {
	Y    *response.Y
	Fit  response.Fit
	Mode response.Mode
}

func (m Matrix) power(v thin.Block) (scores, images thin.Block) { return m.Y.Power(m.Fit, m.Mode, v) }

// Step takes one step of subspace iteration from the directions v. It drops factors that are only rounding.
func (m Matrix) Step(v thin.Block) SVD {
	const negligible = 1e-11
	n, _ := m.Y.Dims()
	basis, images := m.power(v)
	// With M v = Q R, the images give Mᵀ Q with no second sweep.
	left, d, right := thin.SVD(thin.SolvedLower(thin.Orthonormalize(basis), images))
	k := thin.Count(len(d), func(k int) bool { return d[k] > negligible*d[0] })
	return SVD{thin.Mix(left[:k], basis, n), d[:k], right[:k]}
}

// Start returns k random directions within the columns of Y that vary, or as many as there can be.
func Start(rng *rand.Rand, y *response.Y, k int) thin.Block {
	n, _ := y.Dims()
	live := y.Varying()
	return thin.Scatter(thin.Random(rng, min(k, n, len(live)), len(live)), live, len(y.Centre))
}

// Directions improves the span of start until its first k vectors v are right singular vectors,
// with ‖MᵀM v − d² v‖ ≤ tol d². Each step searches the current vectors, their residuals and the
// previous vectors (LOBPCG), which converges even where singular values crowd together.
func (m Matrix) Directions(start thin.Block, k int, tol float64, maxSteps int) (v thin.Block, converged bool) {
	_, q := m.Y.Dims()
	basis := thin.Basis(thin.Clone(start))
	width := len(basis)
	_, images := m.power(basis)
	for step := 1; ; step++ {
		values, ritz := thin.Eigen(thin.Dots(basis, images))
		ritz = ritz[:width]
		v = thin.Mix(ritz, basis, q)
		residuals := thin.PlusScaled(thin.Mix(ritz, images, q), -1, thin.ScaledEach(values, v))
		open := thin.Where(width, func(i int) bool { return thin.Norm(residuals[i]) > tol*values[i]+1e-14*values[0] })
		converged = len(open) == 0 || open[0] >= k
		if converged || step >= maxSteps {
			return v, converged
		}
		kept := ritz
		if len(basis) > width {
			kept = thin.Basis(slices.Concat(ritz, thin.Pick(thin.Identity(len(basis)), open)))
		}
		basis, images = thin.Mix(kept, basis, q), thin.Mix(kept, images, q)
		fresh := thin.Extend(basis, thin.Pick(residuals, open), 1e-7)
		if len(fresh) == 0 {
			return v, true
		}
		_, freshImages := m.power(fresh)
		basis, images = append(basis, fresh...), append(images, freshImages...)
	}
}

// distance is ‖a − b‖_F, computed without cancellation and without forming either.
func distance(a, b SVD) float64 {
	q := thin.Len(a.V)
	overlap := thin.Dots(a.V, b.V)
	outside := thin.ScaledEach(b.D, thin.PlusScaled(thin.Mix(overlap, a.V, q), -1, b.V))
	coef := thin.Transpose(thin.ScaledEach(b.D, overlap), len(a.D))
	inside := thin.MinusMix(thin.ScaledEach(a.D, a.Z), coef, b.Z)
	return math.Sqrt(thin.TotalSquares(inside) + thin.TotalSquares(outside))
}

// Principal turns a fit so that its first k factors are its best approximation of rank k, under the responses' weights. It returns the
// combination of the old factors that gives each new one, which has mean square 1; their loadings; and the lengths of those when weighted.
func Principal(fit response.Fit, weight []float64) (mix, loadings thin.Block, sizes []float64) {
	// With the loadings L = RQ for orthonormal Q, the fit is SᵀL = (RᵀS)ᵀQ, and the SVD of RᵀS turns both.
	k, n, axes := len(fit.Scores), thin.Len(fit.Scores), thin.ScaledEntries(weight, fit.Loadings)
	onAxes := thin.Transpose(thin.Orthonormalize(axes), k)
	turn, sizes, _ := thin.SVD(thin.Mix(onAxes, fit.Scores, n))
	floats.Scale(1/math.Sqrt(float64(n)), sizes)
	loadings = thin.ScaledEach(sizes, thin.Mix(turn, axes, len(weight)))
	thin.ScaleEntries(thin.Inverses(weight), loadings)
	return thin.ScaledEach(thin.Inverses(sizes), thin.Mix(turn, onAxes, k)), loadings, sizes
}

// Top returns count leading factors, of which the first k have settled as Directions states.
func (m Matrix) Top(rng *rand.Rand, count, k int, tol float64, maxSteps int) SVD {
	start := Start(rng, m.Y, count)
	if len(start) == 0 {
		return SVD{}
	}
	v, _ := m.Directions(start, k, tol, maxSteps)
	return m.Step(v)
}

package thin

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
)

// Eigen returns the eigenvalues of the symmetric a in descending order, and their vectors.
func Eigen(a Square) (values []float64, vectors Block) {
	return EigenOn(parallel.New(context.Background(), 1), a)
}

// EigenOn is Eigen for a matrix so large that the work must be shared, or cancelled. It is the usual
// reduction by Householder reflections and implicit QR steps, on our kernels: gonum's takes ten times as long.
func EigenOn(pool *parallel.Pool, a Square) (values []float64, vectors Block) {
	var size float64
	for _, row := range a {
		size = max(size, floats.Norm(row, math.Inf(1)))
	}
	if size == 0 {
		return make([]float64, len(a)), Identity(len(a))
	}
	t := tridiagonalise(pool, Scaled(1/size, a))
	t.diagonalise(pool)
	floats.Scale(-size, t.diagonal)
	order := make([]int, len(a))
	floats.ArgsortStable(t.diagonal, order)
	floats.Scale(-1, t.diagonal)
	for i, v := range t.basis {
		t.basis[i] = v[:len(a):len(a)]
	}
	return t.diagonal, Pick(t.basis, order)
}

// lanes is what the basis vectors are padded to a multiple of, so that the kernel of the rotations has no ragged end.
const lanes = 16

// tridiagonal is a symmetric matrix in an orthonormal basis. beside[i] links i and i+1.
type tridiagonal struct {
	diagonal, beside []float64
	basis            Block
}

// tridiagonalise overwrites row k of a, beyond its diagonal, with the v of the reflection I − vvᵀ that clears it.
func tridiagonalise(pool *parallel.Pool, a Square) tridiagonal {
	n := len(a)
	t := tridiagonal{diagonal: make([]float64, n), beside: make([]float64, n), basis: New(n, (n+lanes-1)/lanes*lanes)}
	for i, v := range t.basis {
		v[i] = 1
	}
	w, coef := make([]float64, n), New(n, 2)
	for k := range n {
		pool.Check()
		t.diagonal[k] = a[k][k]
		t.beside[k] = makeReflection(a[k][k+1:])

		// (I − vvᵀ) A (I − vvᵀ) = A − vwᵀ − wvᵀ, for w = Av − (vᵀAv / 2) v.
		v, rest, size := a[k], kernel.At(a[k+1:], k+1), n-k-1
		clear(w)
		kernel.Dots(kernel.At(One(w), k+1), rest, kernel.At(One(v), k+1), size)
		kernel.AddScaled(w[k+1:], -floats.Dot(w[k+1:], v[k+1:])/2, v[k+1:])
		for i := k + 1; i < n; i++ {
			coef[i][0], coef[i][1] = -w[i], -v[i]
		}
		kernel.Combine(rest, kernel.Of(coef[k+1:]), kernel.At(Block{v, w}, k+1), size)
	}
	t.reflectBasis(pool, a)
	return t
}

// reflectBasis applies the reflections in the rows of a, from the last to the first, a few at a time. For those few, with
// the vectors v_k, a basis vector u loses Σ c_k v_k, where c_k = u·v_k − Σ_{l>k} c_l v_l·v_k. It overwrites a.
func (t tridiagonal) reflectBasis(pool *parallel.Pool, a Square) {
	const atOnce, vectorsPerTask = 16, 24
	n := len(a)
	for first := (n - 1) / atOnce * atOnce; first >= 0; first -= atOnce {
		for k := first; k < min(n, first+atOnce); k++ {
			clear(a[k][:k+1])
		}
		v := within(a[first:min(n, first+atOnce)], first, n)
		overlaps, moved := Dots(v, v), within(t.basis[first:], first, n)
		pool.Ranges(len(moved), vectorsPerTask, func(from, to int) {
			coef := Dots(v, moved[from:to])
			for _, c := range coef {
				for k := len(c) - 2; k >= 0; k-- {
					c[k] -= dot(c[k+1:], overlaps[k][k+1:])
				}
			}
			SubMix(moved[from:to], coef, v)
		})
	}
}

// makeReflection overwrites x with the v for which (I − vvᵀ) x is zero but for its first entry, which it returns.
func makeReflection(x []float64) float64 {
	// The matrix has entries up to 1, so anything this small is nothing, and its square would underflow.
	const negligible = 1e-100
	length := Norm(x)
	if length < negligible {
		clear(x)
		return 0
	}
	first := -math.Copysign(length, x[0])
	x[0] -= first
	floats.Scale(1/math.Sqrt(length*math.Abs(x[0])), x)
	return first
}

// sweep is the rotations of one QR step, which turn the basis vectors from first on, each with the next.
type sweep struct {
	first int
	turns [][2]float64
}

func (t tridiagonal) diagonalise(pool *parallel.Pool) {
	const stepsPerValue, batch = 60, 64
	n := len(t.diagonal)
	negligible := 0x1p-52 * (floats.Norm(t.diagonal, math.Inf(1)) + floats.Norm(t.beside, math.Inf(1)))
	var pending []sweep
	for last, steps := n-1, 0; last > 0; steps++ {
		first := last
		for first > 0 && math.Abs(t.beside[first-1]) > negligible {
			first--
		}
		if first == last {
			last--
			continue
		}
		if steps > stepsPerValue*n {
			panic("an eigendecomposition did not converge")
		}
		pending = append(pending, t.step(first, last))
		if len(pending) > batch {
			t.rotate(pool, pending)
			pending = pending[:0]
		}
	}
	t.rotate(pool, pending)
}

// step is one implicit QR step with Wilkinson's shift on the block from first to last.
func (t tridiagonal) step(first, last int) sweep {
	turns := make([][2]float64, 0, last-first)
	d, e := t.diagonal, t.beside
	half := (d[last-1] - d[last]) / 2
	shift := d[last] - e[last-1]*e[last-1]/(half+math.Copysign(math.Hypot(half, e[last-1]), half))
	kept, bulge := d[first]-shift, e[first]
	for k := first; k < last; k++ {
		length := math.Sqrt(kept*kept + bulge*bulge)
		c, s := 1.0, 0.0
		if length > 0 {
			c, s = kept/length, -bulge/length
		}
		if k > first {
			e[k-1] = length
		}
		moved := s * (s*(d[k]-d[k+1]) + 2*c*e[k])
		e[k] = c*s*(d[k]-d[k+1]) + (c*c-s*s)*e[k]
		d[k] -= moved
		d[k+1] += moved
		kept, bulge = e[k], -s*e[k+1]
		if k+1 < last {
			e[k+1] *= c
		}
		turns = append(turns, [2]float64{c, s})
	}
	return sweep{first, turns}
}

// rotate applies the sweeps to strips of the basis that fit in cache.
func (t tridiagonal) rotate(pool *parallel.Pool, sweeps []sweep) {
	const strip, stripsPerTask = 3 * lanes, 4
	pool.Ranges(Len(t.basis), strip*stripsPerTask, func(start, end int) {
		for from := start; from < end; from += strip {
			for _, s := range sweeps {
				kernel.Rotate(kernel.At(t.basis[s.first:], from), s.turns, min(strip, end-from))
			}
		}
	})
}

package thin

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// Eigen returns the eigenvalues of the symmetric a in descending order, and their vectors.
func Eigen(a Square) (values []float64, vectors Block) {
	return EigenOn(parallel.New(context.Background(), 1), a)
}

// EigenOn is Eigen for a matrix so large that the work must be shared, or cancelled. It is the usual blocked
// reduction by Householder reflections, and divide and conquer, on our kernels: gonum's takes far longer.
func EigenOn(pool *parallel.Pool, a Square) (values []float64, vectors Block) {
	return EigenInPlace(pool, Clone(a))
}

// EigenInPlace is EigenOn for a matrix that it may overwrite.
func EigenInPlace(pool *parallel.Pool, a Square) (values []float64, vectors Block) {
	var size float64
	for _, row := range a {
		size = max(size, floats.Max(row), -floats.Min(row))
	}
	if size == 0 {
		return make([]float64, len(a)), Identity(len(a))
	}
	Scale(1/size, a)
	t := tridiagonalise(pool, a)
	vectors = New(len(a), len(a))
	t.solve(pool, vectors)
	reflect(pool, vectors, a)
	floats.Scale(-size, t.diagonal)
	order := make([]int, len(a))
	floats.ArgsortStable(t.diagonal, order)
	floats.Scale(-1, t.diagonal)
	return t.diagonal, Pick(vectors, order)
}

// tridiagonalise reads the lower triangle of a. From the last row up, it overwrites row k, before its diagonal, with the v
// of the reflection that clears it:
//
//	(I − vvᵀ) A (I − vvᵀ) = A − vwᵀ − wvᵀ,   w = Av − (vᵀAv / 2) v.
//
// The rest of A takes those changes a panel at a time, in one product.
func tridiagonalise(pool *parallel.Pool, a Square) tridiagonal {
	const panel = 32
	n := len(a)
	t := tridiagonal{make([]float64, n), make([]float64, n)}
	images, partial, coef := New(min(n, panel), n), New(symmetricTasks, n), New(1, 2*panel)
	// A has still to lose Σ_l pending[l] partners[l]ᵀ.
	var pending, partners Block
	for k := n - 1; k >= 0; k-- {
		pool.Check()
		for l, line := range pending {
			coef[0][l] = -line[k]
		}
		kernel.Combine(kernel.Of(a[k:k+1]), kernel.Of(coef), kernel.Of(partners), k+1)
		t.diagonal[k] = a[k][k]
		if k == 0 {
			break
		}
		v, w := a[k][:k], images[len(pending)/2][:k]
		t.beside[k-1] = makeReflection(v)
		symmetricProduct(pool, w, a[:k], v, partial)
		clear(coef[0])
		kernel.Dots(kernel.Of(coef), kernel.Of(pending), kernel.Of(One(v)), k)
		Scale(-1, coef)
		kernel.Combine(kernel.Of(One(w)), kernel.Of(coef), kernel.Of(partners), k)
		kernel.AddScaled(w, -floats.Dot(w, v)/2, v)
		pending, partners = append(pending, v, w), append(partners, w, v)
		if len(pending) == 2*panel {
			addLowerProduct(pool, a[:k], across(Scaled(-1, Within(pending, 0, k)), k), across(partners, k))
			pending, partners = nil, nil
		}
	}
	return t
}

// symmetricTasks is the number of parts of a large symmetricProduct.
const symmetricTasks = 4

// symmetricProduct sets w to Av, given the lower triangle of A, which it reads once. partial is scratch.
func symmetricProduct(pool *parallel.Pool, w []float64, a Square, v []float64, partial Block) {
	const leastShared = 512
	n := len(v)
	if n < leastShared {
		clear(w)
		addSymmetric(One(w), a, One(v), 0, n)
		return
	}
	// The parts have equal areas.
	edge := func(task int) int { return int(float64(n) * math.Sqrt(float64(task)/float64(len(partial)))) }
	pool.For(len(partial), func(task int) {
		clear(partial[task][:n])
		addSymmetric(partial[task:task+1], a, One(v), edge(task), edge(task+1))
	})
	clear(w)
	for _, sum := range partial {
		kernel.AddScaled(w, 1, sum)
	}
}

// addSymmetric adds what some rows of the lower triangle give to the product with the one vector.
func addSymmetric(sums Block, a Square, vector Block, start, end int) {
	const strip = 8
	sum, v := sums[0], vector[0]
	for from := start; from < end; from += strip {
		rows := a[from:min(end, from+strip)]
		kernel.Dots(kernel.At(sums, from), kernel.Of(rows), kernel.Of(vector), from)
		kernel.Combine(kernel.Of(sums), kernel.At(vector, from), kernel.Of(rows), from)
		for r, row := range rows {
			i := from + r
			own := row[i] * v[i]
			for j := from; j < i; j++ {
				own += row[j] * v[j]
				sum[j] += row[j] * v[i]
			}
			sum[i] += own
		}
	}
}

// reflect applies the reflections in the rows of a to the vectors, from the first to the last, many at a time. For those, with
// the vectors v_k, a vector u gains Σ (u·w_k) v_k, where w_k = −v_k − Σ_{l<k} (v_k·v_l) w_l. It overwrites a.
func reflect(pool *parallel.Pool, vectors Block, a Square) {
	atOnce := min(96, 16+len(a)/8)
	for first := 0; first < len(a); first += atOnce {
		end := min(len(a), first+atOnce)
		for k := first; k < end; k++ {
			clear(a[k][k:end])
		}
		v, moved := Within(a[first:end], 0, end), Within(vectors, 0, end)
		lower := Gram(pool, v)
		for k, row := range lower {
			row[k] = 1
		}
		w := Scaled(-1, v)
		SolveLower(lower, w)
		AddMixOn(pool, moved, DotsOn(pool, w, moved), v)
	}
}

// makeReflection overwrites x with the v for which (I − vvᵀ) x is zero but for its last entry, which it returns.
func makeReflection(x []float64) float64 {
	// The matrix has entries up to 1, so anything this small is nothing, and its square would underflow.
	const negligible = 1e-100
	length, end := Norm(x), len(x)-1
	if length < negligible {
		clear(x)
		return 0
	}
	last := -math.Copysign(length, x[end])
	x[end] -= last
	floats.Scale(1/math.Sqrt(length*math.Abs(x[end])), x)
	return last
}

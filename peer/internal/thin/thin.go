// Package thin does dense algebra on blocks: a few vectors of one length, held as [][]float64.
// A block of k vectors of length n stands for an n × k matrix.
package thin

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/memory"
)

// New returns k zero vectors of length n, and aborts if they do not fit in memory.
func New(k, n int) [][]float64 {
	fault.Must(memory.Check(float64(k)*(8*float64(n)+24), "a working matrix"))
	return Split(make([]float64, k*n), k, n)
}

// Split views flat as k vectors of length n.
func Split(flat []float64, k, n int) [][]float64 {
	block := make([][]float64, k)
	for i := range block {
		block[i] = flat[i*n : (i+1)*n : (i+1)*n]
	}
	return block
}

// One is the block of the single vector v.
func One(v []float64) [][]float64 { return [][]float64{v} }

// Constant returns n copies of value.
func Constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Len is the length of the block's vectors, and 0 if it has none.
func Len(a [][]float64) int {
	if len(a) == 0 {
		return 0
	}
	return len(a[0])
}

// Clone copies a block.
func Clone(a [][]float64) [][]float64 {
	c := New(len(a), Len(a))
	for i := range a {
		copy(c[i], a[i])
	}
	return c
}

// Clear zeroes a block.
func Clear(a [][]float64) {
	for _, v := range a {
		clear(v)
	}
}

// Identity returns the k unit vectors.
func Identity(k int) [][]float64 {
	a := New(k, k)
	for i := range a {
		a[i][i] = 1
	}
	return a
}

// Random returns k vectors of n standard normal draws.
func Random(rng *rand.Rand, k, n int) [][]float64 {
	a := New(k, n)
	for _, v := range a {
		for i := range v {
			v[i] = rng.NormFloat64()
		}
	}
	return a
}

// Transpose returns the n vectors t[i][k] = a[k][i].
func Transpose(a [][]float64, n int) [][]float64 {
	t := New(n, len(a))
	for k, v := range a {
		for i, value := range v[:n] {
			t[i][k] = value
		}
	}
	return t
}

// Pick returns values[at[0]], values[at[1]], ….
func Pick[T any](values []T, at []int) []T {
	picked := make([]T, len(at))
	for i, index := range at {
		picked[i] = values[index]
	}
	return picked
}

// PickEach applies Pick to every vector.
func PickEach(a [][]float64, at []int) [][]float64 {
	picked := make([][]float64, len(a))
	for k, v := range a {
		picked[k] = Pick(v, at)
	}
	return picked
}

// Spread undoes PickEach: it places the entries at their positions in zero vectors of length n.
func Spread(a [][]float64, at []int, n int) [][]float64 {
	spread := New(len(a), n)
	for k, v := range a {
		for i, value := range v {
			spread[k][at[i]] = value
		}
	}
	return spread
}

// Where lists the i in [0, n) for which keep holds.
func Where(n int, keep func(i int) bool) []int {
	at := []int{}
	for i := range n {
		if keep(i) {
			at = append(at, i)
		}
	}
	return at
}

// Range lists 0 to n-1.
func Range(n int) []int { return Where(n, func(int) bool { return true }) }

// Used lists the positions at which some vector is not zero.
func Used(a [][]float64) []int {
	return Where(Len(a), func(i int) bool {
		return slices.ContainsFunc(a, func(v []float64) bool { return v[i] != 0 })
	})
}

// SumSquares is ‖v‖².
func SumSquares(v []float64) float64 {
	_, squares := kernel.Moments(v, 0)
	return squares
}

// EachSumSquares returns SumSquares of each vector.
func EachSumSquares(a [][]float64) []float64 {
	squares := make([]float64, len(a))
	for k, v := range a {
		squares[k] = SumSquares(v)
	}
	return squares
}

// TotalSquares is the squared Frobenius norm.
func TotalSquares(a [][]float64) (total float64) {
	for _, v := range a {
		total += SumSquares(v)
	}
	return total
}

// Norm is ‖v‖.
func Norm(v []float64) float64 { return math.Sqrt(SumSquares(v)) }

// Mean is the mean of v, which is not empty.
func Mean(v []float64) float64 {
	sum, _ := kernel.Moments(v, 0)
	return sum / float64(len(v))
}

// Scale multiplies a by c in place, and returns it.
func Scale(c float64, a [][]float64) [][]float64 {
	for _, v := range a {
		floats.Scale(c, v)
	}
	return a
}

// ScaleEach multiplies a[k] by c[k] in place, and returns a.
func ScaleEach(c []float64, a [][]float64) [][]float64 {
	for k, v := range a {
		floats.Scale(c[k], v)
	}
	return a
}

// ScaleEntries multiplies every a[k][i] by c[i] in place, and returns a.
func ScaleEntries(c []float64, a [][]float64) [][]float64 {
	for _, v := range a {
		floats.Mul(v, c)
	}
	return a
}

// AddScaled adds c times b to a in place, and returns a.
func AddScaled(a [][]float64, c float64, b [][]float64) [][]float64 {
	for k := range a {
		kernel.AddScaled(a[k], c, b[k])
	}
	return a
}

// Inverses returns 1/v[i], or 0 where v[i] is 0.
func Inverses(v []float64) []float64 {
	inverse := make([]float64, len(v))
	for i, value := range v {
		if value != 0 {
			inverse[i] = 1 / value
		}
	}
	return inverse
}

// The products work on pieces of this many entries, and of this many vectors, to stay in cache.
const pieceLength, pieceVectors = 1024, 32

// Dots returns the inner products out[j][i] = a[i]·b[j].
func Dots(a, b [][]float64) [][]float64 {
	out, n := New(len(b), len(a)), Len(b)
	for from := 0; from < n; from += pieceLength {
		kernel.Dots(kernel.Of(out), kernel.At(a, from), kernel.At(b, from), min(pieceLength, n-from))
	}
	return out
}

// Mix returns the combinations out[j] = Σ_i coef[j][i] a[i] of vectors of length n.
func Mix(coef, a [][]float64, n int) [][]float64 { return AddMix(New(len(coef), n), coef, a) }

// AddMix adds Mix(coef, a) to out, and returns out.
func AddMix(out, coef, a [][]float64) [][]float64 {
	n := Len(out)
	for from := 0; from < n; from += pieceLength {
		for i := 0; i < len(a); i += pieceVectors {
			piece := kernel.At(a[i:min(len(a), i+pieceVectors)], from)
			kernel.Combine(kernel.At(out, from), kernel.At(coef, i), piece, min(pieceLength, n-from))
		}
	}
	return out
}

// SubMix subtracts Mix(coef, a) from out, and returns out.
func SubMix(out, coef, a [][]float64) [][]float64 { return AddMix(out, Scale(-1, Clone(coef)), a) }

// ProjectOut removes from a, in place, its part in the span of the orthonormal basis, and returns a.
func ProjectOut(a, basis [][]float64) [][]float64 {
	if len(basis) == 0 {
		return a
	}
	return AddMix(a, Scale(-1, Dots(basis, a)), basis)
}

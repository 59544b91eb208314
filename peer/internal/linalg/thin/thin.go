// Package thin does dense algebra on a few vectors of one length. A function either changes
// an argument and returns nothing (Scale), or leaves its arguments alone and returns new values (Scaled).
package thin

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/memory"
)

// Block is k vectors of length n: the columns of an n × k matrix.
type Block = [][]float64

// Square is the rows of a small square matrix.
type Square = [][]float64

// New returns k zero vectors of length n, and aborts if they do not fit in memory.
func New(k, n int) Block {
	// Smaller blocks take less time than the check, and the next one counts them too.
	const small = 1 << 14
	if bytes := float64(k) * (8*float64(n) + 24); bytes > small || bytes < 0 {
		memory.Require(bytes, "a working matrix")
	}
	if n < long {
		return Split(zeros(k*n), k, n)
	}
	block := make(Block, k)
	for i := range block {
		block[i] = longVector(i, n)
	}
	return block
}

// From this length a vector takes whole pages, and is freed apart from the others of its block.
const long = 1 << 13

// longVector returns the i-th of a block. They start in different cache lines of their pages, or they would push each other out of the cache.
func longVector(i, n int) []float64 {
	const line, linesPerPage = 8, 64
	skipped := line * (5 * i % linesPerPage)
	return zeros(skipped + n)[skipped:]
}

// zeros writes to each page. A new one that is read first, as by a sum, faults twice, and the second time stops every thread.
func zeros(n int) []float64 {
	const page = 512
	values := make([]float64, n)
	for i := 0; i < n; i += page {
		values[i] = 0
	}
	return values
}

// Split views flat as k vectors of length n.
func Split(flat []float64, k, n int) Block {
	block := make(Block, k)
	for i := range block {
		block[i] = flat[i*n : (i+1)*n : (i+1)*n]
	}
	return block
}

// One is the block of the single vector v.
func One(v []float64) Block { return Block{v} }

// Constant returns n copies of value.
func Constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Len is the length of the block's vectors, and 0 if it has none.
func Len(a Block) int {
	if len(a) == 0 {
		return 0
	}
	return len(a[0])
}

// Clone copies a block.
func Clone(a Block) Block {
	c := New(len(a), Len(a))
	for i := range a {
		copy(c[i], a[i])
	}
	return c
}

// Clear zeroes a block.
func Clear(a Block) {
	for _, v := range a {
		clear(v)
	}
}

// Identity returns the k unit vectors.
func Identity(k int) Block {
	a := New(k, k)
	for i := range a {
		a[i][i] = 1
	}
	return a
}

// Random returns k vectors of n standard normal draws.
func Random(rng *rand.Rand, k, n int) Block {
	a := New(k, n)
	for _, v := range a {
		for i := range v {
			v[i] = rng.NormFloat64()
		}
	}
	return a
}

// Transpose returns the n vectors t[i][k] = a[k][i].
func Transpose(a Block, n int) Block {
	// A strip of the result stays in cache while it is filled, from four vectors at a time.
	const strip = 32
	t := New(n, len(a))
	for from := 0; from < n; from += strip {
		rows, k := t[from:min(n, from+strip)], 0
		for ; k+4 <= len(a); k += 4 {
			u, v, w, x := a[k][from:][:len(rows)], a[k+1][from:][:len(rows)], a[k+2][from:][:len(rows)], a[k+3][from:][:len(rows)]
			for i, row := range rows {
				run := (*[4]float64)(row[k:])
				run[0], run[1], run[2], run[3] = u[i], v[i], w[i], x[i]
			}
		}
		for ; k < len(a); k++ {
			for i, row := range rows {
				row[k] = a[k][from+i]
			}
		}
	}
	return t
}

// SumSquares is ‖v‖².
func SumSquares(v []float64) float64 {
	_, squares := kernel.Moments(v, 0)
	return squares
}

// EachSumSquares returns SumSquares of each vector.
func EachSumSquares(a Block) []float64 {
	squares := make([]float64, len(a))
	for k, v := range a {
		squares[k] = SumSquares(v)
	}
	return squares
}

// TotalSquares is the squared Frobenius norm.
func TotalSquares(a Block) float64 { return floats.Sum(EachSumSquares(a)) }

// Norm is ‖v‖.
func Norm(v []float64) float64 { return math.Sqrt(SumSquares(v)) }

// Mean is the mean of v, which is not empty.
func Mean(v []float64) float64 {
	sum, _ := kernel.Moments(v, 0)
	return sum / float64(len(v))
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

package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// perTask splits a product, each of whose lines costs the given work, into tasks worth a thread.
func perTask(work int) int {
	const workPerTask, tile = 1 << 21, 24 // a multiple of every kernel's tile
	return tile * (1 + workPerTask/(tile*work+1))
}

// DotsOn is Dots for blocks large enough to share among the pool's threads.
func DotsOn(pool *parallel.Pool, a, b Block) Block {
	out := New(len(b), len(a))
	if wide(len(a), len(b), Len(b)) {
		addProduct[float64](pool, out, along(b, Len(b)), along(a, Len(b)))
		return out
	}
	pool.Ranges(len(a), perTask(len(b)*Len(b)), func(from, to int) {
		addDots(kernel.At(out, from), a[from:to], b)
	})
	return out
}

// MixOn is Mix for blocks large enough to share among the pool's threads.
func MixOn(pool *parallel.Pool, coef, a Block, n int) Block {
	out := New(len(coef), n)
	AddMixOn(pool, out, coef, a)
	return out
}

// AddMixOn is AddMix for such blocks.
func AddMixOn(pool *parallel.Pool, out, coef, a Block) {
	const leastEntries = 192
	n := Len(out)
	if wide(len(out), n, len(a)) {
		addProduct[float64](pool, out, along(coef[:len(out)], len(a)), across(a, n))
		return
	}
	pool.Ranges(n, max(leastEntries, perTask(len(a)*len(out))), func(from, to int) {
		addMix(out, coef, a, from, to)
	})
}

// AddGram adds the inner products a[i]·a[j] to the symmetric gram, at half the cost of Dots.
func AddGram(pool *parallel.Pool, gram Square, a Block) {
	if wide(len(a), len(a), Len(a)) {
		addLowerProduct(pool, gram, along(a, Len(a)), along(a, Len(a)))
	} else {
		pool.Ranges(len(a), perTask(len(a)*Len(a)), func(from, to int) {
			addDots(kernel.Of(gram[from:to]), a[:to], a[from:to])
		})
	}
	mirror(gram)
}

// AddOuter adds Σ_k a[k] a[k]ᵀ to the symmetric gram. That is AddGram of the transposed block.
func AddOuter(pool *parallel.Pool, gram Square, a Block) {
	addLowerProduct(pool, gram, across(a, len(gram)), across(a, len(gram)))
	mirror(gram)
}

// mirror copies the lower triangle to the upper one.
func mirror(a Square) {
	// So many rows stay in the first cache while their columns go by.
	const rowsAtOnce = 16
	for rows := range (kernel.Span{To: len(a)}).Pieces(rowsAtOnce) {
		for j, upper := range a[:rows.To] {
			for i := max(j+1, rows.From); i < rows.To; i++ {
				upper[i] = a[i][j]
			}
		}
	}
}

// Gram returns the inner products a[i]·a[j].
func Gram(pool *parallel.Pool, a Block) Square {
	gram := New(len(a), len(a))
	AddGram(pool, gram, a)
	return gram
}

// InverseOn inverts a positive definite a by halves, so that nearly all the work is in products of blocks.
// With T = A⁻¹B and S = D − BᵀT, the inverse of [A B; Bᵀ D] is [A⁻¹ + T S⁻¹ Tᵀ, −T S⁻¹; −S⁻¹Tᵀ, S⁻¹].
func InverseOn(pool *parallel.Pool, a Square) Square {
	const small = 64
	n, half := len(a), len(a)/2
	if n <= small {
		return Inverse(a)
	}
	first, below := InverseOn(pool, Within(a[:half], 0, half)), Within(a[half:], 0, half)
	solved := DotsOn(pool, first, below)
	second := InverseOn(pool, PlusScaled(Within(a[half:], half, n), -1, DotsOn(pool, below, solved)))
	corner := MixOn(pool, second, solved, half)
	AddScaled(first, 1, MixOn(pool, Transpose(solved, half), corner, half))
	Scale(-1, corner)

	inverse := New(n, n)
	for i, row := range Transpose(corner, half) {
		copy(inverse[i], first[i])
		copy(inverse[i][half:], row)
	}
	for i, row := range corner {
		copy(inverse[half+i], row)
		copy(inverse[half+i][half:], second[i])
	}
	return inverse
}

// Within views the entries of each vector from one place up to another.
func Within(a Block, from, to int) Block {
	view := make(Block, len(a))
	for k, v := range a {
		view[k] = v[from:to]
	}
	return view
}

// Principal returns the squared singular values of the block, and the combination of its vectors that each belongs to.
func Principal(pool *parallel.Pool, a Block) (squares []float64, directions Block) {
	// A Gram matrix has no digits left below this share of its first eigenvalue.
	const rounding = 1e-14
	wide := len(a) > Len(a)
	if wide {
		a = Transpose(a, Len(a))
	}
	squares, directions = EigenInPlace(pool, Gram(pool, a))
	rank := Count(len(squares), func(k int) bool { return squares[k] > rounding*squares[0] })
	squares, directions = squares[:rank], directions[:rank]
	if wide {
		directions = MixOn(pool, directions, a, Len(a))
		for k, square := range squares {
			floats.Scale(1/math.Sqrt(square), directions[k])
		}
	}
	return squares, directions
}

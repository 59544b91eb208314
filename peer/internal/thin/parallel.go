package thin

import (
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
)

// perTask splits a product, each of whose lines costs the given work, into tasks worth a thread.
func perTask(work int) int {
	const workPerTask, tile = 1 << 21, 24 // a multiple of every kernel's tile
	return tile * (1 + workPerTask/(tile*work+1))
}

// DotsOn is Dots for blocks large enough to share among the pool's threads.
func DotsOn(pool *parallel.Pool, a, b Block) Block {
	out := New(len(b), len(a))
	pool.Ranges(len(a), perTask(len(b)*Len(b)), func(from, to int) {
		addDots(kernel.At(out, from), a[from:to], b)
	})
	return out
}

// MixOn is Mix for blocks large enough to share among the pool's threads.
func MixOn(pool *parallel.Pool, coef, a Block, n int) Block {
	const leastEntries = 192
	out := New(len(coef), n)
	pool.Ranges(n, max(leastEntries, perTask(len(a)*len(coef))), func(from, to int) {
		addMix(out, coef, a, from, to)
	})
	return out
}

// AddGram adds the inner products a[i]·a[j] to the symmetric gram, at half the cost of Dots.
func AddGram(pool *parallel.Pool, gram Square, a Block) {
	pool.Ranges(len(a), perTask(len(a)*Len(a)), func(from, to int) {
		addDots(kernel.Of(gram[from:to]), a[:to], a[from:to])
	})
	for i, row := range gram {
		for j, value := range row[:i] {
			gram[j][i] = value
		}
	}
}

// Gram returns the inner products a[i]·a[j].
func Gram(pool *parallel.Pool, a Block) Square {
	gram := New(len(a), len(a))
	AddGram(pool, gram, a)
	return gram
}

package thin

import "peerreg/peer/internal/parallel"

// vectorsPerTask splits a product, each of whose output vectors costs the given work, into tasks worth a thread.
func vectorsPerTask(work int) int {
	const workPerTask, tile = 1 << 22, 24 // a multiple of every kernel's tile
	return tile * (1 + workPerTask/(tile*work+1))
}

// DotsOn is Dots for blocks large enough to share among the pool's threads.
func DotsOn(pool *parallel.Pool, a, b Block) Block {
	out := New(len(b), len(a))
	pool.Ranges(len(b), vectorsPerTask(len(a)*Len(b)), func(from, to int) {
		addDots(out[from:to], a, b[from:to])
	})
	return out
}

// MixOn is Mix for blocks large enough to share among the pool's threads.
func MixOn(pool *parallel.Pool, coef, a Block, n int) Block {
	out := New(len(coef), n)
	pool.Ranges(len(coef), vectorsPerTask(len(a)*n), func(from, to int) {
		AddMix(out[from:to], coef[from:to], a)
	})
	return out
}

// AddGram adds the inner products a[i]·a[j] to the symmetric gram, at half the cost of Dots.
func AddGram(pool *parallel.Pool, gram Square, a Block) {
	pool.Ranges(len(a), vectorsPerTask(len(a)*Len(a)), func(from, to int) {
		addDots(gram[from:to], a[:to], a[from:to])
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

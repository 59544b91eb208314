package thin

import (
	"iter"
	"slices"

	"peerreg/peer/internal/linalg/blocked"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// wide reports whether a product with a result of the given shape repays the copies that package blocked makes.
func wide(rows, columns, depth int) bool {
	return max(rows, columns) >= blocked.Lines && min(rows, columns) >= 24 && depth >= 32
}

// along views the first entries of a block's vectors, and across the vectors of its transpose.
func along(a Block, length int) blocked.Vectors {
	return blocked.Vectors{Lines: a, Count: len(a), Depths: blocked.Span{To: length}}
}

func across(a Block, count int) blocked.Vectors {
	return blocked.Vectors{Lines: a, Across: true, Count: count, Depths: blocked.Span{To: len(a)}}
}

// packedDepths splits the depth, so that the packed copy of the vectors stays in the last cache.
func packedDepths(v blocked.Vectors) iter.Seq[blocked.Span] {
	const mostEntries = 1 << 20
	return v.Depths.Pieces(blocked.Length * (1 + mostEntries/blocked.Length/max(1, v.Count)))
}

// addProduct adds a[i]·b[j] to out[i][j]. It packs whichever operand has fewer vectors.
func addProduct[T kernel.Float](pool *parallel.Pool, out Block, a, b blocked.Vectors) {
	add := func() func(blocked.Strip[T]) { return addRows[T](out) }
	if a.Count < b.Count {
		a, b = b, a
		add = func() func(blocked.Strip[T]) { return func(s blocked.Strip[T]) { s.AddTransposed(out) } }
	}
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		blocked.Multiply(pool, blocked.AsLeft[T](a), blocked.Pack[T](pool, b, nil), add)
	}
}

// roughFrom is the number of multiplications from which a product is worth taking in single precision.
const roughFrom = 1 << 25

// RoughDots is DotsOn to about six digits, for entries that are far inside the range of float32. It serves iterations with a tolerance.
func RoughDots(pool *parallel.Pool, a, b Block) Block {
	if !wide(len(a), len(b), Len(b)) || len(a)*len(b) < roughFrom/Len(b) {
		return DotsOn(pool, a, b)
	}
	out := New(len(b), len(a))
	addProduct[float32](pool, out, along(b, Len(b)), along(a, Len(b)))
	return out
}

// RoughMix is MixOn in the same way.
func RoughMix(pool *parallel.Pool, coef, a Block, n int) Block {
	if !wide(len(coef), n, len(a)) || len(coef)*len(a) < roughFrom/n {
		return MixOn(pool, coef, a, n)
	}
	out := New(len(coef), n)
	addProduct[float32](pool, out, along(coef, len(a)), across(a, n))
	return out
}

// addLowerProduct adds a[i]·b[j] to out[i][j] for every j ≤ i, and for some j beyond.
func addLowerProduct(pool *parallel.Pool, out Square, a, b blocked.Vectors) {
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		left := blocked.AsLeft[float64](a)
		left.Width = func(rows blocked.Span) int { return rows.To }
		blocked.Multiply(pool, left, blocked.Pack[float64](pool, b, nil), func() func(blocked.Strip[float64]) { return addRows[float64](out) })
	}
}

func addRows[T kernel.Float](out Block) func(blocked.Strip[T]) {
	var widened []float64
	return func(s blocked.Strip[T]) {
		for i := s.Rows.From; i < s.Rows.To; i++ {
			sums, exact := any(s.Row(i)).([]float64)
			if !exact {
				widened = slices.Grow(widened[:0], len(s.Row(i)))[:len(s.Row(i))]
				kernel.Widen(widened, s.Row(i))
				sums = widened
			}
			kernel.AddScaled(out[i][:len(sums)], 1, sums)
		}
	}
}

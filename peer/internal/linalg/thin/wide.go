package thin

import (
	"iter"
	"slices"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// wide reports whether a product with a result of the given shape repays the copies that package kernel makes.
func wide(rows, columns, depth int) bool {
	return max(rows, columns) >= kernel.Lines && min(rows, columns) >= 24 && depth >= 32
}

// along views the first entries of a block's vectors, and across the vectors of its transpose.
func along(a Block, length int) kernel.Vectors {
	return kernel.Vectors{Lines: a, Count: len(a), Depths: kernel.Span{To: length}}
}

func across(a Block, count int) kernel.Vectors {
	return kernel.Vectors{Lines: a, Across: true, Count: count, Depths: kernel.Span{To: len(a)}}
}

// packedDepths splits the depth, so that the packed copy of the vectors stays in the last cache.
func packedDepths(v kernel.Vectors) iter.Seq[kernel.Span] {
	const mostEntries = 1 << 20
	return v.Depths.Pieces(kernel.Length * (1 + mostEntries/kernel.Length/max(1, v.Count)))
}

// addProduct adds a[i]·b[j] to out[i][j]. It packs whichever operand has fewer vectors.
func addProduct[T kernel.Float](pool *parallel.Pool, out Block, a, b kernel.Vectors) {
	add := func() func(kernel.Strip[T]) { return addRows[T](out) }
	if a.Count < b.Count {
		a, b = b, a
		add = func() func(kernel.Strip[T]) { return func(s kernel.Strip[T]) { s.AddTransposed(out) } }
	}
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		packed := kernel.Pack[T](pool, b, nil)
		kernel.MultiplyWide(pool, kernel.AsLeft[T](a), packed, add)
		packed.GiveBack()
	}
}

// WithinFloat32 reports whether the vectors are far inside that range.
func WithinFloat32(a Block) bool {
	const widestSquares = 1e24
	return !slices.ContainsFunc(a, func(v []float64) bool {
		squares := SumSquares(v)
		return squares > widestSquares || squares < 1/widestSquares && slices.ContainsFunc(v, func(x float64) bool { return x != 0 })
	})
}

// suitsFloat32 reports whether a product of the given shape repays single precision, and the given operand allows it.
func suitsFloat32(rows, columns, depth int, operand Block) bool {
	const leastWork = 1 << 22
	return wide(rows, columns, depth) && rows*columns >= leastWork/depth && WithinFloat32(operand)
}

// RoughDots is DotsOn to about six digits, for vectors a of about unit length.
func RoughDots(pool *parallel.Pool, a, b Block) Block {
	if !suitsFloat32(len(a), len(b), Len(b), b) {
		return DotsOn(pool, a, b)
	}
	out := New(len(b), len(a))
	addProduct[float32](pool, out, along(b, Len(b)), along(a, Len(b)))
	return out
}

// RoughMix is MixOn in the same way.
func RoughMix(pool *parallel.Pool, coef, a Block, n int) Block {
	if !suitsFloat32(len(coef), n, len(a), coef) {
		return MixOn(pool, coef, a, n)
	}
	out := New(len(coef), n)
	addProduct[float32](pool, out, along(coef, len(a)), across(a, n))
	return out
}

// addLowerProduct adds a[i]·b[j] to out[i][j] for every j ≤ i, and for some j beyond.
func addLowerProduct(pool *parallel.Pool, out Square, a, b kernel.Vectors) {
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		left, packed := kernel.AsLeft[float64](a), kernel.Pack[float64](pool, b, nil)
		left.Lower = true
		kernel.MultiplyWide(pool, left, packed, func() func(kernel.Strip[float64]) { return addRows[float64](out) })
		packed.GiveBack()
	}
}

func addRows[T kernel.Float](out Block) func(kernel.Strip[T]) {
	var widened []float64
	return func(s kernel.Strip[T]) {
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

package thin

import (
	"iter"

	"peerreg/peer/internal/blocked"
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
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
func addProduct(pool *parallel.Pool, out Block, a, b blocked.Vectors) {
	add := addRows(out)
	if a.Count < b.Count {
		a, b = b, a
		add = func(s blocked.Strip[float64]) { s.AddTransposed(out) }
	}
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		blocked.Multiply(pool, a.AsLeft(), blocked.Pack[float64](pool, b, nil), func() func(blocked.Strip[float64]) { return add })
	}
}

// addLowerProduct adds a[i]·b[j] to out[i][j] for every j ≤ i, and for some j beyond.
func addLowerProduct(pool *parallel.Pool, out Square, a, b blocked.Vectors) {
	for depths := range packedDepths(b) {
		a.Depths, b.Depths = depths, depths
		left := a.AsLeft()
		left.Width = func(rows blocked.Span) int { return rows.To }
		blocked.Multiply(pool, left, blocked.Pack[float64](pool, b, nil), func() func(blocked.Strip[float64]) { return addRows(out) })
	}
}

func addRows(out Block) func(blocked.Strip[float64]) {
	return func(s blocked.Strip[float64]) {
		for i := s.Rows.From; i < s.Rows.To; i++ {
			sums := s.Row(i)
			kernel.AddScaled(out[i][:len(sums)], 1, sums)
		}
	}
}

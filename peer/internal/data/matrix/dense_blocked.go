package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rough implements Store.
func (d *Dense) Rough() Store {
	rough := *d
	rough.rough = true
	return &rough
}

// blockedProduct returns a times each of the vectors.
func blockedProduct[T kernel.Float](pool *parallel.Pool, a kernel.Left[T], vectors thin.Block) thin.Block {
	out := thin.New(len(vectors), a.Rows)
	b, units := packInUnits[T](pool, vectors)
	kernel.MultiplyWide(pool, a, b, func() func(kernel.Strip[T]) {
		return func(s kernel.Strip[T]) {
			s.AddTransposed(out)
			for c, vector := range out {
				floats.Scale(units[c], vector[s.Rows.From:s.Rows.To])
			}
		}
	})
	return out
}

// packInUnits divides each vector by its unit, the power of two next above its largest entry, so that float32 can hold it.
func packInUnits[T kernel.Float](pool *parallel.Pool, vectors thin.Block) (packed kernel.Right[T], units []float64) {
	units = make([]float64, len(vectors))
	pool.Ranges(len(vectors), kernel.Lines, func(from, to int) {
		for c := from; c < to; c++ {
			_, exponent := math.Frexp(rangeWithZero(vectors[c]).size())
			units[c] = math.Ldexp(1, max(exponent, -1000))
		}
	})
	columns := kernel.Vectors{Lines: vectors, Count: len(vectors), Depths: span{To: thin.Len(vectors)}}
	return kernel.Pack[T](pool, columns, thin.Inverses(units)), units
}

// asLeft returns d less shift, or its transpose, as the left operand of a blocked product.
func asLeft[T kernel.Float](pool *parallel.Pool, d *Dense, transposed bool, shift []float64) kernel.Left[T] {
	rows, _ := oriented(!transposed, d.rows, d.cols)
	left := kernel.Left[T]{Rows: rows, ByDepth: d.panels[0].byRows == transposed}
	left.NewReader = func() func(kernel.Strided[T], span, span) {
		r := d.newReader(pool, shift)
		return func(dst kernel.Strided[T], rows, cols span) {
			if transposed {
				rows, cols = cols, rows
				dst.Row, dst.Depth = dst.Depth, dst.Row
			}
			readBlock(r, d, dst, rows, cols)
		}
	}
	return left
}

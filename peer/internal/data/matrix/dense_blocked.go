package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rough is a Store with products in single precision. They are at least twice as quick, and good to about five
// digits of the sum of their terms' sizes. They take no shift, and the entries must be well inside float32's range.
type Rough interface {
	RoughCross(pool *parallel.Pool, r thin.Block) thin.Block
	RoughMul(pool *parallel.Pool, b thin.Block) thin.Block
	// RoughScan is Store.Scan.
	RoughScan(pool *parallel.Pool, centre Centre, scans []Scan)
}

// RoughCross implements Rough.
func (d *Dense) RoughCross(pool *parallel.Pool, r thin.Block) thin.Block {
	return blockedProduct(pool, asLeft[float32](pool, d, true, nil), r)
}

// RoughMul implements Rough.
func (d *Dense) RoughMul(pool *parallel.Pool, b thin.Block) thin.Block {
	return blockedProduct(pool, asLeft[float32](pool, d, false, nil), b)
}

// wideBlock is the number of vectors from which a product in float64 repays copying X into blocks.
const wideBlock = 32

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
			least, most := rangeWithZero(vectors[c])
			_, exponent := math.Frexp(max(most, -least))
			units[c] = math.Ldexp(1, max(exponent, -1000))
		}
	})
	columns := kernel.Vectors{Lines: vectors, Count: len(vectors), Depths: span{To: thin.Len(vectors)}}
	return kernel.Pack[T](pool, columns, thin.Inverses(units)), units
}

// asLeft returns d less shift, or its transpose, as the left operand of a blocked product.
func asLeft[T kernel.Float](pool *parallel.Pool, d *Dense, transposed bool, shift []float64) kernel.Left[T] {
	left := kernel.Left[T]{Rows: d.rows, ByDepth: d.panels[0].byRows == transposed}
	if transposed {
		left.Rows = d.cols
	}
	left.NewReader = func() func(kernel.Strided[T], span, span) {
		r := &reader{pool: pool}
		return func(dst kernel.Strided[T], rows, cols span) {
			if transposed {
				rows, cols = cols, rows
				dst.Row, dst.Depth = dst.Depth, dst.Row
			}
			readBlock(r, d, dst, rows, cols, shift)
		}
	}
	return left
}

// readBlock writes a block of d, less shift, into dst, whose Row steps over rows and whose Depth steps over columns.
func readBlock[T kernel.Float](r *reader, d *Dense, dst kernel.Strided[T], rows, cols span, shift []float64) {
	for p, shared := range d.within(rows) {
		part := dst
		part.Values = dst.Values[(shared.From-rows.From)*dst.Row:]
		single, isSingle := any(part).(kernel.Strided[float32])
		if isSingle && p.byRows == d.panels[0].byRows {
			p.narrow(single, shared, cols, d.fill)
		} else {
			readThroughTiles(r, d, part, shared, cols, shift)
		}
	}
}

// narrow converts straight to float32, along the lines of both the panel and dst. Unless fill is nil, it fills the holes.
func (p *panel) narrow(dst kernel.Strided[float32], rows, cols span, fill []float64) {
	// The runs are too short for the processor to see them coming.
	const linesAhead = 6
	lines, run := cols, span{From: rows.From - p.firstRow, To: rows.To - p.firstRow}
	if p.byRows {
		lines, run = run, lines
	}
	for l := range lines.Len() {
		array, start := p.line(lines.From + l)
		line := dst.Values[l*dst.LineStride():][:run.Len()]
		array.values.narrow(line, start+run.From, linesAhead*p.stride)
		if fill == nil {
			continue
		}
		for t := range array.nulls(start+run.From, len(line)) {
			line[t] = float32(math.NaN())
		}
		if p.byRows {
			fillHoles(line, fill[run.From:], 1)
		} else {
			fillHoles(line, fill[lines.From+l:], 0)
		}
	}
}

// fillHoles replaces a NaN at place t by fill[t*step].
func fillHoles(line []float32, fill []float64, step int) {
	for t, value := range line {
		if value != value {
			line[t] = float32(fill[t*step])
		}
	}
}

// readThroughTiles is the way through float64, which serves shifts and panels of another layout too.
func readThroughTiles[T kernel.Float](r *reader, d *Dense, dst kernel.Strided[T], rows, cols span, shift []float64) {
	for t := range r.tiles(d, rows, cols, shift) {
		across, along := dst.Depth, dst.Row
		if t.byRows {
			across, along = along, across
		}
		corner := dst.Values[(t.rows.From-rows.From)*dst.Row+(t.cols.From-cols.From)*dst.Depth:]
		for l, line := range t.lines {
			if along == 1 {
				kernel.Convert(corner[l*across:][:len(line)], line)
				continue
			}
			for i, value := range line {
				corner[l*across+i*along] = T(value)
			}
		}
	}
}

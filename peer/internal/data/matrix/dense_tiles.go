package matrix

import (
	"iter"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// A tile is what one kernel call reads: few enough lines for the prefetcher to follow,
// and short enough for the other operand to stay in cache.
const tileLines, tileLength = 8, 2048

// tile is one run of positions in some lines of a panel. Both count the rows or the columns of the whole matrix.
type tile struct {
	*panel
	lines, run span
}

// start returns the row and the column at which the tile's line l starts.
func (t tile) start(l int) (row, column int) { return oriented(t.byRows, t.lines.From+l, t.run.From) }

// steps returns how the row and the column change from one entry of a line to the next.
func (t tile) steps() (down, right int) { return oriented(t.byRows, 0, 1) }

// tiles yields the tiles that cover the given rows and columns.
func (d *Dense) tiles(rows, cols span) iter.Seq[tile] {
	return func(yield func(tile) bool) {
		for p, rows := range d.within(rows) {
			across, along := oriented(p.byRows, rows, cols)
			for run := range along.Pieces(tileLength) {
				for lines := range across.Pieces(tileLines) {
					if !yield(tile{p, lines, run}) {
						return
					}
				}
			}
		}
	}
}

// reader is one worker's space for reading tiles. Unless they are nil, column j has fill[j] in its holes and loses shift[j].
type reader struct {
	pool        *parallel.Pool
	fill, shift []float64

	lines, scratch [tileLines][]float64
	spare          []float64
}

func (d *Dense) newReader(pool *parallel.Pool, shift []float64) *reader {
	return &reader{pool: pool, fill: d.fill, shift: shift}
}

var zeroLine, unitLine = make([]float64, tileLength), thin.Constant(tileLength, 1)

// overlay writes values over dst, which is finite and keeps its own where they are NaN.
func overlay(dst, values []float64) { kernel.Merge(dst, values, zeroLine, unitLine, 0, 1) }

// read returns the tile's lines, which are read-only and last until the next call.
func (r *reader) read(t tile) thin.Block {
	r.pool.Check()
	n := t.run.Len()
	for l := range t.lines.Len() {
		a, from := t.locate(t.lines.From+l, t.run.From)
		if r.fill == nil {
			r.lines[l] = a.read(&r.scratch[l], from, n)
		} else {
			scale, fill := t.alongLine(l, r.fill)
			r.lines[l] = floats.ScaleTo(resize(&r.scratch[l], n), scale, fill)
			overlay(r.lines[l], a.read(&r.spare, from, n))
		}
		if r.shift != nil {
			scale, shift := t.alongLine(l, r.shift)
			r.lines[l] = floats.AddScaledTo(resize(&r.scratch[l], n), r.lines[l], -scale, shift)
		}
	}
	return r.lines[:t.lines.Len()]
}

// alongLine returns v[j], for the column j of each entry of the tile's line l, as a multiple of a vector.
func (t tile) alongLine(l int, v []float64) (scale float64, vector []float64) {
	if t.byRows {
		return 1, v[t.run.From:t.run.To]
	}
	return v[t.lines.From+l], unitLine[:t.run.Len()]
}

// narrow converts the tile's lines straight to float32, stride apart in dst. It takes no shift, and any hole must have a fill.
func (r *reader) narrow(dst []float32, stride int, t tile) {
	// The runs are too short for the processor to see them coming.
	const linesAhead = 6
	for l := range t.lines.Len() {
		a, from := t.locate(t.lines.From+l, t.run.From)
		line := dst[l*stride:][:t.run.Len()]
		a.values.narrow(line, from, linesAhead*t.stride)
		if r.fill != nil {
			markNulls(line, a, from)
			scale, fill := t.alongLine(l, r.fill)
			fillHoles(line, scale, fill)
		}
	}
}

// fillHoles replaces a NaN at position e by scale × fill[e].
func fillHoles(line []float32, scale float64, fill []float64) {
	for e, value := range line {
		if value != value {
			line[e] = float32(scale * fill[e])
		}
	}
}

// readBlock writes the given rows and columns of d into dst, whose Row steps over rows and whose Depth steps over columns.
func readBlock[T kernel.Float](r *reader, d *Dense, dst kernel.Strided[T], rows, cols span) {
	for t := range d.tiles(rows, cols) {
		top, left := t.start(0)
		corner := dst.Values[(top-rows.From)*dst.Row+(left-cols.From)*dst.Depth:]
		across, along := oriented(t.byRows, dst.Row, dst.Depth)
		if single, ok := any(corner).([]float32); ok && along == 1 {
			r.narrow(single, across, t)
			continue
		}
		for l, line := range r.read(t) {
			copyStrided(corner[l*across:], along, line)
		}
	}
}

// copyStrided sets dst[e*step] to src[e].
func copyStrided[T kernel.Float](dst []T, step int, src []float64) {
	if step == 1 {
		kernel.Convert(dst[:len(src)], src)
		return
	}
	for e, value := range src {
		dst[e*step] = T(value)
	}
}

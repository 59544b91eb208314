package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// Rough is a Store with blocked products in single precision. They are several times as quick, and good to about
// five digits of the sum of their terms' sizes. They take no shift, and the entries must be well inside float32's range.
type Rough interface {
	RoughCross(pool *parallel.Pool, r thin.Block) thin.Block
	RoughMul(pool *parallel.Pool, b thin.Block) thin.Block
}

// RoughCross implements Rough.
func (d *Dense) RoughCross(pool *parallel.Pool, r thin.Block) thin.Block {
	return d.rough(pool, true, r)
}

// RoughMul implements Rough.
func (d *Dense) RoughMul(pool *parallel.Pool, b thin.Block) thin.Block {
	return d.rough(pool, false, b)
}

// A block of the matrix, in float32, has so many lines of so many entries, and fits the second cache beside its panels.
const blockLines, blockLength = 16 * kernel.TileRows, 64 * kernel.TileRows

// rough sums over the rows if overRows, and else over the columns. Each task keeps a strip of the other dimension.
func (d *Dense) rough(pool *parallel.Pool, overRows bool, vectors thin.Block) thin.Block {
	kept, summed := d.rows, d.cols
	if overRows {
		kept, summed = summed, kept
	}
	packed, units := pack(pool, vectors, summed)
	panels, out := len(packed.Values)/packed.Stride, thin.New(len(vectors), kept)
	strip, depth := blockLines, blockLength
	if d.panels[0].byRows == overRows {
		strip, depth = depth, strip
	}
	pool.Workers((kept+strip-1)/strip, func() func(int) {
		r, sums := &reader{pool: pool}, make([]float32, strip*panels*kernel.TileWidth)
		return func(task int) {
			own := span{task * strip, min(kept, (task+1)*strip)}
			clear(sums)
			for piece := range (span{0, summed}).pieces(depth) {
				rows, cols := own, piece
				if overRows {
					rows, cols = piece, own
				}
				a := r.narrowed(d, rows, cols)
				if overRows {
					a.Row, a.Depth = a.Depth, a.Row
				}
				b := kernel.Panels{Values: packed.Values[piece.from*kernel.TileWidth:], Stride: packed.Stride}
				for i := 0; i < own.length(); i += kernel.TileRows {
					kernel.Tiles(sums[i*panels*kernel.TileWidth:][:panels*kernel.TileSize], a, b, piece.length())
					a.Values = a.Values[min(len(a.Values), kernel.TileRows*a.Row):]
				}
			}
			unpack(out, own, sums, units)
		}
	})
	return out
}

// pack returns the vectors as panels, each divided by its unit: the power of two next above its largest entry.
func pack(pool *parallel.Pool, vectors thin.Block, length int) (packed kernel.Panels, units []float64) {
	panels := (len(vectors) + kernel.TileWidth - 1) / kernel.TileWidth
	packed = kernel.Panels{Values: make([]float32, panels*length*kernel.TileWidth), Stride: length * kernel.TileWidth}
	units = make([]float64, len(vectors))
	pool.Ranges(len(vectors), kernel.TileWidth, func(from, to int) {
		panel := packed.Values[from/kernel.TileWidth*packed.Stride:]
		for k := from; k < to; k++ {
			_, exponent := math.Frexp(max(floats.Max(vectors[k]), -floats.Min(vectors[k])))
			units[k] = math.Ldexp(1, max(exponent, -1000))
			inverse := 1 / units[k]
			for t, value := range vectors[k] {
				panel[t*kernel.TileWidth+k-from] = float32(value * inverse)
			}
		}
	})
	return packed, units
}

// unpack writes the tiles of a strip into out.
func unpack(out thin.Block, strip span, sums []float32, units []float64) {
	panels := (len(out) + kernel.TileWidth - 1) / kernel.TileWidth
	for k, vector := range out {
		unit, at := units[k], k/kernel.TileWidth*kernel.TileSize+k%kernel.TileWidth
		for from := strip.from; from < strip.to; from += kernel.TileRows {
			tile := vector[from:min(strip.to, from+kernel.TileRows)]
			for i := range tile {
				tile[i] = unit * float64(sums[at+i*kernel.TileWidth])
			}
			at += panels * kernel.TileSize
		}
	}
}

// narrowed returns a block of d in float32, in the layout of its first panel. Row steps over its rows and
// Depth over its columns. What lies beyond its edges is finite, and is never used.
func (r *reader) narrowed(d *Dense, rows, cols span) kernel.Strided {
	// The runs are too short for the processor to see them coming.
	const linesAhead = 6
	if r.block == nil {
		r.block = make([]float32, blockLines*blockLength)
	}
	r.pool.Check()
	a := kernel.Strided{Values: r.block, Row: 1, Depth: blockLength}
	if d.panels[0].byRows {
		a.Row, a.Depth = a.Depth, a.Row
	}
	for p, shared := range d.within(rows) {
		corner := r.block[(shared.from-rows.from)*a.Row:]
		if d.fill != nil || p.byRows != d.panels[0].byRows {
			r.narrowTiles(d, kernel.Strided{Values: corner, Row: a.Row, Depth: a.Depth}, shared, cols)
			continue
		}
		lines, run := cols, span{shared.from - p.firstRow, shared.to - p.firstRow}
		if p.byRows {
			lines, run = run, lines
		}
		for l := range lines.length() {
			array, start := p.line(lines.from + l)
			array.values.narrow(corner[l*blockLength:][:run.length()], start+run.from, linesAhead*p.stride)
		}
	}
	return a
}

// narrowTiles is the way through float64, for holes and for panels of another layout.
func (r *reader) narrowTiles(d *Dense, dst kernel.Strided, rows, cols span) {
	for t := range r.tiles(d, rows, cols, nil) {
		across, along := dst.Depth, dst.Row
		if t.byRows {
			across, along = along, across
		}
		corner := dst.Values[(t.rows.from-rows.from)*dst.Row+(t.cols.from-cols.from)*dst.Depth:]
		for l, line := range t.lines {
			if along == 1 {
				kernel.Narrow(corner[l*across:][:len(line)], line, 0)
				continue
			}
			for i, value := range line {
				corner[l*across+i*along] = float32(value)
			}
		}
	}
}

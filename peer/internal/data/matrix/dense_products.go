package matrix

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// sum accumulates k vectors over all tiles. They have one entry per column if overRows, and else
// one per row. Tasks split that kept dimension and, where it is short, the summed one as well.
func (d *Dense) sum(pool *parallel.Pool, overRows bool, k int, shift []float64, add func(r *reader, t tile, out thin.Block)) thin.Block {
	const enoughTasks, workPerTask = 32, 1 << 20
	summed, kept := oriented(overRows, d.rows, d.cols)
	wanted := min(enoughTasks, 1+kept*summed*(k+3)/workPerTask)
	width := tileLength
	if len(d.panels) > 0 && d.panels[0].byRows != overRows {
		width = (kept/wanted/tileLines + 1) * tileLines
	}
	strips := slices.Collect(span{To: kept}.Pieces(width))
	groupCount := max(1, min((wanted+len(strips)-1)/max(1, len(strips)), summed/(32*k+1)))
	groups := slices.Collect(span{To: summed}.Pieces((summed/groupCount/tileLines + 1) * tileLines))
	partial := make([]thin.Block, len(groups))
	for g := range partial {
		partial[g] = thin.New(k, kept)
	}
	pool.Workers(len(strips)*len(groups), func() func(int) {
		r := d.newReader(pool, shift)
		return func(task int) {
			g := task / len(strips)
			rows, cols := oriented(overRows, groups[g], strips[task%len(strips)])
			for t := range d.tiles(rows, cols) {
				add(r, t, partial[g])
			}
		}
	})
	for _, part := range partial[1:] {
		thin.AddScaled(partial[0], 1, part)
	}
	return partial[0]
}

// Cross implements Store.
func (d *Dense) Cross(pool *parallel.Pool, shift []float64, r thin.Block) thin.Block {
	return d.product(pool, true, shift, r)
}

// Mul implements Store.
func (d *Dense) Mul(pool *parallel.Pool, shift []float64, b thin.Block) thin.Block {
	return d.product(pool, false, shift, b)
}

// product multiplies d less shift, or its transpose, by each of the vectors.
func (d *Dense) product(pool *parallel.Pool, transposed bool, shift []float64, vectors thin.Block) thin.Block {
	// From so many vectors on, it pays to copy X into blocks.
	const wideBlock = 32
	if d.rough {
		return blockedProduct(pool, asLeft[float32](pool, d, transposed, shift), vectors)
	}
	if _, kept := oriented(transposed, d.rows, d.cols); len(vectors) >= wideBlock && kept >= kernel.Lines {
		return blockedProduct(pool, asLeft[float64](pool, d, transposed, shift), vectors)
	}
	return d.sum(pool, transposed, len(vectors), shift, func(r *reader, t tile, out thin.Block) {
		if t.byRows == transposed {
			kernel.Combine(kernel.At(out, t.run.From), kernel.At(vectors, t.lines.From), kernel.Of(r.read(t)), t.run.Len())
		} else {
			kernel.Dots(kernel.At(out, t.lines.From), kernel.Of(r.read(t)), kernel.At(vectors, t.run.From), t.run.Len())
		}
	})
}

// Moments implements Store. It sums about a row in use, so a constant column gives exactly zero.
func (d *Dense) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	first, shift := max(0, slices.Index(use, true)), make([]float64, d.cols)
	readBlock(d.newReader(pool, nil), d, kernel.Strided[float64]{Values: shift, Depth: 1}, span{From: first, To: first + 1}, span{To: d.cols})
	// Rows out of use are multiplied by 0, which keeps any NaN or infinity in them visible.
	weights := rowWeights(use, d.rows)
	sums := d.sum(pool, true, 2, nil, func(r *reader, t tile, out thin.Block) {
		for l, line := range r.read(t) {
			switch i, j := t.start(l); {
			case t.byRows && weights[i] == 0:
				kernel.AddScaled(out[0][j:][:len(line)], 0, line)
			case t.byRows:
				kernel.AddMoments(out[0][j:], out[1][j:], line, shift[j:])
			default:
				about := shift[j]
				if use != nil {
					line = floats.AddScaledTo(resize(&r.spare, len(line)), line, -about, unitLine[:len(line)])
					kernel.Multiply(line, weights[i:])
					about = 0
				}
				sum, squares := kernel.Moments(line, about)
				out[0][j] += sum
				out[1][j] += squares
			}
		}
	})
	return centreEach(shift, sums[0], sums[1], floats.Sum(weights))
}

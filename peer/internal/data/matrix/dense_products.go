package matrix

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// A tile is what one kernel call reads: few enough lines for the prefetcher to follow,
// and short enough for the other operand to stay in cache.
const tileLines, tileLength = 8, 2048

type tile struct {
	lines      thin.Block
	byRows     bool
	rows, cols span
	// The lines are those of panel from firstLine on, each from position from.
	panel           *panel
	firstLine, from int
}

// reader is one worker's space for tiles that cannot be read in place.
type reader struct {
	pool  *parallel.Pool
	lines [tileLines][]float64
	// scratch has space for each line, and one to spare.
	scratch [tileLines + 1][]float64
}

func (r *reader) space(i, n int) []float64 {
	if len(r.scratch[i]) < n {
		r.scratch[i] = make([]float64, n)
	}
	return r.scratch[i][:n]
}

// tiles yields the part of d in rows and cols, less shift, as float64.
func (r *reader) tiles(d *Dense, rows, cols span, shift []float64) iter.Seq[tile] {
	return func(yield func(tile) bool) {
		for p, rows := range d.within(rows) {
			across, along := cols, rows
			if p.byRows {
				across, along = rows, cols
			}
			for run := range along.Pieces(tileLength) {
				for lines := range across.Pieces(tileLines) {
					r.pool.Check()
					var t tile
					if d.fill == nil {
						t = r.load(p, lines, run, shift)
					} else {
						t = r.loadFilled(p, lines, run, d.fill, shift)
					}
					if !yield(t) {
						return
					}
				}
			}
		}
	}
}

// place returns a tile whose lines are still to be read.
func (r *reader) place(p *panel, lines, run span) tile {
	if p.byRows {
		return tile{r.lines[:lines.Len()], true, lines, run, p, lines.From - p.firstRow, run.From}
	}
	return tile{r.lines[:lines.Len()], false, run, lines, p, lines.From, run.From - p.firstRow}
}

func (r *reader) load(p *panel, lines, run span, shift []float64) tile {
	t := r.place(p, lines, run)
	from, n := t.from, run.Len()
	for i := range t.lines {
		a, start := p.line(t.firstLine + i)
		if a.direct != nil && shift == nil {
			t.lines[i] = a.direct[start+from:][:n]
			continue
		}
		t.lines[i] = r.space(i, n)
		values := a.read(t.lines[i], start+from, n)
		switch {
		case shift == nil:
		case p.byRows:
			floats.SubTo(t.lines[i], values, shift[run.From:run.To])
		default:
			copy(t.lines[i], values)
			floats.AddConst(-shift[lines.From+i], t.lines[i])
		}
	}
	return t
}

// sum accumulates k vectors over all tiles. They have one entry per column if overRows, and else
// one per row. Tasks split that kept dimension and, where it is short, the summed one as well.
func (d *Dense) sum(pool *parallel.Pool, overRows bool, k int, shift []float64, add func(*reader, tile, thin.Block)) thin.Block {
	const enoughTasks, workPerTask = 32, 1 << 20
	kept, summed := d.rows, d.cols
	if overRows {
		kept, summed = summed, kept
	}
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
		r := &reader{pool: pool}
		return func(task int) {
			g := task / len(strips)
			rows, cols := strips[task%len(strips)], groups[g]
			if overRows {
				rows, cols = cols, rows
			}
			for t := range r.tiles(d, rows, cols, shift) {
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
	if len(r) >= wideBlock && d.cols >= kernel.Lines {
		return blockedProduct(pool, asLeft[float64](pool, d, true, shift), r)
	}
	return d.sum(pool, true, len(r), shift, func(_ *reader, t tile, out thin.Block) {
		multiply(kernel.At(out, t.cols.From), kernel.At(r, t.rows.From), t, t.byRows)
	})
}

// Mul implements Store.
func (d *Dense) Mul(pool *parallel.Pool, shift []float64, b thin.Block) thin.Block {
	if len(b) >= wideBlock && d.rows >= kernel.Lines {
		return blockedProduct(pool, asLeft[float64](pool, d, false, shift), b)
	}
	return d.sum(pool, false, len(b), shift, func(_ *reader, t tile, out thin.Block) {
		multiply(kernel.At(out, t.rows.From), kernel.At(b, t.cols.From), t, !t.byRows)
	})
}

func multiply(out, factor kernel.View, t tile, acrossLines bool) {
	if acrossLines {
		kernel.Combine(out, factor, kernel.Of(t.lines), len(t.lines[0]))
	} else {
		kernel.Dots(out, kernel.Of(t.lines), factor, len(t.lines[0]))
	}
}

// Moments implements Store. It sums about a row in use, so a constant column gives exactly zero.
func (d *Dense) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	shift := make([]float64, d.cols)
	d.readRow(shift, max(0, slices.Index(use, true)))
	sums := d.sum(pool, true, 2, nil, func(r *reader, t tile, out thin.Block) {
		if use != nil {
			r.neutralise(t, use, shift)
		}
		for i, line := range t.lines {
			if j := t.cols.From; t.byRows {
				kernel.AddMoments(out[0][j:], out[1][j:], line, shift[j:])
			} else {
				sum, squares := kernel.Moments(line, shift[j+i])
				out[0][j+i] += sum
				out[1][j+i] += squares
			}
		}
	})
	mean, squares = sums[0], sums[1]
	count := countUsed(use, d.rows)
	for j := range mean {
		mean[j], squares[j] = CentreMoments(shift[j], mean[j], squares[j], count)
	}
	return mean, squares
}

// neutralise sets the rows out of use to shift, keeping any NaN or infinity in them visible.
func (r *reader) neutralise(t tile, use []bool, shift []float64) {
	use, shift = use[t.rows.From:t.rows.To], shift[t.cols.From:t.cols.To]
	for i, line := range t.lines {
		if t.byRows && use[i] {
			continue
		}
		t.lines[i] = r.space(i, len(line))
		for s, value := range line {
			if t.byRows {
				value = 0*value + shift[s]
			} else if !use[s] {
				value = 0*value + shift[i]
			}
			t.lines[i][s] = value
		}
	}
}

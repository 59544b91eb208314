package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// ObservedMeans returns, for a store that is not remote, each column's mean over its observed entries in the rows in use, and their
// count. A column with none gets 0. A second pass mends the first one's rounding, so that a constant
// column stays constant when it is filled.
func ObservedMeans(pool *parallel.Pool, store Input, use []bool) (mean, count []float64) {
	_, p := store.Dims()
	mean = make([]float64, p)
	for range 2 {
		var sum []float64
		count, sum = store.(local).observedSums(pool, use, mean)
		for j := range mean {
			mean[j] += sum[j] / max(1, count[j])
		}
	}
	return mean, count
}

// Filled implements Input.
func (d *Dense) Filled(fill []float64) Input {
	filled := *d
	filled.fill = fill
	return &filled
}

// Filled implements Input.
func (s *Sparse[I]) Filled(fill []float64) Input {
	filled := *s
	filled.fill = fill
	return &filled
}

// Filled implements Input. Only gathered columns are filled here; in products the source does it.
func (m *Remote) Filled(fill []float64) Input {
	filled := *m
	filled.fill = fill
	return &filled
}

// readWithNaN copies len(dst) values from position from, with NaN for each null.
func (a *Array) readWithNaN(dst []float64, from int) {
	a.values.widen(dst, from)
	for i := range a.nulls(from, len(dst)) {
		dst[i] = math.NaN()
	}
}

var zeroLine, unitLine = make([]float64, tileLength), thin.Constant(tileLength, 1)

// overlay writes the observed values from position from over dst, which keeps its own at the holes.
func (r *reader) overlay(dst []float64, a *Array, from int) {
	values := r.space(tileLines, len(dst))
	if a.hasNulls {
		a.readWithNaN(values, from)
	} else {
		values = a.read(values, from, len(dst))
	}
	kernel.Merge(dst, values, zeroLine[:len(dst)], unitLine[:len(dst)], 0, 1)
}

// loadFilled is load for a matrix with holes. It always copies.
func (r *reader) loadFilled(p *panel, lines, run span, fill, shift []float64) tile {
	t := r.place(p, lines, run)
	for i := range t.lines {
		a, start := p.line(t.firstLine + i)
		line := r.space(i, run.Len())
		if p.byRows {
			copy(line, fill[run.From:run.To])
		} else {
			clear(line)
			kernel.AddScaled(line, fill[lines.From+i], unitLine[:len(line)])
		}
		r.overlay(line, a, start+t.from)
		switch {
		case shift == nil:
		case p.byRows:
			floats.Sub(line, shift[run.From:run.To])
		default:
			floats.AddConst(-shift[lines.From+i], line)
		}
		t.lines[i] = line
	}
	return t
}

func (d *Dense) observedSums(pool *parallel.Pool, use []bool, shift []float64) (count, sum []float64) {
	sums := d.sum(pool, true, 2, nil, func(r *reader, t tile, out thin.Block) {
		for l := range t.lines {
			line := r.space(tileLines, len(t.lines[l]))
			a, start := t.panel.line(t.firstLine + l)
			a.readWithNaN(line, start+t.from)
			for s, value := range line {
				i, j := t.rows.From+s, t.cols.From+l
				if t.byRows {
					i, j = t.rows.From+l, t.cols.From+s
				}
				if !math.IsNaN(value) && (use == nil || use[i]) {
					out[0][j]++
					out[1][j] += value - shift[j]
				}
			}
		}
	})
	return sums[0], sums[1]
}

func (s *Sparse[I]) observedSums(pool *parallel.Pool, use []bool, shift []float64) (count, sum []float64) {
	n, p := s.Dims()
	count, sum = thin.Constant(p, countUsed(use, n)), make([]float64, p)
	zeros := slices.Clone(count)
	s.withNaN().eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, i := range index {
			row, j := s.place(l, i)
			if use != nil && !use[row] {
				continue
			}
			zeros[j]--
			if math.IsNaN(values[e]) {
				count[j]--
			} else {
				sum[j] += values[e] - shift[j]
			}
		}
	})
	for j := range sum {
		sum[j] -= zeros[j] * shift[j]
	}
	return count, sum
}

// withNaN returns a view whose lines have NaN for each null.
func (s *Sparse[I]) withNaN() *Sparse[I] {
	_, p := s.Dims()
	view := *s
	view.fill = thin.Constant(p, math.NaN())
	return &view
}

// fillLine replaces each NaN among the values of line l.
func (s *Sparse[I]) fillLine(l int, index []I, values []float64) {
	for e, value := range values {
		if math.IsNaN(value) {
			_, j := s.place(l, index[e])
			values[e] = s.fill[j]
		}
	}
}

// markNulls puts NaN for each null in what gather has read.
func (p *panel) markNulls(out thin.Block, rows span, columns []int) {
	for k, j := range columns {
		if !p.byRows {
			a, start := p.line(j)
			for i := range a.nulls(start+rows.From-p.firstRow, rows.Len()) {
				out[k][rows.From+i] = math.NaN()
			}
			continue
		}
		for i := rows.From; i < rows.To && p.arrays[0].hasNulls; i++ {
			if a, start := p.line(i - p.firstRow); a.valid.at(start+j) == 0 {
				out[k][i] = math.NaN()
			}
		}
	}
}

// fillGathered replaces each NaN in the gathered columns.
func fillGathered(out thin.Block, columns []int, fill []float64) {
	for k, j := range columns {
		for i, value := range out[k] {
			if math.IsNaN(value) {
				out[k][i] = fill[j]
			}
		}
	}
}

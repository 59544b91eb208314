package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rows returns the matrix by rows, with NaN for each null. Rows that are already
// in that form are borrowed, so the result is read-only.
func (d *Dense) Rows(pool *parallel.Pool) [][]float64 {
	const entriesPerTask = 1 << 17
	out := make([][]float64, d.rows)
	pool.Ranges(d.rows, max(16, entriesPerTask/d.cols), func(from, to int) {
		for p, rows := range d.within(span{From: from, To: to}) {
			if part := out[rows.From:rows.To]; !p.borrowRows(part, rows) {
				copy(part, thin.New(len(part), d.cols))
				p.copyRows(part, rows)
			}
		}
	})
	return out
}

func (p *panel) borrowRows(out [][]float64, rows span) bool {
	a, start := p.line(0)
	if !p.byRows || a.direct == nil {
		return false
	}
	start += (rows.From - p.firstRow) * p.stride
	values := a.direct[start:][:len(out)*p.stride]
	for at := range a.nulls(start, len(values)) {
		if !math.IsNaN(values[at]) {
			return false
		}
	}
	copy(out, thin.Split(values, len(out), p.stride))
	return true
}

func (p *panel) copyRows(out [][]float64, rows span) {
	first, nan := rows.From-p.firstRow, math.NaN()
	if p.byRows {
		for i, row := range out {
			a, start := p.line(first + i)
			a.values.widen(row, start)
			for j := range a.nulls(start, len(row)) {
				row[j] = nan
			}
		}
		return
	}
	// Few rows at a time, so that the cache lines being written stay in cache.
	scratch := make([]float64, 128)
	for some := range (span{To: len(out)}).Pieces(len(scratch)) {
		part := out[some.From:some.To]
		for j := range part[0] {
			a, start := p.line(j)
			start += first + some.From
			for i, value := range a.read(scratch, start, len(part)) {
				part[i][j] = value
			}
			for i := range a.nulls(start, len(part)) {
				part[i][j] = nan
			}
		}
	}
}

// AllMissing reports whether every entry in the rows [top, bottom) and columns [left, right) is null or NaN.
func (d *Dense) AllMissing(pool *parallel.Pool, top, bottom, left, right int) bool {
	row := make([]float64, d.cols)
	for i := top; i < bottom; i++ {
		pool.Check()
		if d.readRow(row, i); slices.ContainsFunc(row[left:right], func(v float64) bool { return !math.IsNaN(v) }) {
			return false
		}
	}
	return true
}

func (d *Dense) readRow(dst []float64, row int) {
	for p, rows := range d.within(span{From: row, To: row + 1}) {
		p.copyRows([][]float64{dst}, rows)
	}
	for j, fill := range d.fill {
		if math.IsNaN(dst[j]) {
			dst[j] = fill
		}
	}
}

package matrix

import (
	"errors"
	"fmt"
	"iter"
	"sort"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Dense is a stack of panels, each a run of rows.
type Dense struct {
	rows, cols int
	panels     []panel
	// fill is nil, or holds what each column's holes read as.
	fill []float64
	// rough says that its products are in single precision.
	rough bool
}

// panel is made of lines that are contiguous in memory: its rows, or its columns.
type panel struct {
	firstRow, rows int
	byRows         bool
	// arrays holds either one array per column, or one for all in which lines are stride apart.
	arrays []Array
	stride int
}

// locate returns where an entry is stored. Its line and position count the rows or the columns of the whole matrix.
func (p *panel) locate(line, position int) (a *Array, at int) {
	switch {
	case p.byRows:
		return &p.arrays[0], (line-p.firstRow)*p.stride + position
	case p.stride > 0:
		return &p.arrays[0], line*p.stride + position - p.firstRow
	}
	return &p.arrays[line], position - p.firstRow
}

var errShortBitmap = errors.New("a bitmap is too short for its array")

// Flat views values as a matrix, by rows or by columns.
func Flat(rows, cols int, byRows bool, values Array) (*Dense, error) {
	if values.length < 0 {
		return nil, errShortBitmap
	}
	if rows < 0 || cols < 0 || float64(rows)*float64(cols) != float64(values.length) {
		return nil, fmt.Errorf("%d values do not make %d rows of %d columns", values.length, rows, cols)
	}
	d := &Dense{rows: rows, cols: cols}
	if values.length > 0 {
		p := panel{rows: rows, arrays: []Array{values}, stride: rows}
		// A single row or column is both; read it as one long line.
		if cols > 1 && (byRows || rows == 1) {
			p.byRows, p.stride = true, cols
		}
		d.panels = []panel{p}
	}
	return d, nil
}

// Table views arrays of one length as columns.
func Table(columns []Array) (*Dense, error) {
	d := &Dense{cols: len(columns)}
	for j, column := range columns {
		if column.length < 0 {
			return nil, errShortBitmap
		}
		if d.rows = columns[0].length; column.length != d.rows {
			return nil, fmt.Errorf("column %d has %d rows, but the first has %d", j, column.length, d.rows)
		}
	}
	if d.rows > 0 {
		d.panels = []panel{{rows: d.rows, arrays: columns}}
	}
	return d, nil
}

// Stack puts matrices one below another.
func Stack(parts []*Dense) (*Dense, error) {
	d := &Dense{}
	for i, part := range parts {
		if d.cols = parts[0].cols; part.cols != d.cols {
			return nil, fmt.Errorf("part %d has %d columns, but the first has %d", i, part.cols, d.cols)
		}
		for _, p := range part.panels {
			p.firstRow += d.rows
			d.panels = append(d.panels, p)
		}
		d.rows += part.rows
	}
	return d, nil
}

// Dims implements Store.
func (d *Dense) Dims() (n, p int) { return d.rows, d.cols }

// within yields each panel that meets rows, with the rows that they share.
func (d *Dense) within(rows span) iter.Seq2[*panel, span] {
	return func(yield func(*panel, span) bool) {
		i := sort.Search(len(d.panels), func(i int) bool { return d.panels[i].firstRow+d.panels[i].rows > rows.From })
		for ; i < len(d.panels) && d.panels[i].firstRow < rows.To; i++ {
			p := &d.panels[i]
			if !yield(p, span{From: max(rows.From, p.firstRow), To: min(rows.To, p.firstRow+p.rows)}) {
				return
			}
		}
	}
}

// Gather implements Store.
func (d *Dense) Gather(pool *parallel.Pool, columns []int) thin.Block {
	const entriesPerTask = 1 << 15
	out := thin.New(len(columns), d.rows)
	pool.Ranges(d.rows, max(512, entriesPerTask/max(1, len(columns))), func(from, to int) {
		for p, rows := range d.within(span{From: from, To: to}) {
			p.gather(out, rows, columns)
		}
	})
	fillGathered(out, columns, d.fill)
	return out
}

func (p *panel) gather(out thin.Block, rows span, columns []int) {
	if !p.byRows {
		for k, j := range columns {
			a, start := p.locate(j, rows.From)
			a.widen(out[k][rows.From:rows.To], start)
		}
		return
	}
	// A few columns at a time, so that the cache lines being written stay in cache.
	for some := range (span{To: len(columns)}).Pieces(32) {
		for i := rows.From; i < rows.To; i++ {
			a, start := p.locate(i, 0)
			a.pick(out[some.From:some.To], i, start, columns[some.From:some.To])
		}
	}
}

// Rows returns the matrix by rows, with NaN for each hole. Rows that are already
// in that form are borrowed, so the result is read-only.
func (d *Dense) Rows(pool *parallel.Pool) [][]float64 {
	const entriesPerTask = 1 << 17
	out := make([][]float64, d.rows)
	pool.Ranges(d.rows, max(16, entriesPerTask/d.cols), func(from, to int) {
		for p, rows := range d.within(span{From: from, To: to}) {
			var values []float64
			if size := rows.Len() * d.cols; p.byRows {
				a, start := p.locate(rows.From, 0)
				values = a.read(&values, start, size)
			} else {
				values = make([]float64, size)
				readBlock(&reader{pool: pool}, d, kernel.Strided[float64]{Values: values, Row: d.cols, Depth: 1}, rows, span{To: d.cols})
			}
			copy(out[rows.From:], thin.Split(values, rows.Len(), d.cols))
		}
	})
	return out
}

// FindNonFinite implements Input.
func (d *Dense) FindNonFinite(pool *parallel.Pool) (Flaw, bool) {
	for _, p := range d.panels {
		for line := range p.arrays {
			at, value := p.arrays[line].findNonFinite(pool, span{To: p.arrays[line].length}, d.fill != nil)
			if at < 0 {
				continue
			}
			if p.stride > 0 {
				line, at = at/p.stride, at%p.stride
			}
			row, column := oriented(p.byRows, line, at)
			return Flaw{p.firstRow + row, column, value}, true
		}
	}
	return Flaw{}, false
}

// OfColumns views some columns, of which there is at least one.
func OfColumns(columns thin.Block) *Dense {
	arrays := make([]Array, len(columns))
	for j, column := range columns {
		arrays[j] = Values(column)
	}
	table, err := Table(arrays)
	fault.Must(err)
	return table
}

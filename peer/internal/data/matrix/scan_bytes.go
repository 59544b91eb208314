package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Screening in bytes is about three times as quick as in float32. Both operands are rounded, genotypes exactly. Every pair
// that could count, given the rounding's error, is multiplied again in float64, so the rounding changes no answer.

// suitsBytes reports whether the scans are all screens or peaks, of enough vectors to repay rounding X, with so few rows that
// a strip stays in the last cache. The columns of a strip must also round well, or most pairs would be multiplied twice.
func (d *Dense) suitsBytes(pool *parallel.Pool, centre Centre, scans []Scan) bool {
	// A normal column loses a fiftieth of its variance.
	const leastVectors, mostRows, mostLost = 256, 1 << 14, 0.04
	// A screen multiplies a few hundred columns again, so it takes many more to repay that.
	const leastColumns = 2000
	var vectors int
	for _, s := range scans {
		if s.Kind != Screen && s.Kind != Peak {
			return false
		}
		vectors += len(s.Vectors)
	}
	if vectors < leastVectors || d.cols < leastColumns || d.rows > mostRows {
		return false
	}
	strip, sample := newRoundedStrip(pool, d, centre.Offset), span{From: d.cols / 2, To: min(d.cols, d.cols/2+kernel.Lines)}
	strip.load(sample)
	poor := thin.Where(sample.Len(), func(i int) bool {
		return strip.columns[i].errorVariance*float64(d.rows) > mostLost*strip.columns[i].squares
	})
	return 10*len(poor) <= sample.Len()
}

func (d *Dense) screenInBytes(pool *parallel.Pool, centre Centre, scans []Scan) {
	for _, b := range batches(scans, 4*packedAtOnce/d.rows) {
		vectors := roundVectors(pool, b.vectors)
		strips := make([]*roundedStrip, 1+d.cols/kernel.TileRows)
		x := kernel.Left[kernel.Quad]{Rows: d.cols, Width: b.width}
		x.NewReader = func() func(kernel.Strided[kernel.Quad], span, span) {
			strip := newRoundedStrip(pool, d, centre.Offset)
			return func(dst kernel.Strided[kernel.Quad], columns, depths span) {
				if depths.From == 0 {
					strip.load(columns)
					strips[columns.From/kernel.TileRows] = strip
				}
				for i := range columns.Len() {
					copy(dst.Values[i*dst.Row:], strip.columns[i].quads[depths.From:depths.To])
				}
			}
		}
		kernel.MultiplyWide(pool, x, vectors.packed, func() func(kernel.Strip[kernel.Quad]) {
			reducer, bounds := b.newReducer(centre), make([]float64, len(b.vectors))
			return func(s kernel.Strip[kernel.Quad]) {
				for j := s.Rows.From; j < s.Rows.To; j++ {
					column := &strips[s.Rows.From/kernel.TileRows].columns[j-s.Rows.From]
					unit := vectors.boundSquares(bounds, s.Row(j), column)
					reducer.reduce(j, bounds, unit, func(c int) float64 { return math.Pow(floats.Dot(column.values, b.vectors[c]), 2) })
				}
			}
		})
		b.finish()
	}
}

// roundedVectors holds vector c as a unit times whole numbers, whose sum is totals[c]. squares[c] is its squared length.
type roundedVectors struct {
	packed                        kernel.Right[kernel.Quad]
	squaredUnits, totals, squares []float64
}

func roundVectors(pool *parallel.Pool, vectors thin.Block) roundedVectors {
	k, depth := len(vectors), (thin.Len(vectors)+3)/4
	r, lines := roundedVectors{squaredUnits: make([]float64, k), totals: make([]float64, k)}, thin.New(k, depth)
	pool.Ranges(k, kernel.Lines, func(from, to int) {
		quads := make([]kernel.Quad, depth)
		for c := from; c < to; c++ {
			unit := rangeWithZero(vectors[c]).size() / kernel.MostRight
			r.totals[c], _ = roundToQuads(quads, vectors[c], 0, unit)
			r.squaredUnits[c] = unit * unit
			kernel.Widen(lines[c], quads)
		}
	})
	r.squares = thin.EachSumSquares(vectors)
	r.packed = kernel.Pack[kernel.Quad](pool, kernel.Vectors{Lines: lines, Count: k, Depths: span{To: depth}}, nil)
	return r
}

// roundToQuads writes the nearest whole numbers to (values − origin)/unit as bytes. It returns their sum, and the mean squared error.
func roundToQuads(quads []kernel.Quad, values []float64, origin, unit float64) (sum, errorVariance float64) {
	// Adding this leaves the nearest whole number in the lowest bits.
	const rounder = 3 << 51
	inverse := 1 / unit
	if clear(quads); math.IsInf(inverse, 1) {
		return 0, 0
	}
	total, bytes := 0, kernel.BytesOf(quads)[:len(values)]
	for i, value := range values {
		exact := float64((value - origin) * inverse)
		shifted := exact + rounder
		bytes[i] = int8(math.Float64bits(shifted))
		total += int(bytes[i])
		errorVariance += (shifted - rounder - exact) * (shifted - rounder - exact)
	}
	return float64(total), errorVariance / float64(len(values))
}

// roundedColumn holds a centred column of X as about unit × (bytes − centre).
type roundedColumn struct {
	values       []float64
	quads        []kernel.Quad
	unit, centre float64
	// squares is its squared length, and errorVariance that of one rounded entry, both in its unit.
	squares, errorVariance float64
}

// roundedStrip is one thread's space for the columns of a strip.
type roundedStrip struct {
	x       *Dense
	reader  *reader
	values  []float64
	columns [kernel.Lines]roundedColumn
}

func newRoundedStrip(pool *parallel.Pool, x *Dense, centres []float64) *roundedStrip {
	s := &roundedStrip{x: x, reader: x.newReader(pool, centres), values: make([]float64, kernel.Lines*x.rows)}
	for i, values := range thin.Split(s.values, kernel.Lines, x.rows) {
		s.columns[i] = roundedColumn{values: values, quads: make([]kernel.Quad, (x.rows+3)/4)}
	}
	return s
}

func (s *roundedStrip) load(columns span) {
	dst := kernel.Strided[float64]{Values: s.values, Row: 1, Depth: s.x.rows}
	readBlock(s.reader, s.x, dst, span{To: s.x.rows}, columns)
	for i := range columns.Len() {
		c := &s.columns[i]
		// The range takes in 0, so that a constant column has a unit too.
		ends := rangeWithZero(c.values)
		c.unit = max((ends.Most-ends.Least)/kernel.MostLeft, 1e-100)
		c.centre = -ends.Least / c.unit
		c.squares = thin.SumSquares(c.values) / (c.unit * c.unit)
		_, c.errorVariance = roundToQuads(c.quads, c.values, ends.Least, c.unit)
	}
}

// boundSquares overwrites bounds with upper ones on the column's squared products, given the sums of its bytes' products.
// It returns their unit.
// For a rounded product a with the error e, (a + e)² ≤ (1 + 1/m) a² + (1 + m) e² at any m > 0, with equality at a = me.
func (r roundedVectors) boundSquares(bounds []float64, sums []kernel.Quad, column *roundedColumn) float64 {
	// An error passes six standard deviations in two products of a billion. One that is uniform within half a level has the variance 1/12.
	const deviations, uniform = 6, 1.0 / 12
	// A vector may have all of its length in the few rows where a column's errors are. m suits a z-statistic of about 4.
	ofColumn, m := 0.0, 32.0
	if column.errorVariance > 1e-20 {
		ofColumn, m = max(uniform, column.errorVariance), 4
	}
	worst := m * deviations * deviations
	kernel.BoundSquares(bounds, sums, r.totals, r.squaredUnits, r.squares, column.centre, worst*uniform*column.squares, worst*ofColumn)
	return (1 + 1/m) * column.unit * column.unit
}

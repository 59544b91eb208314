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
	var vectors int
	for _, s := range scans {
		if s.Kind != Screen && s.Kind != Peak {
			return false
		}
		vectors += len(s.Vectors)
	}
	if vectors < leastVectors || d.rows > mostRows {
		return false
	}
	strip, sample := newRoundedStrip(pool, d), span{From: d.cols / 2, To: min(d.cols, d.cols/2+kernel.Lines)}
	strip.load(sample, centre.Offset)
	poor := thin.Where(sample.Len(), func(i int) bool {
		return strip.columns[i].errorVariance*float64(d.rows) > mostLost*strip.columns[i].squares
	})
	return 10*len(poor) <= sample.Len()
}

func (d *Dense) screenInBytes(pool *parallel.Pool, centre Centre, scans []Scan) {
	for b := range batches(scans, 4*packedAtOnce, func(s Scan) int { return thin.Len(s.Vectors) }) {
		vectors := roundVectors(pool, b.vectors)
		strips := make([]*roundedStrip, 1+d.cols/kernel.TileRows)
		x := kernel.Left[kernel.Quad]{Rows: d.cols, Width: b.width}
		x.NewReader = func() func(kernel.Strided[kernel.Quad], span, span) {
			strip := newRoundedStrip(pool, d)
			return func(dst kernel.Strided[kernel.Quad], columns, depths span) {
				if depths.From == 0 {
					strip.load(columns, centre.Offset)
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
					vectors.boundSquares(bounds, s.Row(j), column)
					reducer.screenBelow(j, column.values, bounds)
				}
			}
		})
		b.finish()
	}
}

// screenBelow takes column j, whose values are centred, given upper bounds on its squared products.
func (r *reducer) screenBelow(j int, values, bounds []float64) {
	square := func(c int) float64 { return math.Pow(floats.Dot(values, r.vectors[c]), 2) }
	for i := range r.parts {
		p := &r.parts[i]
		own := bounds[p.inBatch.From:p.inBatch.To]
		switch {
		case p.Weights[j] == 0:
		case p.Kind == Screen:
			for c := range r.above(p, j, own) {
				r.offer(p, j, c, square(c))
			}
		default:
			for c, bound := range own {
				if value := p.Weights[j] * bound; value > r.floors[p.inBatch.From+c] && value > p.Values[0][j] {
					p.raisePeak(j, c, square(p.inBatch.From+c))
				}
			}
		}
	}
}

// roundedVectors holds vector c as units[c] times whole numbers, whose sum is totals[c]. squares[c] is its squared length.
type roundedVectors struct {
	packed                               kernel.Right[kernel.Quad]
	units, squaredUnits, totals, squares []float64
}

func roundVectors(pool *parallel.Pool, vectors thin.Block) roundedVectors {
	k, depth := len(vectors), (thin.Len(vectors)+3)/4
	r, lines := roundedVectors{units: make([]float64, k), totals: make([]float64, k)}, thin.New(k, depth)
	pool.Ranges(k, kernel.Lines, func(from, to int) {
		quads := make([]kernel.Quad, depth)
		for c := from; c < to; c++ {
			least, most := rangeWithZero(vectors[c])
			r.units[c] = max(most, -least) / kernel.MostRight
			r.totals[c], _ = roundToQuads(quads, vectors[c], 0, r.units[c])
			kernel.Widen(lines[c], quads)
		}
	})
	r.squaredUnits, r.squares = thin.Squared(thin.One(r.units))[0], thin.EachSumSquares(vectors)
	r.packed = kernel.Pack[kernel.Quad](pool, kernel.Vectors{Lines: lines, Count: k, Depths: span{To: depth}}, nil)
	return r
}

// roundToQuads writes the nearest whole numbers to (values − origin)/unit as bytes. It returns their sum, and the mean squared error.
func roundToQuads(quads []kernel.Quad, values []float64, origin, unit float64) (sum, errorVariance float64) {
	inverse := 1 / unit
	if math.IsInf(inverse, 1) {
		clear(quads)
		return 0, 0
	}
	// level returns the byte of an entry, and its squared error. Adding the rounder leaves the nearest whole number in the lowest bits.
	level := func(value float64) (int8, float64) {
		const rounder = 3 << 51
		exact := float64((value - origin) * inverse)
		shifted := exact + rounder
		return int8(math.Float64bits(shifted)), (shifted - rounder - exact) * (shifted - rounder - exact)
	}
	var total int
	for t := range quads {
		four := [4]float64{origin, origin, origin, origin}
		if len(values) >= 4*t+4 {
			four = [4]float64(values[4*t:])
		} else {
			copy(four[:], values[4*t:])
		}
		a, errorA := level(four[0])
		b, errorB := level(four[1])
		c, errorC := level(four[2])
		d, errorD := level(four[3])
		quads[t] = kernel.Quad(uint8(a)) | kernel.Quad(uint8(b))<<8 | kernel.Quad(uint8(c))<<16 | kernel.Quad(d)<<24
		total += int(a) + int(b) + int(c) + int(d)
		errorVariance += errorA + errorB + (errorC + errorD)
	}
	sum = float64(total)
	return sum, errorVariance / float64(len(values))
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

func newRoundedStrip(pool *parallel.Pool, x *Dense) *roundedStrip {
	s := &roundedStrip{x: x, reader: &reader{pool: pool}, values: make([]float64, kernel.Lines*x.rows)}
	for i, values := range thin.Split(s.values, kernel.Lines, x.rows) {
		s.columns[i] = roundedColumn{values: values, quads: make([]kernel.Quad, (x.rows+3)/4)}
	}
	return s
}

func (s *roundedStrip) load(columns span, centres []float64) {
	dst := kernel.Strided[float64]{Values: s.values, Row: 1, Depth: s.x.rows}
	readThroughTiles(s.reader, s.x, dst, span{To: s.x.rows}, columns, centres)
	for i := range columns.Len() {
		c := &s.columns[i]
		// The range takes in 0, so that a constant column has a unit too.
		least, most := rangeWithZero(c.values)
		c.unit = max((most-least)/kernel.MostLeft, 1e-100)
		c.centre = -least / c.unit
		c.squares = thin.SumSquares(c.values) / (c.unit * c.unit)
		_, c.errorVariance = roundToQuads(c.quads, c.values, least, c.unit)
	}
}

// boundSquares overwrites bounds with upper ones on the column's squared products, given the sums of its bytes' products.
// For a rounded product a with the error e, (a + e)² ≤ (1 + 1/m) a² + (1 + m) e² at any m > 0, with equality at a = me.
func (r roundedVectors) boundSquares(bounds []float64, sums []kernel.Quad, column *roundedColumn) {
	// An error passes six standard deviations in two products of a billion. One that is uniform within half a level has the variance 1/12.
	const deviations, uniform = 6, 1.0 / 12
	// A vector may have all of its length in the few rows where a column's errors are. m suits a z-statistic of about 4.
	ofColumn, m := 0.0, 32.0
	if column.errorVariance > 1e-20 {
		ofColumn, m = max(uniform, column.errorVariance), 4
	}
	kernel.Widen(bounds, sums)
	kernel.AddScaled(bounds, -column.centre, r.totals)
	kernel.Multiply(bounds, r.units)
	kernel.Multiply(bounds, bounds)
	kernel.AddScaled(bounds, m*deviations*deviations*uniform*column.squares, r.squaredUnits)
	kernel.AddScaled(bounds, m*deviations*deviations*ofColumn, r.squares)
	floats.Scale((1+1/m)*column.unit*column.unit, bounds)
}

func rangeWithZero(values []float64) (least, most float64) {
	for _, value := range values {
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	return least, most
}

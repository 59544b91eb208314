package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Screening in bytes is nearly three times as quick as in float32. Both operands are rounded to 255 levels, which gives
// each product to within about 1% of the standard deviation that it has under no effect. Every pair that could pass its
// floor with so much error is multiplied again in float64, so the rounding changes no answer.

// suitsBytes reports whether the scans are all screens, of enough vectors to repay rounding X, with so few rows that a strip stays in cache.
func (d *Dense) suitsBytes(scans []Scan) bool {
	const leastVectors, mostRows = 256, 4096
	var vectors int
	for _, s := range scans {
		if s.Kind != Screen {
			return false
		}
		vectors += len(s.Vectors)
	}
	return vectors >= leastVectors && d.rows <= mostRows
}

func (d *Dense) screenInBytes(pool *parallel.Pool, centre Centre, scans []Scan) {
	for b := range packedBatches(scans) {
		vectors := roundVectors(pool, b.vectors)
		strips := make([]*roundedStrip, (d.cols+kernel.Lines-1)/kernel.Lines)
		x := kernel.Left[kernel.Quad]{Rows: d.cols, Width: b.width}
		x.NewReader = func() func(kernel.Strided[kernel.Quad], span, span) {
			strip := newRoundedStrip(pool, d)
			return func(dst kernel.Strided[kernel.Quad], columns, depths span) {
				if depths.From == 0 {
					strip.load(columns, centre.Offset)
					strips[columns.From/kernel.Lines] = strip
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
					column := &strips[j/kernel.Lines].columns[j-s.Rows.From]
					vectors.boundSquares(bounds, s.Row(j), column)
					reducer.screenBelow(j, column.values, bounds)
				}
			}
		})
		b.finish()
	}
}

// screenBelow screens column j, whose values are centred, given upper bounds on its squared products.
func (r *reducer) screenBelow(j int, values, bounds []float64) {
	for i := range r.parts {
		p := &r.parts[i]
		if p.Weights[j] == 0 {
			continue
		}
		for c := range r.above(p, j, bounds[p.inBatch.From:p.inBatch.To]) {
			product := floats.Dot(values, r.vectors[c])
			r.offer(p, j, c, product*product)
		}
	}
}

// mostLevel is the largest size of a rounded entry of a vector. Those of a column run from 0 to twice that,
// so that three genotypes round exactly.
const mostLevel = 127

// roundedVectors holds vector c as units[c] times whole numbers, whose sum is totals[c].
type roundedVectors struct {
	packed                      kernel.Right[kernel.Quad]
	units, squaredUnits, totals []float64
}

func roundVectors(pool *parallel.Pool, vectors thin.Block) roundedVectors {
	k, depth := len(vectors), (thin.Len(vectors)+3)/4
	r, lines := roundedVectors{units: make([]float64, k), totals: make([]float64, k)}, thin.New(k, depth)
	pool.Ranges(k, kernel.Lines, func(from, to int) {
		quads := make([]kernel.Quad, depth)
		for c := from; c < to; c++ {
			r.units[c] = max(floats.Max(vectors[c]), -floats.Min(vectors[c])) / mostLevel
			r.totals[c], _ = roundToQuads(quads, vectors[c], 0, r.units[c])
			kernel.Widen(lines[c], quads)
		}
	})
	r.squaredUnits = thin.Squared(thin.One(r.units))[0]
	r.packed = kernel.Pack[kernel.Quad](pool, kernel.Vectors{Lines: lines, Count: k, Depths: span{To: depth}}, nil)
	return r
}

// roundToQuads writes the nearest whole numbers to (values − origin)/unit as bytes. It returns their sum, and that of the squared errors.
func roundToQuads(quads []kernel.Quad, values []float64, origin, unit float64) (sum, squaredErrors float64) {
	clear(quads)
	inverse := 1 / unit
	if math.IsInf(inverse, 1) {
		return 0, 0
	}
	for t, value := range values {
		exact := (value - origin) * inverse
		level := math.RoundToEven(exact)
		quads[t/4] |= kernel.Quad(uint8(int(level))) << (8 * (t % 4))
		sum += level
		squaredErrors += (level - exact) * (level - exact)
	}
	return sum, squaredErrors
}

// roundedColumn holds a centred column of X as about unit × (bytes − centre).
type roundedColumn struct {
	values       []float64
	quads        []kernel.Quad
	unit, centre float64
	// errorVariance bounds that of its product with any rounded vector, in the units of both.
	errorVariance float64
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
	// A rounding error that is uniform within half a level has this variance.
	const uniform = 1.0 / 12
	dst := kernel.Strided[float64]{Values: s.values, Row: 1, Depth: s.x.rows}
	readThroughTiles(s.reader, s.x, dst, span{To: s.x.rows}, columns, centres)
	for i := range columns.Len() {
		c := &s.columns[i]
		// The range takes in 0, so that a constant column has a unit too.
		least, most := min(0, floats.Min(c.values)), max(0, floats.Max(c.values))
		c.unit = max((most-least)/(2*mostLevel), 1e-100)
		c.centre = -least / c.unit
		_, squaredErrors := roundToQuads(c.quads, c.values, least, c.unit)
		c.errorVariance = uniform*thin.SumSquares(c.values)/(c.unit*c.unit) + squaredErrors*mostLevel*mostLevel
	}
}

// boundSquares overwrites bounds with upper ones on the column's squared products, given the sums of its bytes' products.
// For a rounded product a with the error e, (a + e)² ≤ (1 + 1/m) a² + (1 + m) e² at any m > 0.
func (r roundedVectors) boundSquares(bounds []float64, sums []kernel.Quad, column *roundedColumn) {
	// An error passes six standard deviations in two products of a billion.
	const m, deviations = 16.0, 6
	kernel.Widen(bounds, sums)
	kernel.AddScaled(bounds, -column.centre, r.totals)
	kernel.Multiply(bounds, r.units)
	kernel.Multiply(bounds, bounds)
	kernel.AddScaled(bounds, m*deviations*deviations*column.errorVariance, r.squaredUnits)
	floats.Scale((1+1/m)*column.unit*column.unit, bounds)
}

// Package response holds the incomplete Y, and sweeps over it beside a low-rank fit.
package response

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rows is a matrix by rows, one value per response.
type Rows = [][]float64

// Y stands for the n × q matrix (Rows[i][j] − Centre[j]) · Weight[j], in which NaN is a hole.
// Rows is read-only, so folds and rescaled views share it.
type Y struct {
	Pool           *parallel.Pool
	Rows           Rows
	Centre, Weight []float64
	// Count holds each column's number of observed entries, and Squares their sum of squares
	// about Centre, before the weight.
	Count, Squares []float64
	Holes          int
	// RowShares holds each row's share of observed entries.
	RowShares []float64
}

// New summarises rows, with unit weights. Centre is the observed means if centre is set, and else zero.
// A column with an infinity gets Squares that are not finite.
func New(pool *parallel.Pool, rows Rows, centre bool) *Y {
	if !centre {
		y, _ := summarise(pool, rows, make([]float64, len(rows[0])))
		return y
	}
	y, sums := summarise(pool, rows, firstObserved(rows))
	for j, count := range y.Count {
		if count > 0 {
			y.Centre[j], y.Squares[j] = matrix.CentreMoments(y.Centre[j], sums[j], y.Squares[j], count)
		}
	}
	return y
}

// summarise also returns each column's sum about its centre.
func summarise(pool *parallel.Pool, rows Rows, centre []float64) (*Y, []float64) {
	// Until they are counted there may be holes.
	y := &Y{Pool: pool, Rows: rows, Centre: centre, Weight: thin.Constant(len(centre), 1), Holes: 1}
	y.RowShares = make([]float64, len(rows))
	sums := y.Sweep(Fit{}, Residual, 4, func(b *Block, sums thin.Block) {
		b.AddMoments(sums[0], sums[1])
		for i, seen := range b.Mask() {
			y.RowShares[b.From+i] = thin.Mean(seen)
			kernel.AddMoments(sums[2], sums[3], seen, b.zeros)
		}
	})
	y.Count, y.Squares, y.Holes = sums[2], sums[1], 0
	for _, count := range y.Count {
		y.Holes += len(rows) - int(count)
	}
	return y, sums[0]
}

func firstObserved(rows Rows) []float64 {
	first := make([]float64, len(rows[0]))
	for j := range first {
		for _, row := range rows {
			if !math.IsNaN(row[j]) {
				first[j] = row[j]
				break
			}
		}
	}
	return first
}

// Dims returns the numbers of rows and columns.
func (y *Y) Dims() (n, q int) { return len(y.Rows), len(y.Centre) }

// Weighted returns a view with other weights.
func (y *Y) Weighted(weight []float64) *Y {
	view := *y
	view.Weight = weight
	return &view
}

// Pick returns the listed rows under the same centres and weights.
func (y *Y) Pick(rows []int) *Y {
	picked, _ := summarise(y.Pool, thin.Pick(y.Rows, rows), y.Centre)
	return picked.Weighted(y.Weight)
}

// RMS returns each column's root mean square about Centre, before the weight.
func (y *Y) RMS() []float64 {
	rms := make([]float64, len(y.Centre))
	for j := range rms {
		rms[j] = RMS(y.Centre[j], y.Squares[j], y.Count[j])
	}
	return rms
}

// RMS is the root mean square about a centre, or 0 if it is only the centre's rounding.
func RMS(centre, squares, count float64) float64 {
	if rms := math.Sqrt(squares / count); rms > 1e-14*math.Abs(centre) {
		return rms
	}
	return 0
}

// Variance returns each column's mean square, after the weight.
func (y *Y) Variance() []float64 {
	variance := y.RMS()
	for j, rms := range variance {
		rms *= y.Weight[j]
		variance[j] = rms * rms
	}
	return variance
}

// Varying lists the columns that vary.
func (y *Y) Varying() []int { return thin.Used(thin.One(y.Variance())) }

// Live counts them.
func (y *Y) Live() int { return len(y.Varying()) }

// Less returns a copy of the weighted Y minus fit, with the same holes.
func (y *Y) Less(fit Fit) *Y { return y.plus(fit, 0, nil) }

// Minus returns the weighted Y less the given columns, with the same holes. With none, that is Y itself.
func (y *Y) Minus(columns thin.Block) *Y {
	if columns == nil {
		return y
	}
	return y.plus(Fit{}, -1, columns)
}

// plus returns Y − fit, plus c times some columns.
func (y *Y) plus(fit Fit, c float64, columns thin.Block) *Y {
	rows := thin.New(y.Dims())
	y.Sweep(fit, Residual, 0, func(b *Block, _ thin.Block) {
		for j, column := range columns {
			for i, value := range column[b.From:][:len(b.Rows)] {
				b.Rows[i][j] += c * value
			}
		}
		for i, row := range b.Rows {
			// Zero times a hole is a hole.
			floats.AddScaledTo(rows[b.From+i], row, 0, y.Rows[b.From+i])
		}
	})
	return New(y.Pool, rows, false)
}

// WithValues returns the given columns, with Y's holes, as a Y of unit weights.
func (y *Y) WithValues(columns thin.Block) *Y {
	return y.Weighted(make([]float64, len(columns))).plus(Fit{}, 1, columns)
}

// Standardised returns a view in which each column that varies has mean square 1.
func (y *Y) Standardised() *Y {
	weight := thin.Inverses(y.RMS())
	for j := range weight {
		if y.Weight[j] == 0 {
			weight[j] = 0
		}
	}
	return y.Weighted(weight)
}

// RootShares returns the root of each column's share of observed entries.
func (y *Y) RootShares() []float64 {
	return thin.Roots(thin.Scaled(1/float64(len(y.Rows)), thin.One(y.Count))[0])
}

// HoleRows lists, for each response, the rows where it is not observed.
func (y *Y) HoleRows() thin.Entries {
	holes := make(thin.Entries, len(y.Count))
	for i := 0; y.Holes > 0 && i < len(y.Rows); i++ {
		for j, value := range y.Rows[i] {
			if math.IsNaN(value) {
				holes[j] = append(holes[j], i)
			}
		}
	}
	return holes
}

package matrix

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Join returns the columns of left and then those of right, which has as many rows. It copies neither.
// The right side holds covariates, so a scan must give its columns no weight.
func Join(left Store, right *Dense) Store {
	_, split := left.Dims()
	return joined{left, right, split}
}

// joined is the Store of Join. The columns of right start at split.
type joined struct {
	left  Store
	right *Dense
	split int
}

// cut splits a vector with an entry per column, or nil.
func (m joined) cut(v []float64) (left, right []float64) {
	if v == nil {
		return nil, nil
	}
	return v[:m.split:m.split], v[m.split:]
}

func (m joined) cutEach(b thin.Block) (left, right thin.Block) {
	left, right = make(thin.Block, len(b)), make(thin.Block, len(b))
	for k, v := range b {
		left[k], right[k] = m.cut(v)
	}
	return left, right
}

func concatEach(left, right thin.Block) thin.Block {
	for k := range left {
		left[k] = slices.Concat(left[k], right[k])
	}
	return left
}

// Dims implements Store.
func (m joined) Dims() (n, p int) { return m.right.rows, m.split + m.right.cols }

// Moments implements Store.
func (m joined) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	mean, squares = m.left.Moments(pool, use)
	moreMeans, moreSquares := m.right.Moments(pool, use)
	return slices.Concat(mean, moreMeans), slices.Concat(squares, moreSquares)
}

// Cross implements Store.
func (m joined) Cross(pool *parallel.Pool, shift []float64, r thin.Block) thin.Block {
	left, right := m.cut(shift)
	return concatEach(m.left.Cross(pool, left, r), m.right.Cross(pool, right, r))
}

// Mul implements Store.
func (m joined) Mul(pool *parallel.Pool, shift []float64, b thin.Block) thin.Block {
	leftShift, rightShift := m.cut(shift)
	left, right := m.cutEach(b)
	out := m.left.Mul(pool, leftShift, left)
	thin.AddScaled(out, 1, m.right.Mul(pool, rightShift, right))
	return out
}

// Gather implements Store. It asks left only if it must, since a request to a source is a round.
func (m joined) Gather(pool *parallel.Pool, columns []int) (out thin.Block) {
	at, _ := slices.BinarySearch(columns, m.split)
	if at > 0 {
		out = m.left.Gather(pool, columns[:at])
	}
	for _, j := range columns[at:] {
		out = append(out, m.right.Gather(pool, []int{j - m.split})...)
	}
	return out
}

// Rough implements Store. The few columns of the right side stay exact.
func (m joined) Rough() Store { return joined{m.left.Rough(), m.right, m.split} }

// Scan implements Store. It asks the left side alone, which writes its answers by column straight to their places.
func (m joined) Scan(pool *parallel.Pool, centre Centre, scans []Scan) {
	centre.Shift, _ = m.cut(centre.Shift)
	centre.Offset, _ = m.cut(centre.Offset)
	left := slices.Clone(scans)
	for i, s := range scans {
		left[i].Weights, _ = m.cut(s.Weights)
		left[i].Bonuses, _ = m.cut(s.Bonuses)
		if s.Kind == Sums || s.Kind == Peak {
			left[i].Values, _ = m.cutEach(s.Values)
		}
		if s.Kind == Peak {
			left[i].Places = [][]int{s.Places[0][:m.split]}
		}
	}
	m.left.Scan(pool, centre, left)
}

package matrix

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Join returns the columns of left and then those of right, which has as many rows. It copies neither.
// The result is Local if left is, and then Rough if left is.
func Join(left Store, right *Dense) Store {
	_, split := left.Dims()
	both := joined{left, right, split}
	if _, local := left.(Local); !local {
		return both
	}
	if _, rough := left.(Rough); !rough {
		return joinedLocal{both}
	}
	return joinedRough{joinedLocal{both}}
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

// Filled implements Store.
func (m joined) Filled(fill []float64) Store {
	left, right := m.cut(fill)
	return Join(m.left.Filled(left), m.right.Filled(right).(*Dense))
}

// FindNull implements Store.
func (m joined) FindNull() (Flaw, bool) { return m.find(Store.FindNull) }

// FindNonFinite implements Store.
func (m joined) FindNonFinite(pool *parallel.Pool) (Flaw, bool) {
	return m.find(func(side Store) (Flaw, bool) { return side.FindNonFinite(pool) })
}

func (m joined) find(search func(Store) (Flaw, bool)) (Flaw, bool) {
	if flaw, found := search(m.left); found {
		return flaw, true
	}
	flaw, found := search(m.right)
	flaw.Column += m.split
	return flaw, found
}

// Scan implements Store.
func (m joined) Scan(pool *parallel.Pool, centre Centre, scans []Scan) {
	m.scan(pool, centre, scans, m.left.Scan)
}

// scan asks each side about its own columns, and merges the answers.
func (m joined) scan(pool *parallel.Pool, centre Centre, scans []Scan, scanLeft func(*parallel.Pool, Centre, []Scan)) {
	var leftCentre, rightCentre Centre
	leftCentre.Shift, rightCentre.Shift = m.cut(centre.Shift)
	leftCentre.Offset, rightCentre.Offset = m.cut(centre.Offset)
	left, right := slices.Clone(scans), slices.Clone(scans)
	for i, s := range scans {
		left[i].Weights, right[i].Weights = m.cut(s.Weights)
		left[i].Bonuses, right[i].Bonuses = m.cut(s.Bonuses)
		// Answers by column go straight to their places, and a kinship adds up.
		switch s.Kind {
		case Screen:
			right[i].Prepare(m.right.rows)
		case Peak:
			left[i].Places, right[i].Places = [][]int{s.Places[0][:m.split]}, [][]int{s.Places[0][m.split:]}
			fallthrough
		case Sums:
			left[i].Values, right[i].Values = m.cutEach(s.Values)
		}
	}
	scanLeft(pool, leftCentre, left)
	// Controls have no weight in a scan, so there is seldom anything to ask.
	if !slices.ContainsFunc(right, func(s Scan) bool { return floats.Max(s.Weights) > 0 }) {
		return
	}
	m.right.Scan(pool, rightCentre, right)
	for i, s := range scans {
		if s.Kind == Screen {
			m.mergeScreens(s, right[i])
		}
	}
}

// mergeScreens adds the best columns of the right side to the answer, which has those of the left.
func (m joined) mergeScreens(s, right Scan) {
	for c := range s.Values {
		var all []hit
		for k, j := range s.Places[c] {
			all = append(all, hit{j, s.Values[c][k]})
		}
		for k, j := range right.Places[c] {
			all = append(all, hit{j + m.split, right.Values[c][k]})
		}
		s.Values[c], s.Places[c] = nil, nil
		for _, h := range best(all, s.Count) {
			s.Values[c], s.Places[c] = append(s.Values[c], h.value), append(s.Places[c], h.column)
		}
	}
}

type joinedLocal struct{ joined }

func (m joinedLocal) observedSums(pool *parallel.Pool, use []bool, shift []float64) (count, sum []float64) {
	left, right := m.cut(shift)
	count, sum = m.left.(Local).observedSums(pool, use, left)
	moreCounts, moreSums := m.right.observedSums(pool, use, right)
	return slices.Concat(count, moreCounts), slices.Concat(sum, moreSums)
}

// joinedRough multiplies the few columns of the right side exactly.
type joinedRough struct{ joinedLocal }

// RoughCross implements Rough.
func (m joinedRough) RoughCross(pool *parallel.Pool, r thin.Block) thin.Block {
	return concatEach(m.left.(Rough).RoughCross(pool, r), m.right.Cross(pool, nil, r))
}

// RoughMul implements Rough.
func (m joinedRough) RoughMul(pool *parallel.Pool, b thin.Block) thin.Block {
	left, right := m.cutEach(b)
	out := m.left.(Rough).RoughMul(pool, left)
	thin.AddScaled(out, 1, m.right.Mul(pool, nil, right))
	return out
}

// RoughScan implements Rough.
func (m joinedRough) RoughScan(pool *parallel.Pool, centre Centre, scans []Scan) {
	m.scan(pool, centre, scans, m.left.(Rough).RoughScan)
}

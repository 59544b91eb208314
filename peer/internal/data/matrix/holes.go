package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// ObservedMeans returns, for a store that is not remote, each column's mean over its observed entries in the rows in use, and their
// count. A column with none gets 0. A second pass mends the first one's rounding, so that a constant
// column stays constant when it is filled.
func ObservedMeans(pool *parallel.Pool, store Input, use []bool) (mean, count []float64) {
	n, p := store.Dims()
	mean = make([]float64, p)
	for range 2 {
		var sum []float64
		count, sum = store.Filled(nil).(local).observedSums(pool, rowWeights(use, n), mean)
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

func (d *Dense) observedSums(pool *parallel.Pool, weights, shift []float64) (count, sum []float64) {
	sums := d.sum(pool, true, 2, nil, func(r *reader, t tile, out thin.Block) {
		count, sum := out[0], out[1]
		down, right := t.steps()
		for l, line := range r.read(t) {
			i, j := t.start(l)
			for _, value := range line {
				if !math.IsNaN(value) && weights[i] != 0 {
					count[j]++
					sum[j] += value - shift[j]
				}
				i, j = i+down, j+right
			}
		}
	})
	return sums[0], sums[1]
}

func (s *Sparse[I]) observedSums(pool *parallel.Pool, weights, shift []float64) (count, sum []float64) {
	count, sum, _, _ = s.sums(pool, weights, shift)
	return count, sum
}

// fillGathered replaces each NaN in the gathered columns, unless fill is nil.
func fillGathered(out thin.Block, columns []int, fill []float64) {
	for k := 0; fill != nil && k < len(columns); k++ {
		for i, value := range out[k] {
			if math.IsNaN(value) {
				out[k][i] = fill[columns[k]]
			}
		}
	}
}

// AllMissing reports whether every entry in the rows [top, bottom) and columns [left, right) is a hole.
func (d *Dense) AllMissing(pool *parallel.Pool, top, bottom, left, right int) bool {
	r := d.newReader(pool, nil)
	for t := range d.tiles(span{From: top, To: bottom}, span{From: left, To: right}) {
		if slices.ContainsFunc(slices.Concat(r.read(t)...), func(v float64) bool { return !math.IsNaN(v) }) {
			return false
		}
	}
	return true
}

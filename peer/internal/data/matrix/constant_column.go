package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/sys/parallel"
)

// ConstantColumn returns the first column that holds one value other than 0, and that value; or -1.
// One pass rules out nearly every column. The rest are then read, since moments have rounding errors.
func ConstantColumn(pool *parallel.Pool, store Input) (column int, value float64) {
	const (
		// The SD over the mean, at most. A source may sum in single precision.
		roughlyConstant = 1e-3
		columnsAtOnce   = 32
	)
	n, p := store.Dims()
	store = store.Filled(make([]float64, p))
	mean, squares := store.Moments(pool, nil)
	var candidates []int
	for j := range p {
		if Finite(mean[j]) && math.Sqrt(squares[j]/float64(n)) < roughlyConstant*math.Abs(mean[j]) {
			candidates = append(candidates, j)
		}
	}
	for some := range slices.Chunk(candidates, columnsAtOnce) {
		for k, values := range store.Gather(pool, some) {
			if slices.Min(values) == slices.Max(values) {
				return some[k], values[0]
			}
		}
	}
	return -1, 0
}

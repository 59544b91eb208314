package matrix

import (
	"slices"

	"peerreg/peer/internal/sys/parallel"
)

// Glimpse returns, by position, those of the listed columns that cost no long pass over store.
// From a source they are instead the few that its gathers have brought anyway. They are read-only.
func Glimpse(pool *parallel.Pool, store Store, columns []int) map[int][]float64 {
	if remote, ok := store.(*Remote); ok {
		return remote.kept
	}
	if sparse, ok := store.(interface{ gatherIsLong() bool }); ok && sparse.gatherIsLong() {
		return nil
	}
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	found := make(map[int][]float64, len(columns))
	for k, column := range store.Gather(pool, columns) {
		found[columns[k]] = column
	}
	return found
}

// gatherIsLong reports many entries stored by rows, all of which any gather visits.
func (s *Sparse[I]) gatherIsLong() bool { return s.byRows && s.stored().Len() > 1<<17 }

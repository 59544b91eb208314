package matrix

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Glimpse returns, by position, the listed columns of store.
// From a source they are instead the few that its gathers have brought anyway. They are read-only.
func Glimpse(pool *parallel.Pool, store Store, columns []int) map[int][]float64 {
	if remote, ok := store.(*Remote); ok {
		return remote.kept
	}
	columns = thin.Union(columns)
	found := make(map[int][]float64, len(columns))
	for k, column := range store.Gather(pool, columns) {
		found[columns[k]] = column
	}
	return found
}

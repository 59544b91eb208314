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

// Keeping returns a view whose next gather brings the listed columns too. It keeps those for Glimpse,
// and others as they pass, up to limit in all.
func (m *Remote) Keeping(columns []int, limit int) *Remote {
	view := *m
	view.wanted, view.kept, view.keepLimit = columns, map[int][]float64{}, limit
	return &view
}

// Gather implements Store.
func (m *Remote) Gather(pool *parallel.Pool, columns []int) [][]float64 {
	if m.kept == nil {
		return m.gather(pool, columns)
	}
	asked := slices.Concat(m.wanted, columns)
	ascending := slices.Compact(slices.Sorted(slices.Values(asked)))
	reply := m.gather(pool, ascending)
	out := make([][]float64, len(asked))
	for k, j := range asked {
		at, _ := slices.BinarySearch(ascending, j)
		out[k] = reply[at]
		if len(m.kept) < m.keepLimit && m.kept[j] == nil {
			m.kept[j] = slices.Clone(reply[at])
		}
	}
	out = out[len(m.wanted):]
	m.wanted = nil
	return out
}

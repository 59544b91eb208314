package input

import (
	"slices"

	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// OrFillWithMeans ends the error for a hole in X.
const OrFillWithMeans = `fit with missing_x="mean"`

// Filled returns a view in which each hole of column j reads as fill[j].
func (in Table) Filled(fill []float64) Table {
	in.Store = in.Store.Filled(fill)
	return in
}

// FilledWithMeans returns a view in which each hole reads as its column's mean over the listed rows,
// and the columns that have no value there, whose holes read as 0. A source fills its own holes.
func (in Table) FilledWithMeans(pool *parallel.Pool, rows []int) (view Table, empty []int) {
	local, isLocal := in.Store.(matrix.Local)
	if !isLocal {
		return in, nil
	}
	_, hasNull := local.FindNull()
	if _, hasNaN := local.FindNonFinite(pool); !hasNull && !hasNaN {
		return in, nil
	}
	in.Filled(make([]float64, in.Cols)).mustBeFinite(pool)
	means, count := matrix.ObservedMeans(pool, local, matrix.InUse(rows, in.Rows))
	if j := slices.IndexFunc(means, func(mean float64) bool { return !matrix.Finite(mean) }); j >= 0 {
		in.mustBeInRange(j, means[j], 0)
	}
	return in.Filled(means), thin.Where(in.Cols, func(j int) bool { return count[j] == 0 })
}

package peer

import (
	"slices"

	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

const (
	missingXError = "error"
	missingXMean  = "mean"
	// orFillWithMeans ends the error for a hole in X.
	orFillWithMeans = `fit with missing_x="mean"`
)

// filled returns a view in which each hole of column j reads as fill[j].
func (in input) filled(fill []float64) input {
	view := *in.Matrix
	view.store = in.store.Filled(fill)
	in.Matrix = &view
	return in
}

// filledWithMeans returns a view in which each hole reads as its column's mean over the listed rows,
// and the columns that have no value there, whose holes read as 0. A source fills its own holes.
func (in input) filledWithMeans(pool *parallel.Pool, rows []int) (view input, empty []int) {
	local, isLocal := in.store.(matrix.Local)
	if !isLocal {
		return in, nil
	}
	_, hasNull := local.FindNull()
	if _, hasNaN := local.FindNonFinite(pool); !hasNull && !hasNaN {
		return in, nil
	}
	in.filled(make([]float64, in.cols)).mustBeFinite(pool)
	means, count := matrix.ObservedMeans(pool, local, matrix.InUse(rows, in.rows))
	if j := slices.IndexFunc(means, func(mean float64) bool { return !matrix.Finite(mean) }); j >= 0 {
		in.mustBeInRange(j, means[j], 0)
	}
	return in.filled(means), thin.Where(in.cols, func(j int) bool { return count[j] == 0 })
}

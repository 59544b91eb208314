package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// These end the errors for a hole.
const (
	orFillWithMeans = `fit with missing_x="mean"`
	fillCovariates  = "a covariate or control is never filled with its mean, which would leave its confounding in the fit: " +
		"drop the row, or give the value"
)

// MustHaveControls refuses a hole in the listed columns, as far as the table is in this process.
func (in Table) MustHaveControls(pool *parallel.Pool, controls []int) {
	if len(controls) == 0 || in.Remote() {
		return
	}
	for c, column := range in.withNaN().Gather(pool, controls) {
		if i := slices.IndexFunc(column, math.IsNaN); i >= 0 {
			in.refuseHole(controls[c], i, fillCovariates)
		}
	}
}

// Filled returns a view in which each hole of column j reads as fill[j].
func (in Table) Filled(fill []float64) Table {
	in.Store = in.Store.Filled(fill)
	return in
}

// FilledWithMeans returns a view in which each hole reads as its column's mean over the listed rows,
// and the columns that have no value there, whose holes read as 0. A source fills its own holes.
func (in Table) FilledWithMeans(pool *parallel.Pool, rows []int) (view Table, empty []int) {
	if _, found := in.Store.FindNonFinite(pool); !found {
		return in, nil
	}
	in.Filled(make([]float64, in.Cols)).MustBeComplete(pool)
	means, count := matrix.ObservedMeans(pool, in.Store, matrix.InUse(rows, in.Rows))
	if j := slices.IndexFunc(means, func(mean float64) bool { return !matrix.Finite(mean) }); j >= 0 {
		in.mustBeInRange(j, means[j], 0)
	}
	return in.Filled(means), thin.Where(in.Cols, func(j int) bool { return count[j] == 0 })
}

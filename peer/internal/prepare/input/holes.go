package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// These end the errors for a hole.
const (
	orFillWithMeans = `fit with missing_x="mean"`
	fillCovariates  = "a covariate or control is never filled with its mean, which would leave its confounding in the fit: " +
		"drop the row, or give the value"
)

// MustBeComplete refuses a hole or an infinity, as far as the table is in this process.
func (in Table) MustBeComplete(pool *parallel.Pool) {
	if flaw, found := in.Store.FindNonFinite(pool); found {
		in.refuseFlaw(pool, flaw)
	}
}

func (in Table) refuseFlaw(pool *parallel.Pool, flaw matrix.Flaw) {
	dense, _ := in.Store.(*matrix.Dense)
	remedy := "fill it in or drop the row"
	switch {
	case !math.IsNaN(flaw.Value):
		fault.Refuse("%s has an infinity in row %d", in.Column(flaw.Column), flaw.Row+in.IndexBase)
	case in.Argument == "covariates":
		in.refuseHole(flaw.Column, flaw.Row, fillCovariates)
	case dense != nil && in.Rows > 1 && dense.AllMissing(pool, 0, in.Rows, flaw.Column, flaw.Column+1):
		remedy = "drop the column, which is wholly empty"
	case in.rowIsEmpty(pool, flaw.Row):
		remedy = "drop the row, which is wholly empty"
	}
	in.refuseHole(flaw.Column, flaw.Row, "only Y may have holes, so "+remedy+", or "+orFillWithMeans)
}

func (in Table) refuseHole(j, i int, remedy string) {
	forms := "null or NaN"
	if len(in.codes) > 0 {
		forms = "null, NaN or one of missing_codes"
	}
	fault.Refuse("%s has a missing value (%s) in row %d; %s", in.Column(j), forms, i+in.IndexBase, remedy)
}

// MustHaveControls refuses a hole in the listed columns, as far as the table is in this process.
func (in Table) MustHaveControls(pool *parallel.Pool, controls []int) {
	if len(controls) == 0 || in.Remote() {
		return
	}
	for c, column := range in.Store.Gather(pool, controls) {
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
	if j := matrix.FirstNonFinite(means); j >= 0 {
		in.mustBeInRange(j, means[j], 0)
	}
	return in.Filled(means), thin.Where(in.Cols, func(j int) bool { return count[j] == 0 })
}

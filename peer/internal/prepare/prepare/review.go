package prepare

import (
	"cmp"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

// This file lists the everyday mistakes in data. Each check would rather miss a case than raise a false alarm.

// mustBeSound refuses data whose fit would be wrong. It reads only the few columns of X that glimpse gives,
// which for a source are there only after the fit; Review then calls it again.
func (d *Data) mustBeSound() {
	d.mustHaveNoTotals()
	if controls, rows := d.countControls(); controls > 0 && controls+1 >= rows && d.Options.Infers() {
		fault.Refuse("%d controls and covariates leave none of the degrees of freedom of %d rows, so nothing can be tested or judged; "+
			"use fewer, leave them in X to be shrunk, or give a category with many levels as groups", controls, rows)
	}
	if d.Predictors.Remote() {
		d.Predictors.MustHaveNoCode(d.Pool, nil, input.Known{})
	}
	if d.takesRowsAsIndependent() {
		d.mustNotDrift()
		if example, found := d.nearReplicates(d.Predictors.Remote()); found {
			fault.Refuse("many rows are replicates, such as %s, so their shared noise would pass "+
				"for signal; give each sample's rows one label in groups, or if the rows are independent, give each its own", example)
		}
	}
}

// Review warns of data that are fitted rightly, but were hardly meant, given how strong each column's effects are in their fit.
// It returns all the warnings about the data. It also refuses the mistakes in a source, whose columns have come only with the fit.
func (d *Data) Review(strengths []float64) estimate.Warnings {
	if d.Predictors.Remote() {
		d.mustBeSound()
	}
	d.warnOfIDs(d.Responses, d.Responses.Cols, func(j int) []float64 { return Columns(d.Y.Rows, []int{j})[0] })
	if !d.Unsupervised {
		d.reviewPredictors(strengths)
	}
	d.warnOfIDs(d.Covariates, d.Covariates.Cols, func(j int) []float64 { return thin.Pick(d.Covariates.Store.Gather(d.Pool, []int{j})[0], d.Rows) })
	switch o := d.Options; {
	case d.Groups == nil:
	case o.Method == options.MethodPaper && o.Rank.Rule != estimate.RankCV && o.Tuning != "cv":
		d.warn(`groups has no effect under the method "paper" unless rank or tuning is "cv"`)
	case d.groupCount() == 1:
		d.warn("groups gives one label to all the rows that have a response, so they were taken for independent; " +
			"the fit says nothing of how well it predicts another group")
	}
	// With c controls on n rows, least squares adds c/(n − c) times the noise to a new row's error: beyond n/2, it doubles.
	if controls, rows := d.countControls(); 2*controls > rows {
		d.warn("%d controls and covariates take most or all of the degrees of freedom of %d rows, so the fit will predict new samples "+
			"far worse than it expects to, and may find nothing; use fewer, or leave them in X to be shrunk", controls, rows)
	}
	return d.warnings
}

func (d *Data) reviewPredictors(strengths []float64) {
	if !d.Options.Infers() && d.Groups == nil && d.Repeated == nil && !d.keepsCopies {
		if example, found := d.nearReplicates(true); found {
			d.warn("many rows look like replicates, such as %s; this method takes "+
				"them for independent samples, where the default method would keep them together, as groups", example)
		}
	}
	d.warnOfIDs(d.Predictors, suspectColumns, func(j int) []float64 {
		if at, columns := d.glimpse([]int{j}); slices.Contains(at, j) {
			return columns[slices.Index(at, j)]
		}
		return nil
	})
	d.warnOfLeak(strengths)
}

// countControls counts the controls and covariates that vary, and the rows that they are fitted to.
func (d *Data) countControls() (controls, rows int) {
	return len(thin.Used(thin.One(thin.Pick(d.RMS, d.Controls)))), len(cmp.Or(d.Repeated, d).Rows)
}

func (d *Data) warn(format string, args ...any) { d.warnings.Warn(estimate.WarnData, format, args...) }

// shown returns a place among the rows in use as the caller numbers the rows.
func (d *Data) shown(place int) int { return d.Rows[place] + d.Responses.IndexBase }

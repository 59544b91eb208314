package prepare

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
)

// Review returns the warnings about the data, given how strong each column's effects are in their fit.
// It also refuses the mistakes in a source, whose columns have come only with the fit.
func (d *Data) Review(strengths []float64) estimate.Warnings {
	if d.Predictors.Remote() {
		d.mustBeSound()
	}
	d.unusedRows()
	d.mistakes(strengths)
	d.groups()
	// With c controls on n rows, least squares adds c/(n − c) times the noise to a new row's error: beyond n/2, it doubles.
	if controls, rows := d.countControls(); 2*controls > rows {
		d.warn("%d controls and covariates take most or all of the degrees of freedom of %d rows, so the fit will predict new samples "+
			"far worse than it expects to, and may find nothing; use fewer, or leave them in X to be shrunk", controls, rows)
	}
	return d.warnings
}

func (d *Data) warn(format string, args ...any) { d.warnings.Warn(estimate.WarnData, format, args...) }

// unusedRows tells of the rows that had no part of their own in the fit. A weight of zero says so itself.
func (d *Data) unusedRows() {
	y := d.Responses
	weightless := floats.Count(func(weight float64) bool { return weight == 0 }, d.Weights)
	if unanswered := y.Rows - len(d.Answered) - weightless; unanswered > 0 {
		d.warn("%d of the %d rows of Y have no observed response and were left out", unanswered, y.Rows)
	}
	copies := d.copies
	if copies.Count == 0 {
		return
	}
	outcome := "which leads to overfitting; drop them, or label them in groups"
	if copies.LeftOut {
		outcome = "and were left out, each adding its weight to the row that it repeats; to keep them, give groups, with a label per independent sample"
	}
	d.warn("%d of the %d rows are copies in both X and Y, as row %d is of row %d, %s",
		copies.Count, y.Rows, copies.Example[1]+y.IndexBase, copies.Example[0]+y.IndexBase, outcome)
}

func (d *Data) groups() {
	switch o := d.Options; {
	case d.Groups == nil:
	case o.Method == options.MethodPaper && o.Rank.Rule != estimate.RankCV && o.Tuning != "cv":
		d.warn(`groups has no effect under the method "paper" unless rank or tuning is "cv"`)
	case d.groupCount() == 1:
		d.warn("groups gives one label to all the rows that have a response, so they were taken for independent; " +
			"the fit says nothing of how well it predicts another group")
	}
}

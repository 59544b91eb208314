package prepare

import (
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
)

// Review returns the warnings about the data, given how strong each column's effects are in their fit.
// It also refuses the mistakes in a source, whose columns have come only with the fit.
func (d *Data) Review(strengths []float64) estimate.Warnings {
	if d.Predictors.Remote() {
		d.mustBeSound()
	}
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

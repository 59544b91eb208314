package prepare

import (
	"cmp"
	"maps"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/lint"
	"peerreg/peer/internal/sys/fault"
)

// mustBeSound refuses data whose fit would be wrong. It reads only the few columns of X that glimpse gives,
// which for a source are there only after the fit; Review then calls it again.
func (d *Data) mustBeSound() {
	d.totals()
	if d.Unsupervised {
		return
	}
	d.mustSuitControls()
	if d.Predictors.Remote() {
		d.Predictors.MustHaveNoCode(d.Pool, nil, input.Known{})
	}
	if d.takesRowsAsIndependent() {
		d.mustNotDrift()
		if pair, found := d.nearReplicates(d.Predictors.Remote()); found {
			fault.Refuse("many rows are replicates, such as rows %d and %d, which agree in X and are close in Y, so their shared noise would pass "+
				"for signal; give each sample's rows one label in groups, or if the rows are independent, give each its own", pair[0], pair[1])
		}
	}
}

// mistakes warns of data that are fitted rightly, but were hardly meant.
func (d *Data) mistakes(strengths []float64) {
	d.idsInY()
	if d.Unsupervised {
		return
	}
	if !d.Options.Infers() && d.Groups == nil && d.Repeated == nil && !d.keepsCopies {
		if pair, found := d.nearReplicates(true); found {
			d.warn("many rows look like replicates, such as rows %d and %d, which agree in X and are close in Y; this method takes "+
				"them for independent samples, where the default method would keep them together, as groups", pair[0], pair[1])
		}
	}
	d.idsInX()
	d.responseInX(strengths)
	if d.Covariates.Given {
		at := thin.Range(d.Covariates.Cols)
		d.ids(d.Covariates, at, thin.PickEach(d.Covariates.Store.Gather(d.Pool, at), d.Rows))
	}
}

func (d *Data) mustSuitControls() {
	if controls, rows := d.countControls(); controls > 0 && controls+1 >= rows && d.Options.Infers() {
		fault.Refuse("%d controls and covariates leave none of the degrees of freedom of %d rows, so nothing can be tested or judged; "+
			"use fewer, leave them in X to be shrunk, or give a category with many levels as groups", controls, rows)
	}
}

// countControls counts the controls and covariates that vary, and the rows that they are fitted to.
func (d *Data) countControls() (controls, rows int) {
	return len(thin.Used(thin.One(thin.Pick(d.RMS, d.Controls)))), len(cmp.Or(d.Repeated, d).Rows)
}

// mustNotDrift refuses the regression of random walks on series that persist, in which any two seem related.
func (d *Data) mustNotDrift() {
	at := thin.Spaced(d.Responses.Cols, suspectColumns)
	y := lint.Columns(d.Y.Rows, at)
	drifting := thin.Where(len(y), func(c int) bool { return lint.Drifts(y[c]) })
	// Where only some responses drift, as rates do among growth figures, the others show the rows to be separate evidence.
	if 2*len(drifting) <= len(y) {
		return
	}
	if _, x := d.glimpse(d.varyingColumns(sampledColumns)); slices.ContainsFunc(x, lint.Persistent) {
		fault.Refuse("the rows are a series that drifts: %s is strongly autocorrelated in their order, as most responses are, and so are predictors. "+
			"Unrelated series would seem to predict each other. Fit the changes from row to row instead, or give groups, with one label for "+
			"each long stretch of rows", d.Responses.Column(at[drifting[0]]))
	}
}

func (d *Data) totals() {
	const responses = 4
	varying := thin.Used(thin.One(d.Y.RMS()))
	y := lint.Columns(d.Y.Rows, thin.Pick(varying, thin.Spaced(len(varying), responses)))
	// The totals of X include the rows that have no response.
	someOfX := func() [][]float64 {
		if d.Unsupervised {
			return nil
		}
		return slices.Collect(maps.Values(matrix.Glimpse(d.Pool, d.Predictors.Store, d.varyingColumns(suspectColumns))))
	}
	if row, found := lint.TotalsRow(thin.Scatter(y, d.Rows, d.Responses.Rows), someOfX); found {
		fault.Refuse("row %d is the sum of the other rows, so it looks like a row of totals; drop it", row+d.Responses.IndexBase)
	}
}

// nearReplicates returns a pair of twins, as the caller numbers the rows.
func (d *Data) nearReplicates(exact bool) (pair lint.Pair, found bool) {
	// With far more rows than predictors, replicates leave little to overfit.
	const rowsPerPredictor = 50
	if len(d.Rows) > rowsPerPredictor*d.Predictors.Cols {
		return pair, false
	}
	_, x := d.standardisedGlimpse(d.varyingColumns(sampledColumns))
	pair, found = lint.NearReplicates(x, d.Predictors.Cols, d.Y, exact)
	return d.shown(pair), found
}

// responseInX also tries the strongest predictors, among which a copy in other units would be.
func (d *Data) responseInX(strengths []float64) {
	// A check may read all the columns of a small X, and else a small share.
	const freeEntries, share = 1 << 13, 64
	budget := max(1, freeEntries/len(d.Rows), d.Predictors.Cols/share)
	strongest := design.Largest(strengths, min(suspectColumns, budget))
	at, columns := d.standardisedGlimpse(slices.Concat(d.responseSuspects(), strongest))
	for c, column := range columns {
		if j, found := lint.SameResponse(column, d.Y); found {
			d.warn("%s is a copy of %s, so that response predicts itself; drop it from X", d.Predictors.Column(at[c]), d.Responses.Column(j))
			return
		}
	}
}

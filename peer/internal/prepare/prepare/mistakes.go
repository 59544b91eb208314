package prepare

import (
	"cmp"
	"maps"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/lint"
	"peerreg/peer/internal/sys/fault"
)

// MustBeSound refuses data whose fit would be wrong. It reads only the few columns of X that Set.Glimpse gives,
// which for a source are there only after the fit; Warnings then calls it again.
func MustBeSound(set *Set) {
	r := &reviewer{Set: set}
	r.totals()
	if r.Unsupervised {
		return
	}
	r.mustSuitControls()
	if r.Predictors.Remote() {
		r.Predictors.MustHaveNoCode(r.Pool, nil, input.Known{})
	}
	if r.TakesRowsAsIndependent() {
		r.mustNotDrift()
		if pair, found := r.nearReplicates(r.Predictors.Remote()); found {
			fault.Refuse("many rows are replicates, such as rows %d and %d, which agree in X and are close in Y, so their shared noise would pass "+
				"for signal; give each sample's rows one label in groups, or if the rows are independent, give each its own", pair[0], pair[1])
		}
	}
}

// mistakes warns of data that are fitted rightly, but were hardly meant.
func (r *reviewer) mistakes() {
	r.idsInY()
	if r.Unsupervised {
		return
	}
	if !r.Options.Infers() && r.Groups == nil && r.Repeated == nil && (r.Copies.Count == 0 || r.Copies.LeftOut) {
		if pair, found := r.nearReplicates(true); found {
			r.warn("many rows look like replicates, such as rows %d and %d, which agree in X and are close in Y; this method takes "+
				"them for independent samples, where the default method would keep them together, as groups", pair[0], pair[1])
		}
	}
	r.idsInX()
	r.responseInX()
	if r.Covariates.Given {
		at := thin.Range(r.Covariates.Cols)
		r.ids(r.Covariates, at, thin.PickEach(r.Covariates.Store.Gather(r.Pool, at), r.Rows))
	}
}

func (r *reviewer) mustSuitControls() {
	if controls, rows := r.countControls(); controls > 0 && controls+1 >= rows && r.Options.Infers() {
		fault.Refuse("%d controls and covariates leave none of the degrees of freedom of %d rows, so nothing can be tested or judged; "+
			"use fewer, leave them in X to be shrunk, or give a category with many levels as groups", controls, rows)
	}
}

// countControls counts the controls and covariates that vary, and the rows that they are fitted to.
func (r *reviewer) countControls() (controls, rows int) {
	spreads := slices.Concat(thin.Pick(r.RMS, r.Options.ControlColumns(r.Predictors)), r.RMS[r.Predictors.Cols:])
	return len(thin.Used(thin.One(spreads))), len(cmp.Or(r.Repeated, r.Set).Rows)
}

// mustNotDrift refuses the regression of random walks on series that persist, in which any two seem related.
func (r *reviewer) mustNotDrift() {
	at := thin.Spaced(r.Responses.Cols, SuspectColumns)
	y := lint.Columns(r.Y.Rows, at)
	drifting := thin.Where(len(y), func(c int) bool { return lint.Drifts(y[c]) })
	// Where only some responses drift, as rates do among growth figures, the others show the rows to be separate evidence.
	if 2*len(drifting) <= len(y) {
		return
	}
	if _, x := r.Glimpse(r.VaryingColumns(SampledColumns)); slices.ContainsFunc(x, lint.Persistent) {
		fault.Refuse("the rows are a series that drifts: %s is strongly autocorrelated in their order, as most responses are, and so are predictors. "+
			"Unrelated series would seem to predict each other. Fit the changes from row to row instead, or give groups, with one label for "+
			"each long stretch of rows", r.Responses.Column(at[drifting[0]]))
	}
}

func (r *reviewer) totals() {
	const responses = 4
	varying := thin.Used(thin.One(r.Y.RMS()))
	y := lint.Columns(r.Y.Rows, thin.Pick(varying, thin.Spaced(len(varying), responses)))
	// The totals of X include the rows that have no response.
	someOfX := func() [][]float64 {
		if r.Unsupervised {
			return nil
		}
		return slices.Collect(maps.Values(matrix.Glimpse(r.Pool, r.Predictors.Store, r.VaryingColumns(SuspectColumns))))
	}
	if row, found := lint.TotalsRow(thin.Scatter(y, r.Rows, r.Responses.Rows), someOfX); found {
		fault.Refuse("row %d is the sum of the other rows, so it looks like a row of totals; drop it", row+r.Responses.IndexBase)
	}
}

// nearReplicates returns a pair of twins, as the caller numbers the rows.
func (r *reviewer) nearReplicates(exact bool) (pair lint.Pair, found bool) {
	// With far more rows than predictors, replicates leave little to overfit.
	const rowsPerPredictor = 50
	if len(r.Rows) > rowsPerPredictor*r.Predictors.Cols {
		return pair, false
	}
	_, x := r.StandardisedGlimpse(r.VaryingColumns(SampledColumns))
	pair, found = lint.NearReplicates(x, r.Predictors.Cols, r.Y, exact)
	return lint.Pair{r.Rows[pair[0]] + r.Responses.IndexBase, r.Rows[pair[1]] + r.Responses.IndexBase}, found
}

// responseInX also tries the strongest predictors, among which a copy in other units would be.
func (r *reviewer) responseInX() {
	strongest := thin.Pick(r.model.Support, Largest(r.model.Strength, min(SuspectColumns, r.ColumnBudget(r.Predictors.Cols))))
	at, columns := r.StandardisedGlimpse(slices.Concat(r.ResponseSuspects(), strongest))
	for c, column := range columns {
		if j, found := lint.SameResponse(column, r.Y); found {
			r.warn("%s is a copy of %s, so that response predicts itself; drop it from X", r.Predictors.Column(at[c]), r.Responses.Column(j))
			return
		}
	}
}

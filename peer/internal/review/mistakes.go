package review

import (
	"maps"
	"slices"

	"peerreg/peer/internal/input"
	"peerreg/peer/internal/inspect"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/training"
)

// mistakes looks over the data. It reads only the few columns of X that training.Set.Glimpse gives.
func (r *reviewer) mistakes() {
	r.codesInY()
	r.totals()
	r.idsInY()
	if r.Unsupervised {
		return
	}
	// With far more rows than predictors, replicates leave little to overfit.
	const rowsPerPredictor = 50
	independent := r.Groups == nil && r.Repeated == nil && (r.Copies.Count == 0 || r.Copies.LeftOut)
	if independent && len(r.Rows) <= rowsPerPredictor*r.Predictors.Cols {
		r.replicates()
	}
	r.codesInX()
	r.idsInX()
	r.responseInX()
	if r.Covariates.Given {
		at := thin.Range(r.Covariates.Cols)
		columns := thin.PickEach(r.Covariates.Store.Gather(r.Pool, at), r.Rows)
		r.codes(r.Covariates, at, columns)
		r.ids(r.Covariates, at, columns)
	}
}

func (r *reviewer) codesInX() {
	suspects := r.CodeSuspects()
	if at, columns := r.Glimpse(suspects); r.codes(r.Predictors, at, columns) {
		return
	}
	at, columns := r.Glimpse(slices.Concat(suspects, r.VaryingColumns(training.SampledColumns)))
	if c, code, found := inspect.FindGenotypeCode(columns); found {
		r.warnOfCode(r.Predictors, at[c], code)
	}
}

func (r *reviewer) codesInY() {
	at := r.Widest(r.Y.Centre, r.Y.RMS(), max(training.SuspectColumns, r.ColumnBudget(r.Responses.Cols)))
	slices.Sort(at)
	r.codes(r.Responses, at, inspect.Columns(r.Y.Rows, at))
}

// codes warns of the first of some columns of a table that holds a code for a missing value, and says if one does.
func (r *reviewer) codes(table input.Table, at []int, columns [][]float64) bool {
	for c, column := range columns {
		if code, found := inspect.FindCode(column); found {
			r.warnOfCode(table, at[c], code)
			return true
		}
	}
	return false
}

func (r *reviewer) warnOfCode(table input.Table, j int, code inspect.Code) {
	message := code.Describe(table.Column(j), r.Rows[code.FirstRow]+table.IndexBase)
	if table.Argument != r.Responses.Argument {
		message += ", and " + input.OrFillWithMeans
	}
	r.warn("%s", message)
}

func (r *reviewer) totals() {
	const responses = 4
	varying := thin.Used(thin.One(r.Y.RMS()))
	y := inspect.Columns(r.Y.Rows, thin.Pick(varying, thin.Spaced(len(varying), responses)))
	// The totals of X include the rows that have no response.
	someOfX := func() [][]float64 {
		if r.Unsupervised {
			return nil
		}
		return slices.Collect(maps.Values(matrix.Glimpse(r.Pool, r.Predictors.Store, r.VaryingColumns(training.SuspectColumns))))
	}
	if row, found := inspect.TotalsRow(thin.Scatter(y, r.Rows, r.Responses.Rows), someOfX); found {
		r.warn("row %d is the sum of the other rows, so it looks like a row of totals; drop it", row+r.Responses.IndexBase)
	}
}

func (r *reviewer) replicates() {
	_, x := r.StandardisedGlimpse(r.VaryingColumns(training.SampledColumns))
	if pair, found := inspect.Replicates(x, r.Y); found {
		r.warn("many rows look like replicates, such as rows %d and %d, which agree in X and are close in Y; "+
			"label each sample's rows in groups, or the fit may take their shared noise for signal",
			r.Rows[pair[0]]+r.Responses.IndexBase, r.Rows[pair[1]]+r.Responses.IndexBase)
	}
}

// responseInX also tries the strongest predictors, among which a copy in other units would be.
func (r *reviewer) responseInX() {
	strongest := thin.Pick(r.model.Support, training.Largest(r.model.Strength, min(training.SuspectColumns, r.ColumnBudget(r.Predictors.Cols))))
	at, columns := r.StandardisedGlimpse(slices.Concat(r.ResponseSuspects(), strongest))
	for c, column := range columns {
		if j, found := inspect.SameResponse(column, r.Y); found {
			r.warn("%s is a copy of %s, so that response predicts itself; drop it from X", r.Predictors.Column(at[c]), r.Responses.Column(j))
			return
		}
	}
}

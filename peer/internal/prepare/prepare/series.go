package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

// mustNotDrift refuses the regression of random walks on series that persist, in which any two seem related.
func (d *Data) mustNotDrift() {
	at := thin.Spaced(d.Responses.Cols, suspectColumns)
	y := Columns(d.Y.Rows, at)
	drifting := thin.Where(len(y), func(c int) bool { return drifts(slices.DeleteFunc(y[c], math.IsNaN)) })
	// Where only some responses drift, as rates do among growth figures, the others show the rows to be separate evidence.
	if 2*len(drifting) > len(y) && slices.ContainsFunc(d.sample(sampledColumns), persistent) {
		fault.Refuse("the rows are a series that drifts: %s is strongly autocorrelated in their order, as most responses are, and so are predictors. "+
			"Unrelated series would seem to predict each other. Fit the changes from row to row instead, or give groups, with one label for "+
			"each long stretch of rows", d.Responses.Column(at[drifting[0]]))
	}
}

// persistent reports whether each value of a column is close to the one before: a correlation of 0.8, at
// which n rows hold the evidence of n/5 on the relation between two such columns.
func persistent(values []float64) bool {
	const correlation, fewestRows = 0.8, 50
	return len(values) >= fewestRows && stepVariance(values, 1) < 2*(1-correlation)*stat.Variance(values, nil)
}

// drifts reports whether a column wanders as a random walk does, whose change over 4 rows has 4 times the variance
// of its change over one. That tells it from rows that are merely in order: for noise about a trend or about the
// means of sorted groups the ratio is 1, and for a smooth curve 16. A column that was itself sorted never turns.
func drifts(values []float64) bool {
	const least, most = 2, 9
	if !persistent(values) {
		return false
	}
	ups := thin.Count(len(values)-1, func(i int) bool { return values[i+1] > values[i] })
	downs := thin.Count(len(values)-1, func(i int) bool { return values[i+1] < values[i] })
	wanders := ups > 0 && downs > 0 && 2*(ups+downs) > len(values)
	return wanders && stepVariance(values, 4) > least*stepVariance(values, 1) && stepVariance(values, 16) < most*stepVariance(values, 4)
}

// stepVariance is that of the change over lag rows.
func stepVariance(values []float64, lag int) float64 {
	n := len(values) - lag
	return stat.Variance(floats.SubTo(make([]float64, n), values[lag:], values[:n]), nil)
}

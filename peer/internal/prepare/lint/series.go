package lint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Persistent reports whether each value of a column is close to the one before: a correlation of 0.8, at
// which n rows hold the evidence of n/5 on the relation between two such columns. NaN is skipped.
func Persistent(column []float64) bool {
	const correlation, fewestRows = 0.8, 50
	values := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
	return len(values) >= fewestRows && stepVariance(values, 1) < 2*(1-correlation)*stat.Variance(values, nil)
}

// Drifts reports whether a column wanders as a random walk does, whose change over 4 rows has 4 times the variance
// of its change over one. That tells it from rows that are merely in order: for noise about a trend or about the
// means of sorted groups the ratio is 1, and for a smooth curve 16. A column that was itself sorted never turns.
func Drifts(column []float64) bool {
	const least, most = 2, 9
	values := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
	if !Persistent(values) {
		return false
	}
	ups, downs := 0, 0
	for i := range values[1:] {
		if values[i+1] > values[i] {
			ups++
		} else if values[i+1] < values[i] {
			downs++
		}
	}
	wanders := ups > 0 && downs > 0 && 2*(ups+downs) > len(values)
	return wanders && stepVariance(values, 4) > least*stepVariance(values, 1) && stepVariance(values, 16) < most*stepVariance(values, 4)
}

// stepVariance is that of the change over lag rows.
func stepVariance(values []float64, lag int) float64 {
	steps := make([]float64, len(values)-lag)
	for i := range steps {
		steps[i] = values[i+lag] - values[i]
	}
	return stat.Variance(steps, nil)
}

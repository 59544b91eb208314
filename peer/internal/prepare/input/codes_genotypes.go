package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
)

// strayIn returns the one whole number that a column has beside values from 0 to 2, or 0 if it has none.
// For a column with any other value it returns NaN.
func strayIn(column []float64) (stray float64) {
	for _, value := range column {
		if value < 0 || value > 2 {
			if value != math.Floor(value) || stray != 0 && value != stray {
				return math.NaN()
			}
			stray = value
		}
	}
	return stray
}

// holdAny reports whether a value in some column passes the test.
func holdAny(columns [][]float64, test func(value float64) bool) bool {
	return slices.ContainsFunc(columns, func(column []float64) bool { return slices.ContainsFunc(column, test) })
}

// couldBeCounts is false for dosages, for inbred lines, which have few ones, and for outbred genotypes. In Hardy-Weinberg
// equilibrium Σ n₁(n₁ − 1) over the columns is four times Σ n₀ n₂; for Poisson counts it is twice.
func couldBeCounts(columns [][]float64) bool {
	// Between Poisson's 2 and the 4 of equilibrium, which population structure lowers.
	const equilibrium = 2.7
	var ones, twos, onePairs, endPairs float64
	for _, column := range columns {
		n0, n1, n2 := float64(count(column, 0)), float64(count(column, 1)), float64(count(column, 2))
		ones, twos = ones+n1, twos+n2
		onePairs, endPairs = onePairs+n1*(n1-1), endPairs+n0*n2
	}
	dosages := holdAny(columns, func(value float64) bool { return value > math.Floor(value) })
	return !dosages && 2*ones > twos && onePairs <= equilibrium*endPairs
}

// mayHoldGenotypeCode is false for a column whose ends show that findGenotypeCode would find none in it.
func mayHoldGenotypeCode(p matrix.Profile) bool {
	return isGenotypeCode(min(p.Marked.Least, p.Others.Least)) || isGenotypeCode(max(p.Marked.Most, p.Others.Most))
}

// genotypeCodes lists the values that programs write for a missing call.
var genotypeCodes = []float64{-1, -2, -9, -127, -128, 3, 4, 5, 9, 99, 127, 255}

func isGenotypeCode(value float64) bool {
	return (value < 0 || value > 2) && slices.Contains(genotypeCodes, value)
}

// findGenotypeCode reports a value that stands for a missing call, such as −1, 3 or 255, and the first of the
// columns that holds it. It needs most columns to be genotypes or dosages but for that one value.
func findGenotypeCode(columns [][]float64) (column int, code float64, found bool) {
	const (
		// A few columns from 0 to 2 may be anything.
		fewestColumns = 6
		// A scale with four even steps has a quarter of its entries at either end.
		mostMissing = 0.2
		// Small counts and scales go this far.
		largestStep = 5
		// It takes this many rows to tell genotypes from other small numbers.
		fewestRows = 30
	)
	var markers [][]float64
	strays, totals := make([]float64, len(columns)), map[float64]int{}
	for c, values := range columns {
		if strays[c] = strayIn(values); !math.IsNaN(strays[c]) {
			markers = append(markers, values)
		}
		if isGenotypeCode(strays[c]) {
			totals[strays[c]] += count(values, strays[c])
		}
	}
	if len(totals) == 0 || len(markers) < max(fewestColumns, len(columns)*3/4) {
		return 0, 0, false
	}
	code = slices.MaxFunc(strays, func(a, b float64) int { return totals[a] - totals[b] })
	rows, times := len(columns[0]), float64(totals[code])
	switch {
	case count(strays, code) == 1 && (code > 0 && code <= largestStep || rows >= fewestRows && times > mostMissing*float64(rows)):
		// One column with a small value of its own, or with much of one, may be a covariate among the markers.
	case rows < fewestRows && code > -9 && code <= 9:
	case code > 0 && code <= 9 && couldBeCounts(markers):
	case math.Abs(code) > largestStep:
		found = holdAny(markers, func(value float64) bool { return value >= 1 && value <= 2 })
	default:
		// A value next to the range may be one more step of a scale, such as −1, 0, 1.
		found = times <= mostMissing*float64(rows*len(markers)) && holdAny(markers, func(value float64) bool { return value > 1 && value <= 2 })
	}
	return slices.Index(strays, code), code, found
}

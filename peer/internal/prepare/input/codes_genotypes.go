package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
)

// genotypeTally describes columns whose values lie from 0 to 2, but for one whole number.
type genotypeTally struct {
	columns int
	// ones and twos count those values. In Hardy-Weinberg equilibrium onePairs, Σ n₁(n₁ − 1) over the
	// columns, is four times endPairs, Σ n₀ n₂; for Poisson counts it is twice.
	ones, twos, onePairs, endPairs float64
	// dosages says that some values are fractions, and aboveOne that some pass 1.
	dosages, aboveOne bool
}

// add counts a column in if it is of that kind, and returns its value outside the range, or 0.
func (t *genotypeTally) add(column []float64) (outside float64) {
	var counts [3]float64
	dosages, aboveOne := false, false
	for _, value := range column {
		switch whole := value == math.Floor(value); {
		case math.IsNaN(value):
		case value >= 0 && value <= 2:
			if whole {
				counts[int(value)]++
			}
			dosages, aboveOne = dosages || !whole, aboveOne || value > 1
		case whole && (outside == 0 || value == outside):
			outside = value
		default:
			return 0
		}
	}
	t.columns++
	t.ones, t.twos = t.ones+counts[1], t.twos+counts[2]
	t.onePairs, t.endPairs = t.onePairs+counts[1]*(counts[1]-1), t.endPairs+counts[0]*counts[2]
	t.dosages, t.aboveOne = t.dosages || dosages, t.aboveOne || aboveOne
	return outside
}

// couldBeCounts is false for dosages, for outbred genotypes, and for inbred lines, which have few ones.
func (t *genotypeTally) couldBeCounts() bool {
	// Between Poisson's 2 and the 4 of equilibrium, which population structure lowers.
	const equilibrium = 2.7
	return !t.dosages && 2*t.ones > t.twos && t.onePairs <= equilibrium*t.endPairs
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
	var tally genotypeTally
	outside, totals := make([]float64, len(columns)), map[float64]int{}
	for c, values := range columns {
		if outside[c] = tally.add(values); isGenotypeCode(outside[c]) {
			totals[outside[c]] += count(values, outside[c])
		}
	}
	if len(totals) == 0 || tally.columns < max(fewestColumns, len(columns)*3/4) {
		return 0, 0, false
	}
	code = slices.MaxFunc(outside, func(a, b float64) int { return totals[a] - totals[b] })
	rows, times := len(columns[0]), float64(totals[code])
	switch {
	case count(outside, code) == 1 && (code > 0 && code <= largestStep || rows >= fewestRows && times > mostMissing*float64(rows)):
		// One column with a small value of its own, or with much of one, may be a covariate among the markers.
	case rows < fewestRows && code > -9 && code <= 9:
	case code > 0 && code <= 9 && tally.couldBeCounts():
	case math.Abs(code) > largestStep:
		found = tally.ones > 0 || tally.aboveOne
	default:
		// A value next to the range may be one more step of a scale, such as −1, 0, 1.
		found = tally.aboveOne && times <= mostMissing*float64(rows*tally.columns)
	}
	return slices.Index(outside, code), code, found
}

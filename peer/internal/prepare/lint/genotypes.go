package lint

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
)

// genotypeTally describes columns whose values lie from 0 to 2, but for one whole number.
type genotypeTally struct {
	columns, entries int
	// ones and twos count those values. In Hardy-Weinberg equilibrium onePairs, Σ n₁(n₁ − 1) over the
	// columns, is four times endPairs, Σ n₀ n₂; for Poisson counts it is twice.
	ones, twos, onePairs, endPairs float64
	// dosages says that some values are fractions, and aboveOne that some pass 1.
	dosages, aboveOne bool
}

// add counts a column in if it is of that kind, and returns its value outside the range, if it has one.
func (t *genotypeTally) add(column []float64) (outside Code) {
	var counts [3]float64
	dosages, aboveOne := false, false
	for i, value := range column {
		switch whole := value == math.Floor(value); {
		case math.IsNaN(value):
		case value >= 0 && value <= 2:
			if whole {
				counts[int(value)]++
			}
			dosages, aboveOne = dosages || !whole, aboveOne || value > 1
		case whole && outside.Count == 0:
			outside = Code{Value: value, FirstRow: i, Count: 1}
		case value == outside.Value:
			outside.Count++
		default:
			return Code{}
		}
	}
	t.columns, t.entries = t.columns+1, t.entries+len(column)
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

// MayHoldGenotypeCode is false for a column whose ends show that FindGenotypeCode would find none in it.
func MayHoldGenotypeCode(p matrix.Profile) bool {
	return isGenotypeCode(min(p.Marked.Least, p.Others.Least)) || isGenotypeCode(max(p.Marked.Most, p.Others.Most))
}

// genotypeCodes lists the values that programs write for a missing call.
var genotypeCodes = []float64{-1, -2, -9, -127, -128, 3, 4, 5, 9, 99, 127, 255}

func isGenotypeCode(value float64) bool {
	return (value < 0 || value > 2) && slices.Contains(genotypeCodes, value)
}

// FindGenotypeCode reports a value that stands for a missing call, such as −1, 3 or 255, and the first of the
// columns that holds it. It needs most columns to be genotypes or dosages but for that one value.
func FindGenotypeCode(columns [][]float64) (column int, code Code, found bool) {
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
	outside, totals := make([]Code, len(columns)), map[float64]int{}
	for c, values := range columns {
		outside[c] = tally.add(values)
		totals[outside[c].Value] += outside[c].Count
	}
	if tally.columns < max(fewestColumns, len(columns)*3/4) {
		return 0, Code{}, false
	}
	for c, candidate := range outside {
		if isGenotypeCode(candidate.Value) && totals[candidate.Value] > totals[code.Value] {
			column, code = c, candidate
		}
	}
	if code.Count == 0 {
		return 0, Code{}, false
	}
	// One column with a small value of its own, or with much of one, may be a covariate among the markers.
	rows, couldBeCount := len(columns[column]), code.Value > 0 && code.Value <= 9
	alone := totals[code.Value] == code.Count
	if alone && (code.Value > 0 && code.Value <= largestStep || rows >= fewestRows && float64(code.Count) > mostMissing*float64(rows)) {
		return 0, Code{}, false
	}
	if rows < fewestRows && code.Value > -9 && code.Value <= 9 || couldBeCount && tally.couldBeCounts() {
		return 0, Code{}, false
	}
	if math.Abs(code.Value) > largestStep {
		return column, code, tally.ones > 0 || tally.aboveOne
	}
	// A value next to the range may be one more step of a scale, such as −1, 0, 1.
	isStep := !tally.aboveOne || float64(totals[code.Value]) > mostMissing*float64(tally.entries)
	return column, code, !isStep
}

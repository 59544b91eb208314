package input

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
)

// The sizes of the usual codes for a missing value, of either sign: those of surveys and instruments,
// the ends of the integer types, and the fill values of gridded data. They ascend.
var codeSizes = []float64{
	9, 77, 88, 98, 99, 99.9, 99.99, 777, 888, 997, 998, 999, 999.9, 999.99, 7777, 8888, 9997, 9998, 9999, 9999.9, 9999.99,
	32767, 32768, 65535, 99999, 999999, 9999999, 99999999, 999999999, 2147483647, 2147483648,
	1e20, 1e30, 9.96921e36, math.MaxFloat32,
}

// smallestCode is also a common count, so it takes more evidence than the others.
const smallestCode = 9

// sieve catches the usual codes, and those of missing calls among genotypes.
var sieve = func() *matrix.Sieve {
	codes := slices.Clone(genotypeCodes)
	for _, size := range codeSizes {
		codes = append(codes, size, -size)
	}
	return matrix.NewSieve(codes...)
}()

// isUsualCode reports whether the value is one of the usual codes. It allows for data that were kept in single precision,
// but not for 99999999 having become a round 1e8.
func isUsualCode(value float64) bool {
	size := math.Abs(value)
	return size >= smallestCode && sieve.Catches(value) && slices.ContainsFunc(codeSizes, func(code float64) bool {
		return size == code || float32(size) == float32(code) && (code != math.Floor(code) || code > 1<<53)
	})
}

const (
	// smallestPile is the fewest equal values that stand out where no others are equal.
	smallestPile = 5
	// The commonest of some rounded values with one mode is not this many times commoner than the next.
	pileFactor = 3
)

// mayHoldCode is false for a column in which findCode would find none.
func mayHoldCode(p matrix.Profile) bool {
	apart := p.Marked.Most-p.Others.Most >= p.Others.Most-p.Others.Least
	return p.Count > 0 && (p.Marked.Least < 0 || apart || p.Count >= smallestPile && p.Marked.Most > smallestCode)
}

// findCode reports a usual code that lies apart from the other values of a column, or that piles up among them.
// NaN is skipped. known is a range that real values have elsewhere, or is empty. The column is one of so many
// that are searched, and the more there are, the more evidence it takes.
func findCode(column []float64, known matrix.Range, searched int) (code float64, found bool) {
	var codes []float64
	plain, counts := matrix.EmptyRange, map[float64]int{}
	for _, value := range column {
		if !isUsualCode(value) {
			plain.Add(value)
		} else if counts[value]++; counts[value] == 1 {
			codes = append(codes, value)
		}
	}
	for _, code := range codes {
		// Counts pass through many codes, and the next number is then about as common.
		times, inside := counts[code], code > plain.Least && code < plain.Most
		if inside && (times < smallestPile || pileFactor*count(column, code+1) > times) {
			continue
		}
		// Further codes of its size, such as -998 beside -999, are not among the real values.
		others := slices.DeleteFunc(slices.Clone(column), func(value float64) bool {
			alike := math.Abs(code) > smallestCode && math.Abs(value) > math.Abs(code)/2 && isUsualCode(value)
			return value == code || math.IsNaN(value) || alike
		})
		if standsApart(code, times, others, known, searched) || pilesUp(code, times, others) {
			return code, true
		}
	}
	return 0, false
}

func count(values []float64, wanted float64) int {
	return floats.Count(func(value float64) bool { return value == wanted }, values)
}

// standsApart reports whether a code that occurs so many times lies beyond the other values and the usual range,
// where a long tail would hardly have put it. Under Pareto's law a tail reaches that far with the chance
// width / (width + gap), and each value out there falls on the code with the chance step / |code|.
func standsApart(code float64, times int, others []float64, usual matrix.Range, searched int) bool {
	// This share of tables of long-tailed values may be refused wrongly.
	const level = 0.01
	for _, value := range others {
		usual.Add(value)
	}
	width, gap := usual.Most-usual.Least, max(usual.Least-code, code-usual.Most)
	step := resolution(others)
	reach := width / (width + gap)
	switch {
	case width < 0:
		// Nothing is known of the real values.
		return code <= -99
	case gap <= 0:
		return false
	case code <= -99 && (usual.Least >= 0 || gap > width):
		return true
	case width == 0:
		// It is the second level of an indicator.
		return false
	case code < 0 && len(others) == 0:
		return gap >= width/2
	case code < 0 && usual.Least >= 0:
		reach = min(reach, 1/float64(len(others)))
	case code < 0 && gap < width/2, code > 0 && gap < width:
		return false
	case code > 0 && step == 1 && code < 777 && (times < 3 || code == 9 && !isScale(others)):
		// A count ends on a small code now and then, and doses run 1, 3, 9.
		return false
	case code > 0 && step < 1 && gap < 2*width:
		// So may a ceiling that cuts a long tail.
		return false
	}
	return reach*math.Pow(step/math.Abs(code), float64(times))*float64(searched) < level
}

// resolution is the power of ten that the values are multiples of, from 1 down to what single precision holds.
func resolution(values []float64) float64 {
	const finest, rounding = 1e-6, 1e-3
	step := 1.0
	for _, value := range values {
		for step > finest && math.Abs(value/step-math.Round(value/step)) > rounding {
			step /= 10
		}
	}
	return step
}

// isScale reports whether some whole numbers leave out none between their least and their most.
func isScale(values []float64) bool {
	steps := slices.Compact(slices.Sorted(slices.Values(values)))
	return len(steps) > 0 && steps[len(steps)-1]-steps[0] == float64(len(steps)-1)
}

// pilesUp reports whether the code is by far the commonest of many values. Zero may be commoner, and so may the
// values at the ends, since instruments have floors and ceilings. For that reason a positive code must lie inside.
func pilesUp(code float64, times int, others []float64) bool {
	// A column of few values may be a design.
	const fewValues = 10
	if times < smallestPile || len(others) == 0 || code == smallestCode {
		return false
	}
	least, most := floats.Min(others), floats.Max(others)
	counts := map[float64]int{}
	for _, value := range others {
		counts[value]++
		atEnd := (value == least || value == most) && math.Abs(value-code) > 1
		if value != 0 && !atEnd && pileFactor*counts[value] > times {
			return false
		}
	}
	return len(counts) >= fewValues && (code < 0 || code > least && code < most)
}

package lint

import (
	"math"
	"slices"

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

// Sieve catches the usual codes, and those of missing calls among genotypes.
var Sieve = func() *matrix.Sieve {
	codes := slices.Clone(genotypeCodes)
	for _, size := range codeSizes {
		codes = append(codes, size, -size)
	}
	return matrix.NewSieve(codes...)
}()

// IsCode reports whether the value is one of the usual codes. It allows for data that were kept in single precision,
// but not for 99999999 having become a round 1e8.
func IsCode(value float64) bool {
	size := math.Abs(value)
	return size >= smallestCode && Sieve.Catches(value) && slices.ContainsFunc(codeSizes, func(code float64) bool {
		return size == code || float32(size) == float32(code) && (code != math.Floor(code) || code > 1<<53)
	})
}

// Code is a value that seems to stand for a missing one.
type Code struct {
	Value           float64
	FirstRow, Count int
}

const (
	// smallestPile is the fewest equal values that stand out where no others are equal.
	smallestPile = 5
	// The commonest of some rounded values with one mode is not this many times commoner than the next.
	pileFactor = 3
)

// MayHoldCode is false for a column in which FindCode would find none.
func MayHoldCode(p matrix.Profile) bool {
	apart := p.Marked.Most-p.Others.Most >= p.Others.Most-p.Others.Least
	return p.Count > 0 && (p.Marked.Least < 0 || apart || p.Count >= smallestPile && p.Marked.Most > smallestCode)
}

// FindCode reports a usual code that lies apart from the other values of a column, or that piles up among them.
// NaN is skipped. known is a range that real values have elsewhere, or is empty. The column is one of so many
// that are searched, and the more there are, the more evidence it takes.
func FindCode(column []float64, known matrix.Range, searched int) (code Code, found bool) {
	var codes []Code
	plain := matrix.EmptyRange
	for i, value := range column {
		if !IsCode(value) {
			plain.Add(value)
			continue
		}
		at := slices.IndexFunc(codes, func(c Code) bool { return c.Value == value })
		if at < 0 {
			at, codes = len(codes), append(codes, Code{Value: value, FirstRow: i})
		}
		codes[at].Count++
	}
	for _, code := range codes {
		// Counts pass through many codes, and the next number is then about as common.
		inside := code.Value > plain.Least && code.Value < plain.Most
		if inside && (code.Count < smallestPile || pileFactor*count(column, code.Value+1) > code.Count) {
			continue
		}
		// Further codes of its size, such as -998 beside -999, are not among the real values.
		others := slices.DeleteFunc(slices.Clone(column), func(value float64) bool {
			alike := math.Abs(code.Value) > smallestCode && math.Abs(value) > math.Abs(code.Value)/2 && IsCode(value)
			return value == code.Value || math.IsNaN(value) || alike
		})
		own, usual := matrix.EmptyRange, known
		for _, value := range others {
			own.Add(value)
			usual.Add(value)
		}
		if code.standsApart(others, usual, searched) || code.pilesUp(others, own) {
			return code, true
		}
	}
	return Code{}, false
}

func count(values []float64, wanted float64) (found int) {
	for _, value := range values {
		if value == wanted {
			found++
		}
	}
	return found
}

// standsApart reports whether the code lies beyond the real values, where a long tail would hardly have put it.
// Under Pareto's law a tail reaches that far with the chance width / (width + gap), and each value out there
// falls on the code with the chance step / |code|.
func (c Code) standsApart(others []float64, usual matrix.Range, searched int) bool {
	// This share of tables of long-tailed values may be refused wrongly.
	const level = 0.01
	width, gap := usual.Most-usual.Least, max(usual.Least-c.Value, c.Value-usual.Most)
	step := resolution(others)
	reach := width / (width + gap)
	switch {
	case width < 0:
		// Nothing is known of the real values.
		return c.Value <= -99
	case gap <= 0:
		return false
	case c.Value <= -99 && (usual.Least >= 0 || gap > width):
		return true
	case width == 0:
		// It is the second level of an indicator.
		return false
	case c.Value < 0 && len(others) == 0:
		return gap >= width/2
	case c.Value < 0 && usual.Least >= 0:
		reach = min(reach, 1/float64(len(others)))
	case c.Value < 0 && gap < width/2, c.Value > 0 && gap < width:
		return false
	case c.Value > 0 && step == 1 && c.Value < 777 && (c.Count < 3 || c.Value == 9 && !isScale(others)):
		// A count ends on a small code now and then, and doses run 1, 3, 9.
		return false
	case c.Value > 0 && step < 1 && gap < 2*width:
		// So may a ceiling that cuts a long tail.
		return false
	}
	return reach*math.Pow(step/math.Abs(c.Value), float64(c.Count))*float64(searched) < level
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
func (c Code) pilesUp(others []float64, usual matrix.Range) bool {
	// A column of few values may be a design.
	const fewValues = 10
	if c.Count < smallestPile || c.Value > 0 && (c.Value == smallestCode || c.Value <= usual.Least || c.Value >= usual.Most) {
		return false
	}
	counts := map[float64]int{}
	for _, value := range others {
		counts[value]++
		atEnd := (value == usual.Least || value == usual.Most) && math.Abs(value-c.Value) > 1
		if value != 0 && !atEnd && pileFactor*counts[value] > c.Count {
			return false
		}
	}
	return len(counts) >= fewValues
}

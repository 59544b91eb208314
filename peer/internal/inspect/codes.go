package inspect

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// The sizes of the usual codes for a missing value, of either sign: those of surveys and instruments,
// the ends of the integer types, and the fill values of gridded data.
var codeSizes = []float64{
	9, 77, 88, 98, 99, 99.9, 99.99, 777, 888, 997, 998, 999, 999.9, 999.99, 7777, 8888, 9997, 9998, 9999, 9999.9, 9999.99,
	32767, 32768, 65535, 99999, 999999, 9999999, 99999999, 999999999, 2147483647, 2147483648,
	1e20, 1e30, 9.96921e36, math.MaxFloat32,
}

func isCode(value float64) bool {
	const singlePrecision = 1e-7
	return slices.ContainsFunc(codeSizes, func(size float64) bool { return math.Abs(math.Abs(value)-size) <= singlePrecision*size })
}

// CouldHold reports whether a column of count values with this mean and root mean square about it has room for one as large as size.
func CouldHold(size, mean, rms, count float64) bool {
	return rms > 0 && size <= math.Abs(mean)+rms*math.Sqrt(count)
}

// Code is a value that seems to stand for a missing one.
type Code struct {
	Value           float64
	FirstRow, Count int
}

// FindCode reports a usual code at either end of a column, well apart from the other values. NaN is skipped.
func FindCode(column []float64) (code Code, found bool) {
	least, most := math.Inf(1), math.Inf(-1)
	for _, value := range column {
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	for _, end := range []float64{least, most} {
		if isCode(end) {
			if code, apart := standsApart(column, end); apart {
				return code, true
			}
		}
	}
	return Code{}, false
}

func standsApart(column []float64, end float64) (code Code, apart bool) {
	code = Code{Value: end, FirstRow: slices.Index(column, end)}
	// The other values run from least to most; further codes, such as -998 beside -999, are not among them.
	least, most := math.Inf(1), math.Inf(-1)
	for _, value := range column {
		switch {
		case value == end:
			code.Count++
		case math.IsNaN(value), math.Abs(end) > 9 && math.Abs(value) > math.Abs(end)/2 && isCode(value):
		default:
			least, most = min(least, value), max(most, value)
		}
	}
	if least >= most {
		return code, false
	}
	gap := max(least-end, end-most)
	switch {
	case end <= -99:
		return code, least >= 0 || gap > most-least
	case end < 0:
		return code, least >= 0 && code.Count > 1 || gap > 2*(most-least)
	case end < 777:
		// The long tail of a count can end on a small code, but seldom more than once.
		return code, code.Count > 2 && gap >= most-least
	}
	return code, gap > most-least
}

// Describe returns the warning about a code in the named column, whose first row is called row, up to its remedy.
func (c Code) Describe(column string, row int) string {
	return fmt.Sprintf("%s has %s in %d of its rows, first in row %d, which looks like a code for a missing value; if so, in every column make it a null or NaN",
		column, strconv.FormatFloat(c.Value, 'g', 10, 64), c.Count, row)
}

package lint

import (
	"math"

	"peerreg/peer/internal/data/response"
)

// SameResponse returns a response that equals a standardised column of X in other units or the same,
// wherever it is observed.
func SameResponse(column []float64, y *response.Y) (j int, found bool) {
	for j := range y.Centre {
		if onOneLine(column, y.Rows, j) {
			return j, true
		}
	}
	return 0, false
}

// onOneLine stops at the first row off the line through two others, so most pairs cost three rows.
func onOneLine(x []float64, rows [][]float64, j int) bool {
	const (
		// The copy may have been kept in single precision.
		tolerance = 1e-4
		// Two rare indicators can agree by chance.
		leastOnEachSide = 5
	)
	origin, slope := -1, math.NaN()
	above, below := 0, 0
	for i, row := range rows {
		switch {
		case math.IsNaN(row[j]):
			continue
		case origin < 0:
			origin = i
		case math.IsNaN(slope) && row[j] != rows[origin][j]:
			slope = (x[i] - x[origin]) / (row[j] - rows[origin][j])
		case math.IsNaN(slope):
			if math.Abs(x[i]-x[origin]) > tolerance {
				return false
			}
		case math.Abs(x[i]-x[origin]-slope*(row[j]-rows[origin][j])) > tolerance*(1+math.Abs(x[i]-x[origin])):
			return false
		}
		if x[i] > 0 {
			above++
		} else {
			below++
		}
	}
	return min(above, below) >= leastOnEachSide
}

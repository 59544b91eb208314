package lint

import (
	"math"
	"slices"
)

// TotalsRow reports a row that is the sum of the others in most of some columns of Y, and in enough
// columns of Y and X together to rule out chance. NaN is skipped, and x is called only if needed.
func TotalsRow(y [][]float64, x func() [][]float64) (row int, found bool) {
	const leastRows, leastColumns = 6, 3
	if len(y) == 0 || len(y[0]) < leastRows {
		return 0, false
	}
	votes := map[int]int{}
	for _, column := range y {
		for _, i := range totalsIn(column) {
			votes[i]++
		}
	}
	var rows []int
	for i, count := range votes {
		if 4*count >= 3*len(y) {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		return 0, false
	}
	for _, column := range x() {
		for _, i := range totalsIn(column) {
			votes[i]++
		}
	}
	rows = slices.DeleteFunc(rows, func(i int) bool { return votes[i] < leastColumns })
	if len(rows) == 0 {
		return 0, false
	}
	return slices.Max(rows), true
}

// totalsIn lists the entries that equal the sum of the others, of which several are not zero.
func totalsIn(column []float64) (rows []int) {
	// A total may have been taken before its terms were rounded for print.
	const rounding, leastTerms = 1e-3, 4
	var sum float64
	terms := 0
	for _, value := range column {
		if math.Abs(value) > 0 {
			sum += value
			terms++
		}
	}
	for i := 0; terms > leastTerms && i < len(column); i++ {
		if math.Abs(2*column[i]-sum) < rounding*math.Abs(sum) {
			rows = append(rows, i)
		}
	}
	return rows
}

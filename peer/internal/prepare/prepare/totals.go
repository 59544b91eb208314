package prepare

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

// mustHaveNoTotals refuses a row that is the sum of the others in most of a few responses, and in enough
// columns of Y and X together to rule out chance.
func (d *Data) mustHaveNoTotals() {
	const responses, leastRows, leastColumns = 4, 6, 3
	varying := thin.Used(thin.One(d.Y.RMS()))
	y := Columns(d.Y.Rows, thin.Sample(varying, responses))
	votes := map[int]int{}
	for _, column := range y {
		for _, at := range totalsIn(column) {
			votes[d.Rows[at]]++
		}
	}
	rows := slices.DeleteFunc(slices.Collect(maps.Keys(votes)), func(i int) bool { return 4*votes[i] < 3*len(y) })
	if len(rows) > 0 && !d.Unsupervised {
		// The totals of X include the rows that have no response.
		for _, column := range matrix.Glimpse(d.Pool, d.Predictors.Store, d.varyingColumns(suspectColumns)) {
			for _, i := range totalsIn(column) {
				votes[i]++
			}
		}
	}
	rows = slices.DeleteFunc(rows, func(i int) bool { return votes[i] < leastColumns })
	if len(rows) > 0 && d.Responses.Rows >= leastRows {
		fault.Refuse("row %d is the sum of the other rows, so it looks like a row of totals; drop it", slices.Max(rows)+d.Responses.IndexBase)
	}
}

// totalsIn lists the entries that equal the sum of the others, of which several are not zero. NaN is skipped.
func totalsIn(column []float64) []int {
	// A total may have been taken before its terms were rounded for print.
	const rounding, leastTerms = 1e-3, 4
	terms := slices.DeleteFunc(slices.Clone(column), func(value float64) bool { return value == 0 || math.IsNaN(value) })
	sum := floats.Sum(terms)
	return thin.Where(len(column), func(i int) bool { return len(terms) > leastTerms && math.Abs(2*column[i]-sum) < rounding*math.Abs(sum) })
}

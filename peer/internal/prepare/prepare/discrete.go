package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
)

// Discrete counts the columns that hold only zeros and ones, and those that look like counts: whole numbers
// that come near zero, with at least half the variance of Poisson's, which ratings lack. It reads a sample of the rows.
func Discrete(rows [][]float64) (binary, counts int) {
	const sampled = 256
	rows = thin.Sample(rows, sampled)
	for j := range rows[0] {
		if slices.ContainsFunc(rows, func(row []float64) bool { return row[j] < 0 || row[j] > math.Floor(row[j]) }) {
			continue
		}
		values := slices.DeleteFunc(Columns(rows, []int{j})[0], math.IsNaN)
		if len(values) < 2 {
			continue
		}
		switch mean, variance := stat.MeanVariance(values, nil); {
		case variance == 0:
		case floats.Max(values) == 1:
			binary++
		case variance >= mean/2 && floats.Min(values) <= mean/2:
			counts++
		}
	}
	return binary, counts
}

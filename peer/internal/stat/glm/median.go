package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Median is the least value with half of the weight at or below it, and 0 if there are none.
func Median(values, weights []float64) float64 {
	sorted, order := slices.Clone(values), make([]int, len(values))
	floats.Argsort(sorted, order)
	left := floats.Sum(weights) / 2
	for at, i := range order {
		left -= weights[i]
		if left <= 0 {
			return sorted[at]
		}
	}
	return 0
}

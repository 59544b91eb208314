package main

import (
	"cmp"
	"math"
	"slices"
)

// rankedWeight is a nonzero entry of U. Times its predictor's SD it is scaled, and does not depend on the units of X.
type rankedWeight struct {
	predictor      int
	weight, scaled float64
}

// rankedWeights lists those of each factor by descending size when scaled. Ties keep the order of the columns.
func rankedWeights(f factors) [][]rankedWeight {
	return each(f.U, func(weights []float64) (ranked []rankedWeight) {
		for i, weight := range weights {
			if weight != 0 {
				ranked = append(ranked, rankedWeight{f.model.Support[i], weight, weight * f.model.SupportScale[i]})
			}
		}
		slices.SortStableFunc(ranked, func(a, b rankedWeight) int { return cmp.Compare(math.Abs(b.scaled), math.Abs(a.scaled)) })
		return ranked
	})
}

// eachRanked picks from every weight of one factor after another.
func eachRanked[T any](f factors, pick func(rankedWeight) T) []T {
	return each(slices.Concat(rankedWeights(f)...), pick)
}

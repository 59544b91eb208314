package lasso

import "math"

// This file leads a walk to the point with the lowest criterion.

// best returns the first such point within MaxNonzero.
func (s *solver) best() (best int) {
	for i, p := range s.points {
		if p.Score < s.points[best].Score && p.Nonzero <= s.MaxNonzero {
			best = i
		}
	}
	return best
}

// enough reports whether the rest of the grid, down to its least λ, cannot matter.
func (s *solver) enough(leastLambda float64) bool {
	const dropouts, patience = 2, 100
	best, last := s.points[s.best()], s.points[len(s.points)-1]
	// Along a lasso path RSS/λ² never falls, which bounds the criterion over the rest of the grid.
	fall := leastLambda / last.Lambda
	floor := last.meanSquare * fall * fall
	if s.Penalty == L1 && last.Nonzero > dropouts && s.criterion.Score(floor, last.Nonzero-dropouts) > best.Score {
		return true
	}
	// Far past the best point, give up once predictors enter no faster than noise would bring them.
	_, p := s.x.Dims()
	pull := last.Lambda / 2 * math.Sqrt(s.criterion.n/last.meanSquare)
	noiseLike := pull < math.Sqrt(2*math.Log(2*float64(p-s.Excluded)/float64(last.Nonzero)))+0.5
	past := last.Nonzero - 2*best.Nonzero
	return (noiseLike && past > patience || past > 4*patience) && last.Score > s.points[len(s.points)-2].Score
}

package candidate

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// designEffect is mixed.Rows.DesignEffect: the mean, over a sample of the predictors, of the squares of their
// groups' sums over their own squares.
func designEffect(problem estimate.Problem) float64 {
	columns := thin.Units(problem.X.Gather(design.Sample(problem.Usable())))
	sums := thin.New(len(columns), slices.Max(problem.Groups)+1)
	for k, column := range columns {
		for i, group := range problem.Groups {
			sums[k][group] += column[i]
		}
	}
	return max(1, thin.TotalSquares(sums)/float64(max(1, len(columns))))
}

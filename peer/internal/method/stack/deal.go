package stack

import (
	"cmp"
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/mixed"
)

// deal splits the rows into count folds, and keeps each group whole. It lines the rows up by their
// distance from the centre of Y, and then of X, and deals them in turn. So the folds get like shares of
// outliers and of rare labels, and depend on neither the rows' order, nor the units, nor a seed.
func deal(problem estimate.Problem, count int) lasso.Folds {
	n, _ := problem.Y.Dims()
	groups := problem.Groups
	if groups == nil {
		groups = thin.Range(n)
	}
	inY := make([]float64, n)
	problem.Y.Standardised().Sweep(response.Fit{}, response.Residual, 0, func(b *response.Block, _ thin.Block) {
		copy(inY[b.From:], thin.EachSumSquares(b.Rows))
	})
	sample := design.Sample(problem.Usable())
	inX := thin.EachSumSquares(thin.Transpose(thin.ScaledEach(thin.Inverses(thin.Pick(problem.RMS, sample)), problem.X.Gather(sample)), n))

	keys := thin.Transpose(mixed.GroupSums(groups, thin.Block{inY, inX}), slices.Max(groups)+1)
	for _, key := range keys {
		key[0], key[1] = coarse(key[0]), coarse(key[1])
	}
	order := thin.Range(len(keys))
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(slices.Compare(keys[b], keys[a]), a-b) })
	return lasso.DealGroups(order, groups, count, len(problem.Fixed) > 0)
}

// coarse drops the digits that rounding could change, so that equal distances stay equal in any units.
func coarse(squares float64) float64 { return math.Round(1e3 * math.Log(squares+1e-3)) }

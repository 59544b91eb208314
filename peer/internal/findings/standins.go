package findings

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/prose"
	"peerreg/peer/internal/scoretest"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// withoutStandIns withholds the loci whose evidence a stand-in could have, where X is prone to those, and says so.
// Among few rows of correlated predictors, one can match the sum of several others better than any of them does.
func (f *finder) withoutStandIns(list []*locus) []*locus {
	logCount, rows := math.Log(float64(len(f.problem.Usable()))), float64(f.problem.DF())/f.designEffect
	// With more rows than this for each effect's penalty, the search tells such a sum's terms apart.
	if len(list) == 0 || rows > 2*constants.RowsPerParameter*(2*logCount+constants.SignificantChiSquare) {
		return list
	}
	// Stand-ins may be as common as twice what a credible set misses anyway.
	share, chiSquare := f.standIns(rows)
	if share <= 2*(1-single.Coverage) {
		return list
	}
	kept := slices.DeleteFunc(slices.Clone(list), func(l *locus) bool { return l.LogOdds < chiSquare/2-logCount })
	if withheld := len(list) - len(kept); withheld > 0 {
		f.Sample.Warn(estimate.WarnData, "%s withheld: the rows are so few, and the predictors so correlated, that one predictor can "+
			"stand in for several others; read the inclusion probabilities with the same doubt", prose.Count(withheld, "doubtful signal"))
	}
	return kept
}

// standIns draws sums of three predictors. It returns the share that an outsider fits so much better than any
// of the three as to leave them out of a credible set, and the χ² that few outsiders pass.
func (f *finder) standIns(rows float64) (share, chiSquare float64) {
	const terms, draws = 3, 4 * constants.Directions
	usable, rng := f.problem.Usable(), f.Sample.Config.Random(estimate.ForProbes)
	if len(usable) <= terms {
		return 0, 0
	}
	members, sums := make([][]int, draws), make([]design.Weights, draws)
	for d := range sums {
		for len(members[d]) < terms {
			if j := usable[rng.IntN(len(usable))]; !slices.Contains(members[d], j) {
				members[d] = append(members[d], j)
			}
		}
		slices.Sort(members[d])
		weights := thin.Inverses(thin.Pick(f.problem.RMS, members[d]))
		for i := range weights {
			weights[i] *= float64(2*rng.IntN(2) - 1)
		}
		sums[d] = design.Weights{Support: members[d], Values: thin.One(weights)}
	}
	vectors := design.ApplyEach(f.problem.X, sums, f.Sample.Config.StepTwo.MaxColumns)
	chiSquares := make([]float64, draws)
	for d, products := range thin.Squared(scoretest.Correlations(f.problem, vectors)) {
		squares := thin.SumSquares(vectors[d])
		chiSquareOf := func(product float64) float64 { return -rows * math.Log(max(1-product/squares, 1e-12)) }
		if squares > 0 {
			chiSquares[d] = chiSquareOf(floats.Max(products))
			if chiSquares[d]-chiSquareOf(floats.Max(thin.Pick(products, members[d]))) > constants.SignificantChiSquare/constants.Temper {
				share += 1.0 / draws
			}
		}
	}
	slices.Sort(chiSquares)
	return share, stat.Quantile(single.Coverage, stat.Empirical, chiSquares, nil)
}

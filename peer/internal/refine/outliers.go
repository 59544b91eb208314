package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/thin"
)

// outlierRisk returns what outliers in X would add to the squared error of the given strong effects, on as many
// new rows as there are. Held-out errors cannot show it: a predictor that has had an outlier is never chosen,
// and those that were chosen are as likely to have the next one.
func (b *blend) outlierRisk(sizes thin.Block) (risk float64) {
	stride := 1 + len(b.background.columns)/min(constants.ExactSize/2, b.config.StepTwo.MaxColumns)
	sample := thin.Pick(b.background.columns, thin.Where(len(b.background.columns), func(i int) bool { return i%stride == 0 }))
	var inflations []float64
	for some := range slices.Chunk(sample, max(constants.Screened, smallBytes/8/thin.Len(b.targets))) {
		for _, column := range b.problem.X.Gather(some) {
			if continuous(column) {
				inflations = append(inflations, inflation(column))
			}
		}
	}
	if len(inflations) < 2 {
		return 0
	}
	// The mean of anything so skewed is usually too low, so this is its upper bound.
	mean, sd := stat.MeanStdDev(inflations, nil)
	expected := mean + constants.Significant*sd/math.Sqrt(float64(len(inflations)))
	for l, size := range thin.Transpose(sizes, len(b.predictive)) {
		if effect := b.predictive[l]; continuous(effect.Column) {
			unseen := max(0, expected-inflation(effect.Column))
			risk += unseen * thin.SumSquares(effect.Column) * thin.SumSquares(effect.Shares) * thin.SumSquares(size)
		}
	}
	return risk
}

// inflation is the share by which a column's most extreme row raises its variance.
func inflation(column []float64) float64 {
	largest := math.Pow(floats.Norm(column, math.Inf(1)), 2)
	return largest / max(thin.SumSquares(column)-largest, largest/float64(len(column)))
}

// continuous reports whether most of a column's first values differ. The rare values of an indicator or a count are no outliers.
func continuous(column []float64) bool {
	const looked = 32
	first := slices.Sorted(slices.Values(column[:min(len(column), looked)]))
	return 2*len(slices.Compact(first)) > min(len(column), looked)
}

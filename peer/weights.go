package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// mustWeigh checks the weights against Y.
func (e Extras) mustWeigh(y input) {
	// Sums of weights, and of their products with squares of the data, must stay in range.
	const limit = 1e100
	if e.Weights == nil {
		return
	}
	if len(e.Weights) != y.rows {
		refuse("sample_weight has %d values, but Y has %d rows", len(e.Weights), y.rows)
	}
	for i, weight := range e.Weights {
		switch {
		case math.IsNaN(weight):
			refuse("sample_weight has a missing value (null or NaN) in row %d", i+y.IndexBase)
		case weight < 0 || weight > limit:
			refuse("sample_weight has %v in row %d; a weight must be from 0 to 1e100", weight, i+y.IndexBase)
		}
	}
	if largest := floats.Max(e.Weights); largest < 1/limit {
		refuse("sample_weight is zero (or below 1e-100) in every row; at least one weight must be positive")
	}
}

// withoutWeightless returns the rows of Y with those of weight zero made holes, and their number.
func (e Extras) withoutWeightless(rows response.Rows) (kept response.Rows, dropped int) {
	if e.Weights == nil {
		return rows, 0
	}
	kept, holes := slices.Clone(rows), thin.Constant(len(rows[0]), math.NaN())
	for i, weight := range e.Weights {
		if weight == 0 {
			kept[i] = holes
			dropped++
		}
	}
	return kept, dropped
}

// weigh puts the moments of X under the weights, unless those are all equal. It returns the mean weight.
func (t *training) weigh(intercept bool) float64 {
	if t.RowWeights == nil {
		return 1
	}
	used := thin.Pick(t.RowWeights, t.Rows)
	if floats.Min(used) == floats.Max(used) {
		t.RowWeights = nil
		return used[0]
	}
	shares := thin.Scatter(thin.Scaled(1/floats.Sum(used), thin.One(used)), t.Rows, t.x.rows)
	shifts := design.NewRoot(t.Y.Pool, t.x.store, t.means, t.RMS, 0).Cross(shares)[0]
	t.passes++
	for j, rms := range t.RMS {
		if rms > 0 {
			t.means[j] += shifts[j]
		}
	}

	// A store gives moments only over sets of rows, so rows of like weight are taken together.
	centre, variance := t.centre(intercept), make([]float64, t.x.cols)
	for _, band := range weightBands(used) {
		rows := thin.Pick(t.Rows, band)
		means, squares := t.x.store.Moments(t.Y.Pool, matrix.InUse(rows, t.x.rows))
		t.passes++
		share := floats.Sum(thin.Pick(shares[0], rows))
		for j, mean := range means {
			variance[j] += share * (squares[j]/float64(len(rows)) + (mean-centre[j])*(mean-centre[j]))
		}
	}
	for j, rms := range t.RMS {
		if rms > 0 {
			t.RMS[j] = math.Sqrt(variance[j])
		}
	}
	return thin.Mean(used)
}

// weightBands splits the positions of the weights into a few sets: one for each value if there are few,
// and else ranges with equal shares of the total. Only the scaling of predictors depends on them.
func weightBands(weights []float64) (bands [][]int) {
	const most = 8
	sorted, order := slices.Clone(weights), make([]int, len(weights))
	floats.ArgsortStable(sorted, order)
	few, total := len(slices.Compact(slices.Clone(sorted))) <= most, floats.Sum(sorted)
	from, below := 0, 0.0
	for to, weight := range sorted {
		if weight != sorted[max(0, to-1)] && (few || below >= total*float64(len(bands)+1)/most) {
			bands, from = append(bands, order[from:to]), to
		}
		below += weight
	}
	return append(bands, order[from:])
}

// countAsRepeats has the paper's criteria take the weights for numbers of rows.
func (o Options) countAsRepeats(recipe *fit.Recipe, meanWeight float64, rows int) {
	// No criterion tells larger counts apart, and they must fit an int.
	const mostRows = 1 << 30
	two := &recipe.Config.StepTwo
	two.Repeats = min(meanWeight, max(1, mostRows/float64(rows)))
	if o.MaxNonzero == 0 && o.Lambda == nil {
		two.MaxNonzero = max(two.MaxNonzero, min(rows, int(math.Round(two.Repeats*float64(rows)))/2))
	}
}

package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/glm"
)

// weightsInUse returns those of the rows in use.
func (d *Data) weightsInUse() []float64 {
	if d.RowWeights == nil {
		return thin.Constant(len(d.Rows), 1)
	}
	return thin.Pick(d.RowWeights, d.Rows)
}

// weighByTrials moves the trials into the weights of the rows, where all the responses share them.
func (d *Data) weighByTrials() {
	trials, q := d.Outcomes.Trials, d.Responses.Cols
	if thin.Len(trials) != 1 || thin.Count(q, d.Options.Family.Binomial) < q {
		return
	}
	d.RowWeights = d.Outcomes.EntryWeights(d.Options.Family, 0, thin.Range(d.Responses.Rows), d.RowWeights)
	d.Outcomes.Trials = nil
}

// weigh puts the moments of X under the weights, or drops those if they are all equal.
func (d *Data) weigh() {
	used, store := d.weightsInUse(), d.Store()
	if floats.Min(used) == floats.Max(used) {
		d.RowWeights, d.MeanWeight = nil, used[0]
		return
	}
	d.MeanWeight = thin.Mean(used)
	shares := thin.Scatter(thin.Scaled(1/floats.Sum(used), thin.One(used)), d.Rows, d.Predictors.Rows)
	shifts := design.NewRoot(d.Pool, store, d.Means, d.RMS, 0).Cross(shares)[0]
	d.Passes++
	varying := thin.Used(thin.One(d.RMS))
	for _, j := range varying {
		d.Means[j] += shifts[j]
	}

	// A store gives moments only over sets of rows, so rows of like weight are taken together.
	centre, variance := d.Centre(), make([]float64, len(d.RMS))
	for _, band := range weightBands(used) {
		rows := thin.Pick(d.Rows, band)
		means, squares := store.Moments(d.Pool, matrix.InUse(rows, d.Predictors.Rows))
		d.Passes++
		share := floats.Sum(thin.Pick(shares[0], rows))
		for j, mean := range means {
			variance[j] += share * (squares[j]/float64(len(rows)) + (mean-centre[j])*(mean-centre[j]))
		}
	}
	for _, j := range varying {
		d.RMS[j] = math.Sqrt(variance[j])
	}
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

// UnitWeights returns the weights of the rows in use, with the mean 1.
func (d *Data) UnitWeights() []float64 {
	weights := d.weightsInUse()
	floats.Scale(1/thin.Mean(weights), weights)
	return weights
}

// Sample returns response j, given its values and the weights of the rows in use.
func (d *Data) Sample(j int, values, rowWeights []float64) glm.Sample {
	families := d.Options.Family
	weights := d.Outcomes.EntryWeights(families, j, d.Rows, rowWeights)
	return glm.Observed(glm.FamilyNamed(families.Name(j), 0), values, weights, d.Outcomes.Offset.Column(j, d.Rows))
}

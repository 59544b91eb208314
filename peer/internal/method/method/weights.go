package method

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// scaled turns weighted least squares into ordinary: it multiplies each row of X, and of Y about
// its weighted mean, by the root of its weight. The weights get the mean 1 over the rows in use.
func (d Data) scaled(intercept bool) Data {
	if d.RowWeights == nil {
		return d
	}
	weights := thin.Pick(d.RowWeights, d.Rows)
	mean := thin.Mean(weights)
	d.rowScale = make([]float64, len(d.RowWeights))
	for i, weight := range d.RowWeights {
		d.rowScale[i] = math.Sqrt(weight / mean)
	}
	d.X = design.ScaledRows{Parent: d.X, Scale: d.rowScale}
	centre := d.Y.Centre
	if intercept {
		centre = d.Y.WeightedMeans(weights)
	}
	d.Y = response.ScaledAbout(d.Y.Pool, d.Y.Rows, centre, thin.Pick(d.rowScale, d.Rows))
	return d
}

// Intercept returns the intercept's column, over all rows of X.
func (d Data) Intercept() []float64 {
	if d.rowScale != nil {
		return append([]float64(nil), d.rowScale...)
	}
	n, _ := d.X.Dims()
	return thin.Constant(n, 1)
}

// centre takes from each vector its regression on the intercept, over the rows in use.
func (d Data) centre(t thin.Block) {
	if d.rowScale == nil {
		design.Centre(t, d.Rows)
		return
	}
	used := thin.Pick(d.rowScale, d.Rows)
	for _, v := range t {
		floats.AddScaled(v, -floats.Dot(thin.Pick(v, d.Rows), used)/float64(len(used)), d.rowScale)
	}
}

// Data returns what the method was fitted to: with its rows scaled by any weights, and under a family with the working response for Y.
func (f *Fitted) Data() Data { return f.data }

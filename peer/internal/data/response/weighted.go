package response

import (
	"math"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// WeightedMeans returns each column's mean under the rows' weights, and Centre where it has no entry.
func (y *Y) WeightedMeans(weights []float64) []float64 {
	means, totals := make([]float64, len(y.Centre)), make([]float64, len(y.Centre))
	for i, row := range y.Rows {
		for j, value := range row {
			if !math.IsNaN(value) {
				means[j] += weights[i] * (value - y.Centre[j])
				totals[j] += weights[i]
			}
		}
	}
	for j, inverse := range thin.Inverses(totals) {
		means[j] = y.Centre[j] + means[j]*inverse
	}
	return means
}

// ScaledAbout returns the Y that stands for (rows[i][j] − centre[j]) · scale[i].
func ScaledAbout(pool *parallel.Pool, rows Rows, centre, scale []float64) *Y {
	scaled := thin.New(len(rows), len(centre))
	for i, row := range rows {
		for j, value := range row {
			scaled[i][j] = centre[j] + (value-centre[j])*scale[i]
		}
	}
	y, _ := summarise(pool, scaled, centre)
	return y
}

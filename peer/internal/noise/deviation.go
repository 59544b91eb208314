package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// TotalSD returns the standard deviation of each response's error.
func (m Model) TotalSD() []float64 {
	total := slices.Clone(m.SD)
	for _, loadings := range m.Loadings {
		for j, loading := range loadings {
			total[j] = math.Hypot(total[j], loading)
		}
	}
	return total
}

// HoleSD writes into dst, row after row, the standard deviation of each hole of y given its row's observed
// entries, and zero for those. With l_j the loadings of response j, a hole's variance is
//
//	SD_j² + l_jᵀ (I + Σ_observed l_o l_oᵀ / SD_o²)⁻¹ l_j.
func (m Model) HoleSD(dst []float64, y *response.Y) {
	const rowsPerTask = 64
	n, q := y.Dims()
	k, loadings := len(m.Loadings), thin.Transpose(m.Loadings, q)
	pairs := response.Pairs(thin.ScaledEntries(thin.Inverses(m.SD), m.Loadings))
	clear(dst)
	y.Pool.Ranges(n, rowsPerTask, func(from, to int) {
		seen := thin.New(to-from, q)
		for i, row := range y.Rows[from:to] {
			for j, value := range row {
				if !math.IsNaN(value) {
					seen[i][j] = 1
				}
			}
		}
		packed, covariance, scratch := thin.Dots(seen, pairs), thin.New(k, k), thin.New(k, k)
		for i, mask := range seen {
			if !slices.Contains(mask, 0) {
				continue
			}
			invertPlusIdentity(covariance, scratch, packed, i)
			for j, loading := range loadings {
				if mask[j] == 0 {
					dst[(from+i)*q+j] = math.Sqrt(m.SD[j]*m.SD[j] + max(0, quadratic(covariance, loading)))
				}
			}
		}
	})
}

// quadratic returns vᵀ a v.
func quadratic(a thin.Square, v []float64) (sum float64) {
	for i, row := range a {
		sum += v[i] * floats.Dot(row, v)
	}
	return sum
}

package factor

import (
	"slices"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Information returns, for each row, the generalised least-squares equations of its residual r on
// the loadings V over its observed entries: the pull Vᵀ Σ⁻¹ r, and Vᵀ Σ⁻¹ V as a packed triangle.
func (m Model) Information(y *response.Y, fit response.Fit, loadings thin.Block) (pull thin.Block, information response.Packed) {
	n, q := y.Dims()
	shared, k := len(m.Loadings), len(loadings)
	if observed := thin.Mean(y.RowShares); shared > mostEliminated && (observed >= mostlyObserved || observed*float64(q) > float64(responsesPerFactor*shared)) {
		return m.meanInformation(y, fit, loadings)
	}
	white := m.whitened(slices.Concat(m.Loadings, loadings))
	pairs, directions := response.Pairs(white), m.whitened(white)
	whole := thin.Dots(thin.One(thin.Constant(q, 1)), pairs)
	pull, information = thin.New(len(white), n), thin.New(k*(k+1)/2, n)
	y.Sweep(fit, response.Residual, 0, func(b *response.Block, _ thin.Block) {
		b.Project(pull, directions)
		packed := thin.New(len(pairs), len(b.Rows))
		if y.Holes > 0 {
			kernel.Dots(kernel.Of(packed), kernel.Of(b.Mask()), kernel.Of(pairs), q)
		} else {
			thin.AddMix(packed, whole, thin.One(thin.Constant(len(b.Rows), 1)))
		}
		for a := range shared {
			eliminate(packed, pull, a, b.From)
		}
		for a := range k {
			for l := range a + 1 {
				copy(information[response.Pair(a, l)][b.From:], packed[response.Pair(shared+a, shared+l)])
			}
		}
	})
	return pull[shared:], information
}

// Each row costs the square of the shared factors for each response. Beyond a few of those, and with few holes or
// many responses for each, a row's equations are nearly those of a complete row, times its share of observed entries.
const mostEliminated, mostlyObserved, responsesPerFactor = 12, 0.75, 10

// meanInformation is Information by that approximation. Its pull still has the mean zero at the true fit.
func (m Model) meanInformation(y *response.Y, fit response.Fit, loadings thin.Block) (pull thin.Block, information response.Packed) {
	shared, solved := m.whitened(m.Loadings), m.whitened(loadings)
	thin.SubMix(solved, thin.Dots(thin.Inverse(precisionOf(shared)), thin.Dots(shared, solved)), shared)
	solved = m.whitened(solved)
	for a, row := range thin.Dots(loadings, solved) {
		information = append(information, thin.Mix(thin.Split(row, a+1, 1), thin.One(y.RowShares), len(y.Rows))...)
	}
	return y.Project(fit, response.Residual, solved), information
}

// eliminate integrates the standard normal factor a out of the equations of a block's rows.
func eliminate(packed response.Packed, pull thin.Block, a, from int) {
	pivot := packed[response.Pair(a, a)]
	ratio := make([]float64, len(pivot))
	for row := a + 1; row < len(pull); row++ {
		for i, value := range packed[response.Pair(row, a)] {
			ratio[i] = value / (1 + pivot[i])
			pull[row][from+i] -= ratio[i] * pull[a][from+i]
		}
		for l := a + 1; l <= row; l++ {
			target := packed[response.Pair(row, l)]
			for i, value := range packed[response.Pair(l, a)] {
				target[i] -= ratio[i] * value
			}
		}
	}
}

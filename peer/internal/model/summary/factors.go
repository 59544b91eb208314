package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// scales returns FactorScale and ResponseScale, or where they were not saved, what the model implies of them.
func (m *Fit) scales() (factors, responses []float64) {
	factors = m.FactorScale
	if factors == nil {
		factors = thin.Constant(len(m.D), 1)
		if m.Selection == estimate.Penalised {
			// As if the predictors were uncorrelated.
			for k, weights := range thin.ScaledEntries(m.SupportScale, m.U) {
				factors[k] = min(1, floats.Norm(weights, 2))
			}
		}
	}
	if m.ResponseScale != nil {
		return factors, m.ResponseScale
	}
	responses = m.Noise.TotalSD()
	// With no X, the errors are all of Y.
	if !m.Unsupervised {
		for _, loadings := range thin.ScaledEach(factors, m.loadings()) {
			for j, loading := range loadings {
				responses[j] = math.Hypot(responses[j], loading)
			}
		}
	}
	return factors, responses
}

// standardFactor is a factor in a form that does not depend on units.
type standardFactor struct {
	// stored is its place in U, D and V, and column that among all the factors.
	stored, column int
	// loadings holds the change in each response, in standard deviations, for one standard deviation
	// of sign times the factor. The sign makes the largest of them positive.
	loadings []float64
	sign     float64
	// share is the mean, over the responses that vary, of the share of their variance that it explains.
	share float64
}

// standardFactors returns the factors in descending order of their shares.
func (m *Fit) standardFactors() []standardFactor {
	factorSD, responseSD := m.scales()
	varying := max(1, len(thin.Used(thin.One(responseSD))))
	factors, columns := make([]standardFactor, len(m.D)), m.Columns
	for k, loadings := range thin.ScaledEntries(thin.Inverses(responseSD), m.loadings()) {
		_, sign := estimate.UnitLoadings(loadings, floats.Norm(loadings, 2))
		estimate.ScaleKeepingZeros(sign*factorSD[k], loadings)
		factors[k] = standardFactor{stored: k, column: columns[k], loadings: loadings, sign: sign, share: thin.SumSquares(loadings) / float64(varying)}
	}
	slices.SortStableFunc(factors, func(a, b standardFactor) int { return cmp.Compare(b.share, a.share) })
	return factors
}

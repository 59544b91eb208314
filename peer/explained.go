package peer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/thin"
)

// measure records the standard deviations that free a model's factors from units.
func (m *Model) measure(data fit.Data) {
	m.ResponseScale, m.FactorScale = data.Y.RMS(), nilIfEmpty(thin.Constant(len(m.D), 1))
	// Only a penalty shrinks the factors below the scale of 1 that every method starts them at.
	if m.Selection != estimate.Penalised || len(m.D) == 0 {
		return
	}
	rows := len(data.Rows)
	fixed := thin.PickEach(data.X.Gather(m.Controls), data.Rows)
	if *m.Options.FitIntercept {
		fixed = append(thin.One(thin.Pick(data.Intercept(), data.Rows)), fixed...)
	}
	scores := thin.PickEach(design.Apply(data.X, design.Weights{Support: m.Support, Values: m.U}), data.Rows)
	thin.ProjectOut(scores, thin.Basis(fixed))
	for k, factor := range scores {
		m.FactorScale[k] = thin.Norm(factor) / math.Sqrt(float64(rows))
	}
}

// scales returns FactorScale and ResponseScale, or where they were not saved, what the model implies of them.
func (m *Model) scales() (factors, responses []float64) {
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
	responses = m.errors().TotalSD()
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
	// stored is its place in the lean model, and column that among all the factors.
	stored, column int
	// loadings holds the change in each response, in standard deviations, for one standard deviation
	// of sign times the factor. The sign makes the largest of them positive.
	loadings []float64
	sign     float64
	// share is the mean, over the responses that vary, of the share of their variance that it explains.
	share float64
}

// standardFactors returns a lean model's factors in descending order of their shares.
func (m *Model) standardFactors() []standardFactor {
	factorSD, responseSD := m.scales()
	varying := max(1, len(thin.Used(thin.One(responseSD))))
	factors, columns := make([]standardFactor, len(m.D)), places(m.factorOrder())
	for k, loadings := range thin.ScaledEntries(thin.Inverses(responseSD), m.loadings()) {
		_, sign := unitLoadings(loadings, floats.Norm(loadings, 2))
		scaleKeepingZeros(sign*factorSD[k], loadings)
		factors[k] = standardFactor{stored: k, column: columns[k], loadings: loadings, sign: sign, share: thin.SumSquares(loadings) / float64(varying)}
	}
	slices.SortStableFunc(factors, func(a, b standardFactor) int { return cmp.Compare(b.share, a.share) })
	return factors
}

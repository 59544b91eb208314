package stack

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
	"peerreg/peer/internal/stat/tails"
)

// correctBias makes the result's level, loadings and specific effects those of maximum likelihood, for the responses whose
// holes depend on the other responses. The candidates fit each response to its observed rows, which is biased for those.
// The correction is a regression on a few columns: the fixed ones, the leading factors, and the largest specific effects.
func (m *model) correctBias(result *estimate.Result) {
	if m.Y.Holes == 0 || m.Y.Live() < 2 {
		return
	}
	most, specific := min(factor.MostComponents, m.DF()/tails.RowsPerParameter/2), m.specificParts()
	q, fixed, rank, largest := len(m.Y.Count), len(m.Fixed), min(most, m.shared.Rank()), design.Largest(thin.EachSumSquares(specific), most)
	columns := slices.Concat(m.Fixed, m.shared.Scores[:rank], thin.Pick(specific, largest))
	errors, basis := m.errorsBeside(columns, rank, specific)
	lower := thin.Orthonormalize(basis)
	observed := response.Fit{Scores: basis, Loadings: errors.Regress(response.Fit{}, basis)}
	m.noise = m.learnFactors(errors, observed)
	selected := m.noise.Selected(m.Config.Random(estimate.ForStart), errors, observed)
	if len(selected) == 0 {
		return
	}
	residuals := errors.Less(observed)
	change, inflation := impute.Regress(residuals, basis)
	// A factor that is not biased keeps its shrunken loading. With the share s observed, chance gives a change up to the variance σ² (1/s − 1).
	shares := errors.RootShares()
	for j, variance := range residuals.Variance() {
		chance := tails.SignificantChiSquare / 2 * variance * (1/(shares[j]*shares[j]) - 1)
		for a := fixed; a < len(change); a++ {
			if change[a][j]*change[a][j] < chance {
				change[a][j] = 0
			} else if m.Background == nil {
				// A sparse fit may have shrunk the biased loading to nothing already.
				change[a][j] += observed.Loadings[a][j]
			}
		}
	}
	thin.AddScaled(change[:fixed], 1, observed.Loadings)
	// The level is estimated later, by least squares on the observed rows.
	thin.AddScaled(change[:fixed], -1, errors.Regress(response.Fit{}, basis[:fixed]))
	change = thin.Scatter(thin.PickEach(change, selected), selected, q)
	thin.SolveLowerTransposed(lower, change)

	thin.AddScaled(result.Loadings[:rank], 1, change[fixed:])
	result.Bias = &estimate.Bias{Fit: response.Fit{Scores: columns, Loadings: thin.Scaled(-1, change)}, Responses: selected, Inflation: thin.Constant(q, 1)}
	corrected := candidate.Fit{Specific: slices.Clone(result.Specific)}
	for _, j := range selected {
		result.Bias.Inflation[j] = max(1, inflation[j])
		for s, own := range thin.Pick(m.Specific, largest) {
			corrected.AddSpecific(j, q, change[fixed+rank+s][j], own)
		}
	}
	result.Specific = corrected.Specific
}

// specificParts returns every response's specific effects on the rows, or nil.
func (m *model) specificParts() thin.Block {
	if m.Specific == nil {
		return nil
	}
	return design.ApplyEach(m.X, m.Specific, m.Config.StepTwo.MaxColumns)
}

// errorsBeside returns the model's errors, and on the same rows a copy of the columns of correctBias, which have so many factors.
// A background has fitted some of each row's noise, so there both come from the predictions for the held-out rows.
func (m *model) errorsBeside(columns thin.Block, rank int, specific thin.Block) (*response.Y, thin.Block) {
	if m.Background == nil {
		return m.Y.Less(response.Fit{Scores: m.shared.Scores, Loadings: m.shared.Loadings}).Minus(specific), thin.Clone(columns)
	}
	predictions, columns := m.predictions, thin.PickEach(columns, m.heldOut)
	if m.Likelihood != nil {
		predictions = thin.ScaledEach(m.Likelihood.Unit, thin.ScaledEntries(thin.Pick(m.RowScale, m.heldOut), predictions))
	}
	// The loadings of a blend are orthogonal.
	loadings := m.shared.Loadings[:rank]
	toScores := thin.ScaledEach(thin.Inverses(thin.EachSumSquares(loadings)), loadings)
	scores := thin.MixOn(m.Y.Pool, toScores, predictions, len(m.heldOut))
	thin.SubMix(scores, toScores, thin.PickEach(specific, m.heldOut))
	if m.Likelihood != nil {
		// Linear predictors have an intercept, which the factors lack.
		thin.ProjectOut(scores, thin.Basis(thin.Clone(columns[:len(m.Fixed)])))
	}
	copy(columns[len(m.Fixed):], scores)
	m.errors = m.Y.Pick(m.heldOut).Minus(predictions)
	return m.errors, columns
}

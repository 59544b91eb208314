package stack

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
	"peerreg/peer/internal/stat/tails"
)

// regressors are the few columns on which a fit is corrected: the fixed ones, its leading factors, and the largest specific effects.
type regressors struct {
	columns thin.Block
	// fixed and factors count those kinds. specific lists the responses whose effects follow.
	fixed, factors int
	specific       []int
	// parts holds every response's specific effects on the rows, or is nil.
	parts thin.Block
}

func (e *entry) regressors(m model) regressors {
	most := min(factor.MostComponents, e.DF()/tails.RowsPerParameter/2)
	z := regressors{fixed: len(e.Fixed), factors: min(most, m.Rank())}
	if m.Specific != nil {
		z.parts = design.ApplyEach(e.X, m.Specific, e.Config.StepTwo.MaxColumns)
		z.specific = design.Largest(thin.EachSumSquares(z.parts), most)
	}
	z.columns = slices.Concat(e.Fixed, m.Scores[:z.factors], thin.Pick(z.parts, z.specific))
	return z
}

// errorsOf returns the errors of a model, and its regressors on the same rows. A background has fitted some of each
// row's noise, so there both come from the predictions for the held-out rows.
func (e *entry) errorsOf(m model, z regressors, held *heldOut) (*response.Y, thin.Block) {
	if m.Background == nil {
		left := e.Y.Less(response.Fit{Scores: m.Scores, Loadings: m.Model.Loadings})
		return left.Minus(z.parts), thin.Clone(z.columns)
	}
	predictions, columns := held.predictions, thin.PickEach(z.columns, held.rows)
	if l := e.Likelihood; l != nil {
		predictions = thin.ScaledEach(l.Unit, thin.ScaledEntries(thin.Pick(l.RowScale, held.rows), predictions))
	}
	// The loadings of a blend are orthogonal.
	loadings := m.Model.Loadings[:z.factors]
	toScores := thin.ScaledEach(thin.Inverses(thin.EachSumSquares(loadings)), loadings)
	scores := thin.MixOn(e.Y.Pool, toScores, predictions, len(held.rows))
	thin.SubMix(scores, toScores, thin.PickEach(z.parts, held.rows))
	copy(columns[z.fixed:], scores)
	return e.Y.Pick(held.rows).Minus(predictions), columns
}

// correctBias makes the model's level, loadings and specific effects those of maximum likelihood, for the responses whose
// holes depend on the other responses. The candidates fit each response to its observed rows, which is biased for those.
// It returns that bias, or nil if no response shows any.
func (e *entry) correctBias(m *model, held *heldOut) *estimate.Bias {
	if e.Y.Holes == 0 || e.Y.Live() < 2 {
		return nil
	}
	_, q := e.Y.Dims()
	z, rng := e.regressors(*m), e.Config.Random(estimate.ForStart)
	left, basis := e.errorsOf(*m, z, held)
	lower := thin.Orthonormalize(basis)
	observed := response.Fit{Scores: basis, Loadings: left.Regress(response.Fit{}, basis)}
	m.errors = new(e.learnFactors(left, observed))
	selected := m.errors.Selected(rng, left, observed)
	if len(selected) == 0 {
		return nil
	}
	residuals := left.Less(observed)
	change, inflation := impute.Regress(residuals, basis)
	// A factor that is not biased keeps its shrunken loading. With the share s observed, chance gives a change up to the variance σ² (1/s − 1).
	shares := left.RootShares()
	for j, variance := range residuals.Variance() {
		chance := tails.SignificantChiSquare / 2 * variance * (1/(shares[j]*shares[j]) - 1)
		for a := z.fixed; a < len(change); a++ {
			if change[a][j]*change[a][j] < chance {
				change[a][j] = 0
			} else if m.Background == nil {
				// A sparse fit may have shrunk the biased loading to nothing already.
				change[a][j] += observed.Loadings[a][j]
			}
		}
	}
	thin.AddScaled(change[:z.fixed], 1, observed.Loadings)
	// The level is estimated later, by least squares on the observed rows.
	thin.AddScaled(change[:z.fixed], -1, left.Regress(response.Fit{}, basis[:z.fixed]))
	change = thin.Scatter(thin.PickEach(change, selected), selected, q)
	thin.SolveLowerTransposed(lower, change)
	m.add(z, change, selected)
	bias := &estimate.Bias{Fit: response.Fit{Scores: z.columns, Loadings: thin.Scaled(-1, change)}, Responses: selected, Inflation: thin.Constant(q, 1)}
	for _, j := range selected {
		bias.Inflation[j] = max(1, inflation[j])
	}
	return bias
}

// add adds the coefficients of the regressors to the factors and the specific effects that the model reports.
func (m *model) add(z regressors, coef thin.Block, responses []int) {
	m.Model.Loadings = thin.Clone(m.Model.Loadings)
	thin.AddScaled(m.Model.Loadings[:z.factors], 1, coef[z.fixed:])
	if z.specific == nil {
		return
	}
	m.corrected = slices.Clone(m.Specific)
	for _, j := range responses {
		parts := []design.Weights{m.Specific[j]}
		for s, own := range thin.Pick(m.Specific, z.specific) {
			parts = append(parts, design.Weights{Support: own.Support, Values: thin.Scaled(coef[z.fixed+z.factors+s][j], own.Values)})
		}
		m.corrected[j] = design.Sum(parts)
	}
}

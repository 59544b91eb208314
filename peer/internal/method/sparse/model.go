package sparse

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// Model is a fit of the weighted Y: Σ_k Scores[k] Loadings[k]ᵀ, where Scores = X Weights, plus the fixed columns' part.
type Model struct {
	Weights  design.Weights
	Scores   thin.Block
	Loadings thin.Block
	Fixed    response.Fit
	// SD is the standard deviation of what the fit leaves of each response.
	SD []float64
	// Traces returns each factor's weights, with the path that they were chosen from. Only a model that
	// may be reported has it. It is a function because a fold never asks.
	Traces func() []lasso.Trace
}

// Null has no factors.
func Null(y *response.Y) Model {
	return Model{SD: thin.Roots(y.Variance()), Traces: func() []lasso.Trace { return nil }}
}

// Rank is the number of factors.
func (m Model) Rank() int { return len(m.Scores) }

// nonzero counts the weights of all the factors.
func (m Model) nonzero() int { return len(thin.Used(thin.One(slices.Concat(m.Weights.Values...)))) }

func (m Model) factors() response.Fit { return response.Fit{Scores: m.Scores, Loadings: m.Loadings} }

// Fitted returns the fitted values, in factored form.
func (m Model) Fitted() response.Fit { return m.factors().Plus(m.Fixed) }

func (m Model) whiten(y *response.Y) factor.White { return factor.Whiten(y, m.Fitted(), m.SD) }

// Pick keeps the listed factors.
func (m Model) Pick(factors []int) Model {
	m.Weights, m.Scores, m.Loadings = m.Weights.Pick(factors), thin.Pick(m.Scores, factors), thin.Pick(m.Loadings, factors)
	return m
}

// normalise scales the scores to mean square 1, in place, and returns the lengths that they had.
func normalise(scores thin.Block) []float64 {
	lengths := make([]float64, len(scores))
	for k, v := range scores {
		lengths[k] = thin.Norm(v) / math.Sqrt(float64(len(v)))
	}
	thin.ScaleEach(thin.Inverses(lengths), scores)
	return lengths
}

// principal returns the same fit in uncorrelated factors, strongest first, whose loadings times scale are orthogonal.
func (m Model) principal(scale []float64) Model {
	mix, loadings, sizes := factor.Principal(m.factors(), scale)
	k := thin.Count(len(sizes), func(k int) bool { return sizes[k] > 1e-9*sizes[0] })
	m.Weights.Values = thin.Mix(mix[:k], m.Weights.Values, len(m.Weights.Support))
	m.Scores, m.Loadings = thin.Mix(mix[:k], m.Scores, thin.Len(m.Scores)), loadings[:k]
	return m
}

// targets returns each factor's scores as Y gives them: the fitted ones plus the residual along its
// loadings, with the other factors held as they are. It also returns the variance of their errors.
func (m Model) targets(y *response.Y) (targets thin.Block, variances []float64) {
	if m.Rank() == 0 {
		return nil, nil
	}
	white := m.whiten(y)
	loadings := thin.ScaledEntries(white.Scale, m.Loadings)
	variances = thin.Inverses(thin.EachSumSquares(loadings))
	return thin.PlusScaled(white.Y.Project(white.Fit, white.Mode, thin.ScaledEach(variances, loadings)), 1, m.Scores), variances
}

// mostOverlap is the eigenvalue of the loadings' correlations beyond which factors cannot be fitted one by one.
const mostOverlap = 1.5

// decoupled returns the model in a form whose factors can be fitted one by one: as it is,
// unless their loadings overlap much.
func (m Model) decoupled(y *response.Y) Model {
	scale := m.whiten(y).Scale
	loadings := thin.ScaledEntries(scale, m.Loadings)
	normalise(loadings)
	if overlap, _ := thin.Eigen(thin.Dots(loadings, loadings)); len(overlap) > 1 && overlap[0] > mostOverlap*float64(len(m.SD)) {
		return m.principal(scale)
	}
	return m
}

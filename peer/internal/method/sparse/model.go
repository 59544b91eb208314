package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// Model is a fit of the weighted Y: Σ_k Scores[k] Loadings[k]ᵀ, where Scores = X Weights, plus the fixed columns' part.
type Model struct {
	Weights  design.Weights
	Scores   thin.Block
	Loadings thin.Block
	Fixed    response.Fit
	// SD is the standard deviation of what the fit leaves of each response.
	SD []float64
}

// Null has no factors.
func Null(y *response.Y) Model {
	sd := y.Variance()
	for j := range sd {
		sd[j] = math.Sqrt(sd[j])
	}
	return Model{SD: sd}
}

// Rank is the number of factors.
func (m Model) Rank() int { return len(m.Scores) }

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

// withLoadings returns the model with the given weights and scores, which it rescales, and shrunken loadings.
func withLoadings(problem estimate.Problem, weights design.Weights, scores thin.Block, zeros bool) Model {
	if len(scores) == 0 {
		return Null(problem.Y)
	}
	return regressNormalised(problem, weights, scores).model(problem, weights, scores, zeros)
}

func regressNormalised(problem estimate.Problem, weights design.Weights, scores thin.Block) *regression {
	thin.ScaleEach(thin.Inverses(normalise(scores)), weights.Values)
	return regress(problem.Y, problem.Fixed, scores)
}

// model shrinks the loadings, and drops a factor that ends up with none.
func (r *regression) model(problem estimate.Problem, weights design.Weights, scores thin.Block, zeros bool) Model {
	m := Model{Weights: weights, Scores: scores, SD: r.sd, Fixed: response.Fit{Scores: problem.Fixed}}
	m.Fixed.Loadings, m.Loadings = r.shrunk(zeros)
	return m.Pick(thin.Where(len(scores), func(k int) bool { return thin.Norm(m.Loadings[k]) > 0 }))
}

// principal returns the same fit in uncorrelated factors with orthogonal loadings, strongest first.
func (m Model) principal() Model {
	n, q := thin.Len(m.Scores), thin.Len(m.Loadings)
	basis := thin.Clone(m.Scores)
	lower := thin.Orthonormalize(basis)
	left, d, right := thin.SVD(thin.Mix(thin.Transpose(lower, len(lower)), m.Loadings, q))
	k, root := thin.Count(len(d), func(k int) bool { return d[k] > 1e-9*d[0] }), math.Sqrt(float64(n))
	thin.Scale(root, left)
	m.Weights.Values = thin.Mix(left[:k], thin.SolvedLower(lower, m.Weights.Values), len(m.Weights.Support))
	m.Scores, m.Loadings = thin.Mix(left[:k], basis, n), thin.Scaled(1/root, thin.ScaledEach(d, right[:k]))
	return m
}

// targets returns each factor's scores as Y gives them: the fitted ones plus the residual along its
// loadings, with the other factors held as they are. It also returns the variance of their errors.
func (m Model) targets(y *response.Y) (targets thin.Block, variances []float64) {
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
		return m.principalUnder(scale)
	}
	return m
}

// principalUnder is principal for loadings that are multiplied by scale.
func (m Model) principalUnder(scale []float64) Model {
	m.Loadings = thin.ScaledEntries(scale, m.Loadings)
	m = m.principal()
	thin.ScaleEntries(thin.Inverses(scale), m.Loadings)
	return m
}

// byStrength orders the factors as the caller will see them: by the length of their loadings in the caller's units.
func byStrength(loadings thin.Block, y *response.Y) []int {
	lengths, order := make([]float64, len(loadings)), make([]int, len(loadings))
	for k, v := range thin.ScaledEntries(thin.Inverses(y.Weight), loadings) {
		lengths[k] = floats.Norm(v, 2)
	}
	floats.ArgsortStable(lengths, order)
	slices.Reverse(order)
	return order
}

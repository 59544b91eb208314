package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// model is a fit of the weighted Y: Σ_k scores[k] loadings[k]ᵀ, where scores = X weights, plus the fixed columns' part.
type model struct {
	weights  design.Weights
	scores   thin.Block
	loadings thin.Block
	fixed    response.Fit
	// sd is the standard deviation of what the fit leaves of each response.
	sd []float64
}

// nullModel has no factors.
func nullModel(y *response.Y) model {
	sd := y.Variance()
	for j := range sd {
		sd[j] = math.Sqrt(sd[j])
	}
	return model{sd: sd}
}

func (m model) rank() int { return len(m.scores) }

func (m model) factors() response.Fit { return response.Fit{Scores: m.scores, Loadings: m.loadings} }

func (m model) fit() response.Fit { return m.factors().Plus(m.fixed) }

func (m model) whiten(y *response.Y) noise.White { return noise.Whiten(y, m.fit(), m.sd) }

// pick keeps the listed factors.
func (m model) pick(factors []int) model {
	m.weights, m.scores, m.loadings = m.weights.Pick(factors), thin.Pick(m.scores, factors), thin.Pick(m.loadings, factors)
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
func withLoadings(problem estimate.Problem, weights design.Weights, scores thin.Block, zeros bool) model {
	if len(scores) == 0 {
		return nullModel(problem.Y)
	}
	return regressNormalised(problem, weights, scores).model(problem, weights, scores, zeros)
}

func regressNormalised(problem estimate.Problem, weights design.Weights, scores thin.Block) *regression {
	thin.ScaleEach(thin.Inverses(normalise(scores)), weights.Values)
	return regress(problem.Y, problem.Fixed, scores)
}

// model shrinks the loadings, and drops a factor that ends up with none.
func (r *regression) model(problem estimate.Problem, weights design.Weights, scores thin.Block, zeros bool) model {
	m := model{weights: weights, scores: scores, sd: r.sd, fixed: response.Fit{Scores: problem.Fixed}}
	m.fixed.Loadings, m.loadings = r.shrunk(zeros)
	return m.pick(thin.Where(len(scores), func(k int) bool { return thin.Norm(m.loadings[k]) > 0 }))
}

// principal returns the same fit in uncorrelated factors with orthogonal loadings, strongest first.
func (m model) principal() model {
	n, q := thin.Len(m.scores), thin.Len(m.loadings)
	basis := thin.Clone(m.scores)
	lower := thin.Orthonormalize(basis)
	left, d, right := thin.SVD(thin.Mix(thin.Transpose(lower, len(lower)), m.loadings, q))
	k, root := len(thin.Where(len(d), func(k int) bool { return d[k] > 1e-9*d[0] })), math.Sqrt(float64(n))
	thin.Scale(root, left)
	m.weights.Values = thin.Mix(left[:k], thin.Unmixed(lower, m.weights.Values), len(m.weights.Support))
	m.scores, m.loadings = thin.Mix(left[:k], basis, n), thin.Scaled(1/root, thin.ScaledEach(d, right[:k]))
	return m
}

// targets returns each factor's scores as Y gives them: the fitted ones plus the residual along its
// loadings, with the other factors held as they are. It also returns the variance of their errors.
func (m model) targets(y *response.Y) (targets thin.Block, variances []float64) {
	white := m.whiten(y)
	loadings := thin.ScaledEntries(white.Scale, m.loadings)
	variances = thin.Inverses(thin.EachSumSquares(loadings))
	return thin.PlusScaled(white.Y.Project(white.Fit, white.Mode, thin.ScaledEach(variances, loadings)), 1, m.scores), variances
}

// decoupled returns the model in a form whose factors can be fitted one by one: as it is,
// unless their loadings overlap much.
func (m model) decoupled(y *response.Y) model {
	scale := m.whiten(y).Scale
	loadings := thin.ScaledEntries(scale, m.loadings)
	normalise(loadings)
	if overlap, _ := thin.Eigen(thin.Dots(loadings, loadings)); len(overlap) > 1 && overlap[0] > constants.Overlap*float64(len(m.sd)) {
		return m.principalUnder(scale)
	}
	return m
}

// principalUnder is principal for loadings that are multiplied by scale.
func (m model) principalUnder(scale []float64) model {
	m.loadings = thin.ScaledEntries(scale, m.loadings)
	m = m.principal()
	thin.ScaleEntries(thin.Inverses(scale), m.loadings)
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

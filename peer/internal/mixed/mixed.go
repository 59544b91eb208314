// Package mixed fits the linear mixed model of one response at a time,
//
//	z = F β + g + e,   g ~ N(0, σ² h K),   e ~ N(0, σ² I),
//
// where F holds a few features and g is the background. With P = (I + hK)⁻¹, every equation
// is one of least squares under the inner product aᵀPb.
package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// Model is what the responses share: the kinship and the features.
type Model struct {
	Pool  *parallel.Pool
	Basis *spectral.Basis
	// Ratios lists the values of h; the rest of the package names one by its place here, its step.
	Ratios []float64
	// DF is the number of rows, less the intercept and the controls.
	DF float64

	features, featureCoordinates thin.Block
	featureGram                  thin.Square
}

// New returns the model with no features.
func New(pool *parallel.Pool, basis *spectral.Basis, df int) Model {
	return Model{Pool: pool, Basis: basis, Ratios: basis.Ratios(), DF: float64(df)}
}

// With returns the model with the given features.
func (m Model) With(features thin.Block) Model {
	m.features = features
	m.featureCoordinates = m.Basis.Coordinates(m.Pool, features)
	m.featureGram = thin.Gram(m.Pool, features)
	return m
}

// Moments is all that the likelihood needs of some responses.
type Moments struct {
	// Coordinates[c] holds response c in the basis, and Squares[c] its sum of squares.
	Coordinates thin.Block
	Squares     []float64
	// Products[l][c] is the inner product of feature l with response c.
	Products thin.Block
}

// Moments summarises responses.
func (m Model) Moments(responses thin.Block) Moments {
	return Moments{m.Basis.Coordinates(m.Pool, responses), thin.EachSumSquares(responses), thin.DotsOn(m.Pool, responses, m.features)}
}

// Pick keeps the listed responses.
func (z Moments) Pick(responses []int) Moments {
	return Moments{thin.Pick(z.Coordinates, responses), thin.Pick(z.Squares, responses), thin.PickEach(z.Products, responses)}
}

// Solution is the generalised least-squares fit of some responses at one ratio.
type Solution struct {
	// Root is the Cholesky factor of FᵀPF.
	Root thin.Square
	// Scores[l][c] is the effect on response c of what feature l adds to the earlier ones; its variance is σ².
	Scores thin.Block
	// Squares[c] is zᵀPz less the squares of the scores, on DF degrees of freedom.
	Squares []float64
	DF      float64

	smoother       []float64
	logDeterminant float64
}

// Solve fits the features to the responses at one step of the ratios.
func (m Model) Solve(z Moments, step int) Solution {
	// An exact fit leaves rounding, which must have a logarithm.
	const rounding = 1e-13
	m.Pool.Check()
	s := Solution{DF: max(1, m.DF-float64(len(m.features))), smoother: m.Basis.Smoother(m.Ratios[step])}
	smoothed := thin.ScaledEntries(s.smoother, m.featureCoordinates)
	s.Root = thin.PlusScaled(m.featureGram, -1, thin.Dots(m.featureCoordinates, smoothed))
	thin.Cholesky(s.Root)
	s.Scores = thin.PlusScaled(z.Products, -1, thin.Dots(z.Coordinates, smoothed))
	thin.SolveLower(s.Root, s.Scores)

	s.Squares = make([]float64, len(z.Squares))
	taken := make([]float64, len(s.smoother))
	for c, total := range z.Squares {
		floats.MulTo(taken, s.smoother, z.Coordinates[c])
		left := total - floats.Dot(taken, z.Coordinates[c])
		for _, scores := range s.Scores {
			left -= scores[c] * scores[c]
		}
		s.Squares[c] = max(left, rounding*total, math.SmallestNonzeroFloat64)
	}

	s.logDeterminant = m.Basis.LogDeterminant(m.Ratios[step])
	for l, row := range s.Root {
		if row[l] > 0 {
			s.logDeterminant += 2 * math.Log(row[l])
		}
	}
	return s
}

// Effects returns β as effects[l][c], and the variance of each feature's effect in units of σ².
func (s Solution) Effects() (effects thin.Block, variances []float64) {
	effects, variances = thin.Clone(s.Scores), make([]float64, len(s.Root))
	thin.SolveLowerTransposed(s.Root, effects)
	thin.InverseDiagonal(variances, s.Root)
	return effects, variances
}

// Deviance is minus twice the restricted log likelihood of each response, up to a constant:
// ν log(residual squares) + log |I + hK| + log |FᵀPF|.
func (s Solution) Deviance() []float64 {
	deviance := make([]float64, len(s.Squares))
	for c, squares := range s.Squares {
		deviance[c] = s.DF*math.Log(squares) + s.logDeterminant
	}
	return deviance
}

// DevianceWithout returns the Deviance when each feature in turn is left out, as deviance[l][c].
func (s Solution) DevianceWithout() thin.Block {
	deviance, variances := s.Effects()
	for l, variance := range variances {
		for c, effect := range deviance[l] {
			squares, logDeterminant := s.Squares[c], s.logDeterminant
			if variance > 0 {
				squares += effect * effect / variance
				logDeterminant += math.Log(variance)
			}
			deviance[l][c] = (s.DF+1)*math.Log(squares) + logDeterminant
		}
	}
	return deviance
}

// Profile is a loss for each response along the ratios, as profile[c][step].
type Profile thin.Block

// Profile returns the Deviance at every ratio.
func (m Model) Profile(z Moments) Profile {
	byStep := make(thin.Block, len(m.Ratios))
	for step := range byStep {
		byStep[step] = m.Solve(z, step).Deviance()
	}
	return Profile(thin.Transpose(byStep, len(z.Squares)))
}

// Pooled returns the step that is best for all the responses together, and what it gains over no background.
func (p Profile) Pooled() (step int, chiSquare float64) {
	total := thin.Mix(thin.One(thin.Constant(len(p), 1)), thin.Block(p), thin.Len(thin.Block(p)))[0]
	step = floats.MinIdx(total)
	return step, total[0] - total[step]
}

// Best returns each response's step: the one of least loss if that gains so much over no background, and else 0.
func (p Profile) Best(chiSquare float64) []int {
	steps := make([]int, len(p))
	for c, loss := range p {
		if best := floats.MinIdx(loss); loss[0]-loss[best] > chiSquare {
			steps[c] = best
		}
	}
	return steps
}

// ByStep lists, for each step that occurs, in ascending order, the responses that have it.
func ByStep(steps []int, visit func(step int, responses []int)) {
	for _, step := range slices.Compact(slices.Sorted(slices.Values(steps))) {
		visit(step, thin.Where(len(steps), func(c int) bool { return steps[c] == step }))
	}
}

// Canonical returns the rotation of responses with uncorrelated errors that makes their backgrounds
// uncorrelated too, strongest first: the eigenvectors of ZᵀHZ, for the smoother H at their common ratio.
func (m Model) Canonical(z Moments) thin.Square {
	m = m.With(nil)
	z.Products = nil
	step, _ := m.Profile(z).Pooled()
	// With no background H would vanish, so it takes at least half of the first coordinate.
	smoother := m.Basis.Smoother(max(m.Ratios[step], 1/m.Basis.Values[0]))
	_, rotation := thin.Eigen(thin.Dots(z.Coordinates, thin.ScaledEntries(smoother, z.Coordinates)))
	return rotation
}

// OnlyWeak keeps the ratios at which most directions of the p predictors have an effect too weak to be significant.
// Without that limit, a few predictors that all matter would be called a background, and none a single effect.
func (m Model) OnlyWeak(p int) Model {
	if median := p / 2; m.Basis.Exact && median < len(m.Basis.Values) {
		strong := func(ratio float64) bool { return ratio*m.Basis.Values[median] > constants.SignificantChiSquare }
		m.Ratios = slices.DeleteFunc(slices.Clone(m.Ratios), strong)
	}
	return m
}

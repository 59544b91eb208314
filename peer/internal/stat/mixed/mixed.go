// Package mixed fits the linear mixed model of one response at a time,
//
//	z = g + e,   g ~ N(0, σ² h K),   e ~ N(0, σ² I),
//
// where g is the background. With P = (I + hK)⁻¹, every equation is one of least squares under the inner product aᵀPb.
package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
	"peerreg/peer/internal/sys/parallel"
)

// Model is what the responses share: the kinship.
type Model struct {
	Pool  *parallel.Pool
	Basis *Basis
	// Ratios lists the values of h; the rest of the package names one by its place here, its step.
	Ratios []float64
	// DF is the number of rows, less the intercept and the controls.
	DF float64

	// At each step, smoothers holds the eigenvalues of H = hK (I + hK)⁻¹, and logDeterminants log |I + hK|.
	smoothers       thin.Block
	logDeterminants []float64
}

// New returns the model of a basis.
func New(pool *parallel.Pool, basis *Basis, df int) Model {
	m := Model{Pool: pool, Basis: basis, Ratios: basis.Ratios(), DF: float64(df)}
	for _, ratio := range m.Ratios {
		m.smoothers = append(m.smoothers, Smoother(basis.Values, ratio))
		m.logDeterminants = append(m.logDeterminants, basis.LogDeterminant(ratio))
	}
	return m
}

// Deviances returns minus twice the log likelihood at each ratio, up to a constant, of columns that are draws from one model:
// ν log(Σ zᵀPz) + log |I + hK|, for each of them. It takes their coordinates, and the sum of all their squares.
func (m Model) Deviances(coordinates thin.Block, total float64) []float64 {
	// An exact fit leaves rounding, which must have a logarithm.
	const rounding = 1e-13
	squares := thin.RowSquares(coordinates, len(m.Basis.Values))
	deviances := make([]float64, len(m.Ratios))
	for step := range m.Ratios {
		left := total - floats.Dot(m.smoothers[step], squares)
		deviances[step] = m.DF*math.Log(max(left, rounding*total)) + m.logDeterminants[step]
	}
	return deviances
}

// ByStep lists, for each step that occurs, in ascending order, the responses that have it.
func ByStep(steps []int, visit func(step int, responses []int)) {
	for _, step := range thin.Union(steps) {
		visit(step, thin.Where(len(steps), func(c int) bool { return steps[c] == step }))
	}
}

// OnlyWeak keeps the ratios at which most directions of the p predictors have an effect too weak to be significant.
// Without that limit, a few predictors that all matter would be called a background, and none a single effect.
func (m Model) OnlyWeak(p int) Model {
	if median := p / 2; m.Basis.Exact && median < len(m.Basis.Values) {
		strong := func(ratio float64) bool { return ratio*m.Basis.Values[median] > tails.SignificantChiSquare }
		m.Ratios = slices.DeleteFunc(slices.Clone(m.Ratios), strong)
	}
	return m
}

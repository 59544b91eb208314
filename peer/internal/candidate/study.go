// Package candidate holds the plain estimators that the default method stacks: the sparse fit, ridge regression,
// low rank, and response by response. Each is fitted to a Sample, which is all of a Study's rows or those of a fold.
package candidate

import (
	"math"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
)

// Study is what all the samples of a problem share. None of it depends on how Y is related to X.
type Study struct {
	problem estimate.Problem
	config  estimate.Config
	// usable lists the predictors that can enter.
	usable []int
	// A predictor's background has the prior standard deviation scale, and its effects the prior odds weights.
	scale, weights []float64
	// rowGram is nil unless the kinship is decomposed from its rows.
	rowGram      thin.Square
	designEffect float64
}

// NewStudy takes no product with X.
func NewStudy(problem estimate.Problem, config estimate.Config) *Study {
	// An unpenalised predictor gets a penalty too small to matter.
	const leastFactor = 1e-4
	s := &Study{problem: problem, config: config, usable: problem.Usable(), designEffect: 1}
	s.scale, s.weights = make([]float64, len(problem.RMS)), make([]float64, len(problem.RMS))
	trust := trust(problem)
	for _, j := range s.usable {
		factor := 1.0
		if config.StepTwo.Factors != nil {
			factor = config.StepTwo.Factors[j]
		}
		s.scale[j] = math.Sqrt(trust[j] / max(factor, leastFactor))
		s.weights[j] = trust[j] * math.Pow(float64(len(s.usable)), 1-factor)
	}
	return s
}

// exact reports whether the kinship is decomposed in full. It is where that is quick, or
// costs about as much as the product of X with all the responses.
func (s *Study) exact() bool {
	n, q := s.problem.Y.Dims()
	p, mostColumns := len(s.usable), s.config.StepTwo.MaxColumns
	// With fewer predictors than rows, all of X is gathered.
	if p < n && (p > mostColumns || s.problem.Remote && n*p > smallBytes/8) {
		return false
	}
	order := min(n, p)
	return order <= constants.ExactSize && float64(order)*float64(n)*float64(p) <= constants.Work ||
		order <= min(q, 4*constants.ExactSize)
}

// smallBytes is an X so small that a copy costs less than the rounds of a Krylov method would.
const smallBytes = 32 << 20

// Prepare does the work on X that the samples' backgrounds share. It must come before any of them is fitted.
func (s *Study) Prepare() {
	n, _ := s.problem.X.Dims()
	// A Krylov space would soon fill very few rows, and its traces would then be too rough.
	if s.exact() && len(s.usable) >= n || !s.exact() && n <= 8*constants.Directions {
		s.rowGram = s.gramOf(s.usable)
	}
	if s.problem.Groups != nil {
		s.designEffect = newDesignEffect(s.problem).typical
	}
}

// gramOf returns the listed predictors' part of the kinship, before it is scaled.
func (s *Study) gramOf(predictors []int) thin.Square {
	variances := thin.Squared(thin.One(thin.Pick(s.scale, predictors)))
	return design.Kinship(s.problem.X, thin.Scatter(variances, predictors, len(s.scale))[0])
}

// Work is the number of multiplications in a product of X with its kinship's basis, and with the responses.
func (s *Study) Work() float64 {
	n, q := s.problem.Y.Dims()
	p := len(s.usable)
	return float64(n) * float64(p) * float64(min(n, p)+q)
}

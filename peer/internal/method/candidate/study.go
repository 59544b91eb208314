// Package candidate holds the plain estimators that the default method stacks: the sparse fit, ridge regression,
// low rank, and response by response. Each is fitted to a Sample, which is all of a Study's rows or those of a fold.
package candidate

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/mixed"
)

// Study is what all the samples of a problem share.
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
	return &Study{problem: problem, config: config, usable: problem.Usable(), designEffect: 1}
}

// setPrior sets scale and weights.
func (s *Study) setPrior() {
	// An unpenalised predictor gets a penalty too small to matter.
	const leastFactor = 1e-4
	s.scale, s.weights = make([]float64, len(s.problem.RMS)), make([]float64, len(s.problem.RMS))
	variances := priorVariances(s.problem, s.config.StepTwo.MaxColumns)
	for _, j := range s.usable {
		factor := 1.0
		if s.config.StepTwo.Factors != nil {
			factor = s.config.StepTwo.Factors[j]
		}
		s.scale[j] = math.Sqrt(variances[j] / max(factor, leastFactor))
		s.weights[j] = variances[j] * math.Pow(float64(len(s.usable)), 1-factor)
	}
}

// exact reports whether the kinship is decomposed in full. It is where that takes some seconds or no more than a Krylov
// method would, and as far as the memory of a laptop goes where the responses are too many for a Krylov space to start from.
func (s *Study) exact() bool {
	const mostOrder = 8192
	n, q := s.problem.Y.Dims()
	p, mostColumns := len(s.usable), s.config.StepTwo.MaxColumns
	// With fewer predictors than rows, all of X is gathered.
	if p < n && (p > mostColumns || s.problem.Remote && n*p > smallBytes/8) {
		return false
	}
	return mixed.Work(n, p) <= mixed.SomeSeconds || n <= mixed.OrdinaryRows || q > mostStarts && min(n, p) <= min(mostOrder, 16*q)
}

// mostStarts is the most directions of Y that a Krylov space starts from.
const mostStarts = 128

// smallBytes is an X so small that a copy costs less than the rounds of a Krylov method would.
const smallBytes = 32 << 20

// Prepare does the work on X that the samples' backgrounds share. It must come before any of them is fitted.
func (s *Study) Prepare() {
	n, _ := s.problem.X.Dims()
	s.setPrior()
	// A Krylov space would soon fill very few rows, and its traces would then be too rough.
	if s.exact() && len(s.usable) >= n || !s.exact() && n <= 2*mostStarts {
		s.rowGram = s.gramOf(s.usable)
	}
	if s.problem.Groups != nil {
		s.designEffect = mixed.DesignEffect(s.problem.Groups, s.problem.X.Gather(design.Sample(s.usable)))
	}
}

// gramOf returns the listed predictors' part of the kinship, before it is scaled.
func (s *Study) gramOf(predictors []int) thin.Square {
	variances := thin.Squared(thin.One(thin.Pick(s.scale, predictors)))
	return design.Kinship(s.problem.X, thin.Scatter(variances, predictors, len(s.scale))[0])
}

// Work is about the number of multiplications in fitting the candidates: a product of X with its kinship's basis and with
// the responses, a few dozen sweeps over Y with a few dozen directions each, and a few dozen products of Y with that basis.
func (s *Study) Work() float64 {
	const perEntry, perVector = 2000, 20
	n, q := s.problem.Y.Dims()
	p := len(s.usable)
	return float64(n)*float64(p)*float64(min(n, p)+q) + float64(n)*float64(q)*float64(perEntry+perVector*min(n, p))
}

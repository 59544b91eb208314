package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/thin"
)

// standing says what it takes for the sparse fit to be the result.
type standing int

const (
	// settled takes nothing more: the rows are independent, the score test can see a background
	// and sees none, and little hangs on the choice of predictors.
	settled standing = iota
	// proxied would be settled, but its factors follow the main directions of X, which the score test then misses.
	// It stands unless the likelihood shows a background.
	proxied
	// contested must also predict about as well as the blend.
	contested
)

func (s *sparseFit) standing(probe kinshipProbe) standing {
	if s.search.Freedom < constants.RowsPerParameter {
		return settled
	}
	if !s.selected || s.problem.Groups != nil || s.config.StepTwo.Tuning == "cv" || probe.blind || s.inDoubt() {
		return contested
	}
	// The held-out errors are the sharper test, and a fit that found nothing has no time to lose.
	if s.rank() == 0 && newBackground(s.problem, s.config).exact() {
		return contested
	}
	variances := s.leftover.variances
	if len(variances) > 0 && !powerful(thin.SumSquares(variances)/floats.Sum(variances), floats.Sum(variances)*float64(s.search.Freedom)) {
		return contested
	}
	probe, taken := probe.beside(s.problem, s.scores)
	switch {
	case probe.score(s.leftover.totals, variances) > constants.Significant:
		return contested
	case taken > constants.Unseen && s.costOfChoosing(math.Inf(1)) > constants.Negligible:
		return proxied
	}
	return settled
}

// powerful reports whether a test for a background would see any that matters, in errors with the given
// sum of squares and typicalVariance. With few rows it would not.
func powerful(typical, squares float64) bool {
	return constants.SignificantGain/constants.HeldOutWeight*typical <= constants.Unseen*squares
}

// hopeless reports whether further rounds are unlikely to settle the fit: the test is blind, the choice is
// in doubt, or effects are still left although a factor has more weights than a round brings in.
func (s *sparseFit) hopeless(probe kinshipProbe) bool {
	crowded := slices.ContainsFunc(s.weights.Values, func(weights []float64) bool {
		return len(thin.Used(thin.One(weights))) > constants.Screened/2
	})
	return probe.blind || crowded && probe.score(s.leftover.totals, s.leftover.variances) > constants.Significant || s.inDoubt()
}

// inDoubt reports whether the weights that are not clear-cut could cost a visible share of the error.
func (s *sparseFit) inDoubt() bool { return s.costOfChoosing(constants.ClearCut) > constants.Doubt }

// costOfChoosing is the share of the error that comes of choosing the weights that gain less than so many times their price.
func (s *sparseFit) costOfChoosing(clearCut float64) float64 {
	_, choosing := s.costs(clearCut)
	return floats.Dot(choosing, thin.EachSumSquares(s.loadings)) / thin.SumSquares(s.sd)
}

// costs returns the mean squared error of each factor's scores on new rows, in two parts: that of
// estimating its weights, and that of having chosen those that gain less than so many times their price.
func (s *sparseFit) costs(clearCut float64) (estimating, choosing []float64) {
	estimating, choosing = make([]float64, s.rank()), make([]float64, s.rank())
	if s.rank() == 0 {
		return estimating, choosing
	}
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		n := float64(len(target))
		squares := math.Pow(floats.Distance(target, s.scores[k], 2), 2)
		b := s.block(k, thin.Constant(len(target), 1))
		freedom := max(1, n-float64(len(b.at)))
		variances := make([]float64, len(b.at))
		thin.InverseDiagonal(variances, b.root)
		for a, weight := range thin.Pick(s.weights.Values[k], b.at) {
			estimating[k] += squares / freedom / n
			if gain := freedom * math.Log1p(weight*weight/(variances[a]*squares)); gain < clearCut*s.search.Price {
				choosing[k] += s.search.Price * squares / freedom / n
			}
		}
	}
	return estimating, choosing
}

// expectedErrors returns each response's mean squared error on new rows: its errors' variance,
// plus what estimating its loadings adds, plus the errors of the factors.
func (s *sparseFit) expectedErrors(clearCut float64) []float64 {
	errors := make([]float64, len(s.sd))
	for j, sd := range s.sd {
		coefficients := len(s.problem.Fixed)
		for _, loadings := range s.loadings {
			if loadings[j] != 0 {
				coefficients++
			}
		}
		errors[j] = sd * sd * (1 + float64(coefficients)/max(1, s.problem.Y.Count[j]-float64(coefficients)))
	}
	estimating, choosing := s.costs(clearCut)
	floats.Add(estimating, choosing)
	thin.AddMix(thin.One(errors), thin.One(estimating), thin.Squared(s.loadings))
	return errors
}

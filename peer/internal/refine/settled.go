package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
)

// settled reports whether the sparse fit can stand with no background fitted: the rows are independent, the
// score test can see a background and sees none, and little hangs on the choice of predictors.
func (s *sparseFit) settled(probe kinshipProbe) bool {
	if s.search.Freedom < constants.RowsPerParameter {
		return true
	}
	if !s.selected || s.problem.Groups != nil || s.config.StepTwo.Tuning == "cv" || probe.blind {
		return false
	}
	// The held-out errors are the sharper test, and a fit that found nothing has no time to lose.
	if s.rank() == 0 && newBackground(s.problem, s.config).exact() {
		return false
	}
	variances := s.leftover.variances
	if len(variances) > 0 && !powerful(thin.SumSquares(variances)/floats.Sum(variances), floats.Sum(variances)*float64(s.search.Freedom)) {
		return false
	}
	return probe.score(s.leftover.totals, variances) <= constants.Significant && !s.inDoubt()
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
func (s *sparseFit) inDoubt() bool {
	_, choosing := s.costs(constants.ClearCut)
	return floats.Dot(choosing, thin.EachSumSquares(s.loadings)) > constants.Doubt*thin.SumSquares(s.sd)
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

// kinshipProbe holds the mean and the variance of rᵀKr over random unit vectors r, where K is the Gram matrix
// of the rows of X with its columns at unit length. They follow from K's eigenvalues, which random probes measure.
type kinshipProbe struct {
	mean, variance float64
	// blind says that a few directions of X swamp the rest.
	blind bool
	// images holds K times each probe: typical combinations of the predictors.
	images thin.Block
}

func newKinshipProbe(problem estimate.Problem, config estimate.Config) kinshipProbe {
	n, _ := problem.X.Dims()
	freedom := float64(n - len(problem.Fixed))
	scale := standardiser(problem, n)
	count := float64(len(thin.Used(thin.One(scale))))
	if freedom < 2 || count == 0 {
		return kinshipProbe{}
	}
	probes := randomProbes(problem, config)
	products := problem.X.Cross(probes)
	thin.ScaleEntries(scale, products)
	k := kinshipProbe{mean: count / freedom}
	if len(problem.Fixed) > 1 {
		// Controls take away a part of each column, which only the probes can tell.
		k.mean = thin.TotalSquares(products) / thin.TotalSquares(probes)
	}
	thin.ScaleEntries(scale, products)
	k.images = problem.X.Mul(products)
	spread := thin.TotalSquares(thin.PlusScaled(k.images, -k.mean, probes)) / thin.TotalSquares(probes)
	k.variance = 2 * spread / (freedom + 2)

	// The effective dimension is (tr K)² / tr K².
	dimension := freedom * k.mean * k.mean / (spread + k.mean*k.mean)
	k.blind = dimension < constants.LowDimension*min(freedom, count)
	return k
}

func randomProbes(problem estimate.Problem, config estimate.Config) thin.Block {
	n, _ := problem.X.Dims()
	probes := thin.Random(config.Random(estimate.ForProbes), constants.Probes, n)
	thin.ProjectOut(probes, problem.Fixed)
	return probes
}

// score is the z-statistic of the score test for a background, given rᵀKr for orthonormal scores r and the
// variance that each stands for. It takes the better of all the scores together and of the best one.
func (k kinshipProbe) score(totals, variances []float64) float64 {
	if len(totals) == 0 {
		return 0
	}
	best := max(0, normalScore(floats.Max(totals), k.mean, k.variance))
	// The best of m normal draws has about 2 log m more in its square.
	best = math.Sqrt(max(0, best*best-2*math.Log(float64(len(totals)))))
	return max(best, k.pooledScore(totals, variances))
}

func (k kinshipProbe) pooledScore(totals, variances []float64) float64 {
	return normalScore(floats.Dot(totals, variances), k.mean*floats.Sum(variances), k.variance*thin.SumSquares(variances))
}

// normalScore is the z-statistic of a scaled chi-squared variable, by the cube root of Wilson and Hilferty.
// It is 0 where the variance is only rounding, as when every direction is alike to X.
func normalScore(value, mean, variance float64) float64 {
	spread := variance / (9 * mean * mean)
	if !(spread > 1e-13) {
		return 0
	}
	return (math.Cbrt(value/mean) - 1 + spread) / math.Sqrt(spread)
}

package refine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
)

// kinshipProbe holds the mean and the variance of rᵀKr over random unit vectors r, where K is the Gram matrix
// of the rows of X with its columns at unit length. They follow from K's eigenvalues, which random probes measure.
type kinshipProbe struct {
	mean, variance float64
	// blind says that a few directions of X swamp the rest.
	blind bool
	// images holds K times each of the probes: typical combinations of the predictors.
	probes, images thin.Block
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
	products := correlations(problem, probes)
	k := kinshipProbe{mean: count / freedom, probes: probes}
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

// beside returns the probe for vectors r that are orthogonal to the scores, as their residuals are.
// It also returns the share of tr K that the scores take, beyond that of as many random vectors.
func (k kinshipProbe) beside(problem estimate.Problem, scores thin.Block) (rest kinshipProbe, taken float64) {
	n, _ := problem.X.Dims()
	basis := thin.Basis(thin.Clone(scores))
	freedom, spent := float64(n-len(problem.Fixed)), float64(len(basis))
	if spent == 0 || spent >= freedom {
		return k, 0
	}
	excess := thin.TotalSquares(correlations(problem, basis)) - spent*k.mean
	rest = k
	rest.mean -= excess / (freedom - spent)
	probes := thin.Residual(k.probes, basis)
	departures := thin.Residual(thin.PlusScaled(k.images, -rest.mean, k.probes), basis)
	rest.variance = 2 * thin.TotalSquares(departures) / thin.TotalSquares(probes) / (freedom - spent + 2)
	return rest, excess / (freedom * k.mean)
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

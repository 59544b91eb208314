package subset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// This file is empirical Bayes for many noisy estimates. The prior is a point mass at zero plus
// centred normals on a grid of scales, with shares learnt from the estimates; so it suits sparse and dense truths alike.

// components is the size of the mixture. More widths between the same ends change nothing.
const components = 8

// Prior is a fitted mixture.
type Prior struct {
	// Evidence is the log likelihood ratio of the estimates, against all being noise.
	Evidence float64

	variance, share [components]float64
}

// FitPrior learns the prior from estimates with the given error variances, of which +Inf carries no information.
func FitPrior(estimates, variances []float64) Prior {
	const iterations = 40
	informative := thin.Where(len(estimates), func(j int) bool { return !math.IsInf(variances[j], 1) })
	p := Prior{share: [components]float64{1}}
	if len(informative) == 0 {
		return p
	}
	estimates, variances = thin.Pick(estimates, informative), thin.Pick(variances, informative)
	least := slices.Min(variances) / 4
	most := max(64*least, 2*math.Pow(floats.Norm(estimates, math.Inf(1)), 2))
	for c := 1; c < components; c++ {
		p.variance[c] = least * math.Pow(most/least, float64(c-1)/(components-2))
		p.share[c] = 0.5 / (components - 1)
	}
	p.share[0] = 0.5
	// Each likelihood is relative to the widest component's, which keeps it in range.
	likelihood := thin.New(components, len(estimates))
	for j, estimate := range estimates {
		for c, value := range p.likelihoods(estimate, variances[j]) {
			likelihood[c][j] = value
		}
		widest := variances[j] + p.variance[components-1]
		p.Evidence += (estimate*estimate*(1/variances[j]-1/widest) + math.Log(variances[j]/widest)) / 2
	}
	marginal := thin.Mix(thin.One(p.share[:]), likelihood, len(estimates))
	for range iterations {
		for j, value := range marginal[0] {
			marginal[0][j] = 1 / value
		}
		for c, total := range thin.Dots(likelihood, marginal)[0] {
			p.share[c] = max(1e-12, p.share[c]*total/float64(len(estimates)))
		}
		clear(marginal[0])
		thin.AddMix(marginal, thin.One(p.share[:]), likelihood)
	}
	for _, value := range marginal[0] {
		p.Evidence += math.Log(value)
	}
	return p
}

func (p *Prior) likelihoods(estimate, variance float64) (relative [components]float64) {
	widest, half := 1/(variance+p.variance[components-1]), estimate*estimate/2
	for c, prior := range p.variance {
		precision := 1 / (variance + prior)
		if exponent := half * (precision - widest); exponent < 60 {
			relative[c] = math.Sqrt(precision/widest) * math.Exp(-exponent)
		}
	}
	return relative
}

// Posterior returns the posterior mean, and whether the truth is better taken as exactly zero:
// that is so where zero is likelier than not, and the mean is well inside the error.
func (p *Prior) Posterior(estimate, variance float64) (mean float64, negligible bool) {
	if math.IsInf(variance, 1) {
		return 0, true
	}
	var total, kept float64
	likelihood := p.likelihoods(estimate, variance)
	for c, value := range likelihood {
		total += p.share[c] * value
		kept += p.share[c] * value * p.variance[c] / (p.variance[c] + variance)
	}
	mean = estimate * kept / total
	return mean, p.share[0]*likelihood[0] > total/2 && mean*mean < variance/4
}

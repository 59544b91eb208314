package signal

import (
	"math"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// statistics describes the likelihood of one more effect, for some predictors. Scores are independent,
// so an effect b on them has the log likelihood ratio Σ_c b_c gradient[c][j] − b_c² information[c][j] / 2.
type statistics struct {
	gradient, information thin.Block
	// kurtosis is each predictor's excess.
	kurtosis []float64
}

// pattern is a way in which an effect may move the scores, up to its size.
type pattern struct {
	direction []float64
	// logPrior is the pattern's, and kurtosis the excess of the combination of scores that tests it.
	logPrior, kurtosis float64
}

// prior is a mixture over patterns, and over effects that move each of the leading scores independently.
type prior struct {
	patterns []pattern
	leading  int
	// logPrior and kurtosis are those of the independent effects.
	logPrior, kurtosis float64
	rows               int
}

// logBayesFactors returns, for each predictor, the evidence that it has an effect, against none.
func (p prior) logBayesFactors(s statistics) []float64 {
	// A pattern that gains less than this has a Bayes factor near 1, and a small prior.
	const faint = constants.SignificantChiSquare
	count := len(s.kurtosis)
	evidence := p.independent(s)

	directions := make(thin.Block, len(p.patterns))
	for m, pattern := range p.patterns {
		directions[m] = pattern.direction
	}
	gradients := thin.Mix(directions, s.gradient[:p.leading], count)
	informations := thin.Mix(thin.Squared(directions), s.information[:p.leading], count)
	for m, pattern := range p.patterns {
		for j, gradient := range gradients[m] {
			if gradient*gradient <= faint*informations[m][j] {
				continue
			}
			chiSquare := tails.DiscountRatio(gradient*gradient/informations[m][j], tails.Jump(s.kurtosis[j], pattern.kurtosis, p.rows), p.rows)
			evidence[j] = logAdd(evidence[j], pattern.logPrior+onePattern.LogBayesFactor(chiSquare))
		}
	}
	return evidence
}

// independent is the part of logBayesFactors from effects on every leading score. With many scores its Bayes
// factor does depend on the prior's size, so that is averaged over a smaller and a larger one.
func (p prior) independent(s statistics) []float64 {
	sizes := []single.Size{single.NewSize(constants.TypicalEffect, p.leading), single.NewSize(8*constants.TypicalEffect, p.leading)}
	evidence := make([]float64, len(s.kurtosis))
	for c, gradients := range s.gradient[:p.leading] {
		for j, gradient := range gradients {
			if gradient != 0 {
				evidence[j] += gradient * gradient / s.information[c][j]
			}
		}
	}
	for j, chiSquare := range evidence {
		if beyondNoise := chiSquare - float64(p.leading); beyondNoise > 0 {
			chiSquare += tails.DiscountRatio(beyondNoise, tails.Jump(s.kurtosis[j], p.kurtosis, p.rows), p.rows) - beyondNoise
		}
		evidence[j] = p.logPrior - math.Ln2 + logAdd(sizes[0].LogBayesFactor(chiSquare), sizes[1].LogBayesFactor(chiSquare))
	}
	return evidence
}

// onePattern is the size of an effect along one pattern.
var onePattern = single.NewSize(constants.TypicalEffect, 1)

// logAdd is log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	// The smaller term would change the sum by under a ten-thousandth.
	const apart = 10
	if a < b {
		a, b = b, a
	}
	if !(a-b < apart) {
		return a
	}
	return a + math.Log(1+math.Exp(b-a))
}

// standardise fills gradient and information for one score, from what the leads leave. The errors' variance is set
// so that gradient²/information is the likelihood ratio statistic −ν log(1 − R²).
func standardise(gradient, information, products, lengths []float64, squares, df float64) {
	for j, length := range lengths {
		if length <= 0 || squares <= 0 {
			gradient[j], information[j] = 0, 0
			continue
		}
		explained := products[j] * products[j] / (length * squares)
		precision := df / squares
		if explained < 0.1 {
			precision *= 1 + explained*(0.5+explained*(1.0/3+explained/4))
		} else {
			precision *= -math.Log(max(1-explained, 1e-12)) / explained
		}
		gradient[j], information[j] = products[j]*precision, length*precision
	}
}

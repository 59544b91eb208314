package findings

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// movedResponses says which responses a joint effect moves, where they have no regressions of their own. Each z-statistic
// has the variance 1, or 1 + g for one of constants.EffectSizes, in shares that maximise their likelihood (Stephens 2017).
// The effect exists, so at least one response moves.
func movedResponses(sizes, sd []float64) []estimate.Moved {
	// EM gains little after so many steps.
	const steps = 30
	tested := thin.Used(thin.One(sd))
	priors := append([]single.Size{single.NewSize(0, 1)}, single.Sizes[:]...)
	likelihoods := thin.New(len(tested), len(priors))
	for i, j := range tested {
		squared := (sizes[j] / sd[j]) * (sizes[j] / sd[j])
		for m, size := range priors {
			likelihoods[i][m] = size.LogBayesFactor(squared)
		}
		top := floats.Max(likelihoods[i])
		for m, logLikelihood := range likelihoods[i] {
			likelihoods[i][m] = math.Exp(logLikelihood - top)
		}
	}
	shares, still := thin.Constant(len(priors), 1), make([]float64, len(tested))
	for range steps {
		// The prior has half of its weight on no effect. It is needed as small effects look just like none.
		counts := thin.Constant(len(priors), 1/float64(len(priors)-1))
		counts[0] = 1 + float64(len(tested))*constants.MovedShare
		for i, likelihood := range likelihoods {
			total := floats.Dot(shares, likelihood)
			for m := range counts {
				counts[m] += shares[m] * likelihood[m] / total
			}
			still[i] = shares[0] * likelihood[0] / total
		}
		shares = counts
	}
	none := 1.0
	for _, probability := range still {
		none *= probability
	}
	var moved []estimate.Moved
	for i, j := range tested {
		if probability := min(1, (1-still[i])/(1-none)); probability >= single.Coverage {
			moved = append(moved, estimate.Moved{Response: j, Probability: probability, Effect: sizes[j], SD: sd[j]})
		}
	}
	return moved
}

package subset

import (
	"math"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
)

func TestRiskIsNearThatOfTheTruePrior(t *testing.T) {
	const count = 4000
	for _, c := range []struct{ share, variance float64 }{{1, 1}, {1, 25}, {0.05, 100}, {0.3, 9}} {
		rng, truth, estimates := testkit.Rand(1), make([]float64, count), make([]float64, count)
		for j := range truth {
			if rng.Float64() < c.share {
				truth[j] = math.Sqrt(c.variance) * rng.NormFloat64()
			}
			estimates[j] = truth[j] + rng.NormFloat64()
		}
		prior := FitPrior(estimates, thin.Constant(count, 1))
		var ours, bayes float64
		for j, z := range estimates {
			slab := c.share * math.Exp(-z*z/(2*(1+c.variance))) / math.Sqrt(1+c.variance)
			ideal := slab / (slab + (1-c.share)*math.Exp(-z*z/2)) * z * c.variance / (1 + c.variance)
			mean, _ := prior.Posterior(z, 1)
			ours += (mean - truth[j]) * (mean - truth[j])
			bayes += (ideal - truth[j]) * (ideal - truth[j])
		}
		if ours > 1.1*bayes || prior.Evidence < 100 {
			t.Errorf("%v: %.3f times the Bayes risk, with the evidence %.0f", c, ours/bayes, prior.Evidence)
		}
	}
}

func TestNoiseGivesNoEvidence(t *testing.T) {
	for seed := range uint64(20) {
		if prior := FitPrior(thin.Random(testkit.Rand(seed), 1, 300)[0], thin.Constant(300, 1)); prior.Evidence > 4 {
			t.Errorf("seed %d: the evidence is %v", seed, prior.Evidence)
		}
	}
}

package tails

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
)

func TestOneCoincidenceIsWorthItsPermutationProbability(t *testing.T) {
	const n = 1000
	rare := thin.Constant(n, -1.0/n)
	rare[0]++
	// The two rare values meet in one permutation in n, and least squares calls that a χ² of n.
	got := Discount(n, Jump(Kurtosis(rare), Kurtosis(rare), n))
	if want := 2 * math.Log(n); math.Abs(got-want) > 2.5 {
		t.Errorf("the χ² is %.1f, want about %.1f", got, want)
	}
	if exact := DiscountRatio(30*n, Jump(Kurtosis(rare), Kurtosis(rare), n), n); math.Abs(exact-got) > 0.1 {
		t.Errorf("the likelihood ratio of an exact fit comes to %.1f, and its score to %.1f", exact, got)
	}
}

func TestNormalDataLoseNothing(t *testing.T) {
	if got := Discount(50, Jump(100, Heaviest(thin.Random(testkit.Rand(1), 3, 500)), 500)); got != 50 {
		t.Errorf("a χ² of 50 became %v", got)
	}
}

func TestSurchargeUndoesDiscount(t *testing.T) {
	for _, jump := range []float64{0, 0.1, 1, 30} {
		if got := DiscountRatio(15*Surcharge(15, jump, 100_000), jump, 100_000); math.Abs(got-15) > 0.02 {
			t.Errorf("at the jump %v the penalty comes to %v, want 15", jump, got)
		}
	}
}

func TestNormalScoresShareTiesAndKeepHoles(t *testing.T) {
	v := []float64{900, math.NaN(), 2, -1, 2}
	NormalScores(v)
	// The normal quantile of 7/8 is 1.1503.
	if !math.IsNaN(v[1]) || !floats.EqualApprox(thin.Pick(v, []int{0, 2, 3, 4}), []float64{1.1503, 0, -1.1503, 0}, 1e-4) {
		t.Errorf("the scores are %v", v)
	}
}

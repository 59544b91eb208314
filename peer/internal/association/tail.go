package association

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// logChiSquaredTail is log P(χ² > x) on the given degrees of freedom. It does not underflow.
func logChiSquaredTail(x float64, df int) float64 {
	const smallest = 1e-250
	a, half := float64(df)/2, x/2
	if !(half > 0) {
		return 0
	}
	if tail := mathext.GammaIncRegComp(a, half); tail > smallest {
		return math.Log(tail)
	}
	// Γ(a, t) = t^(a−1) e^(−t) (1 + (a−1)/t + (a−1)(a−2)/t² + …)
	logGamma, _ := math.Lgamma(a)
	return (a-1)*math.Log(half) - half - logGamma + math.Log1p((a-1)/half*(1+(a-2)/half))
}

// sidak returns log(1 − (1 − p)^count) from log p. It bounds the chance that the least
// of count p-values is so small, however their normal statistics are correlated (Šidák 1967).
func sidak(logP float64, count int) float64 {
	// Below this, Bonferroni's bound has the same digits.
	const tiny = -60
	if logP < tiny {
		return logP + math.Log(float64(count))
	}
	return math.Log(-math.Expm1(float64(count) * math.Log1p(-math.Exp(logP))))
}

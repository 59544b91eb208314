package tails

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// LogBeta is the log of the chance that k normal columns explain more than the given share of
// another, on df degrees of freedom. For k = 1 that is the two-sided t-test. It does not underflow.
func LogBeta(share float64, k int, df float64) float64 {
	// An exact fit leaves rounding.
	const smallest, rounding = 1e-250, 1e-16
	a, b := float64(k)/2, (df-float64(k))/2
	if !(share > 0 && b > 0) {
		return 0
	}
	left := max(1-share, rounding)
	if tail := mathext.RegIncBeta(b, a, left); tail > smallest {
		return math.Log(tail)
	}
	// The first terms of the tail's expansion by parts.
	return b*math.Log(left) + (a-1)*math.Log(1-left) - math.Log(b) - mathext.Lbeta(a, b) + math.Log1p((a-1)*left/((b+1)*(1-left)))
}

// LogStudent is the log of the two-sided p-value of a t-statistic.
func LogStudent(t, df float64) float64 { return LogBeta(1/(1+df/(t*t)), 1, df+1) }

// ScoreThreshold is the score statistic df × R² of one column that has the given p-value.
func ScoreThreshold(p, df float64) float64 {
	return df * (1 - mathext.InvRegIncBeta(max(1, df-1)/2, 0.5, p))
}

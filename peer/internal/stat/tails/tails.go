// Package tails keeps a few extreme rows from passing for evidence.
package tails

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"peerreg/peer/internal/linalg/thin"
)

// Excess is the excess kurtosis that count centred values show beyond sampling error, given
// the sums of their squares and of their fourth powers. It is never negative.
func Excess(squares, fourths, count float64) float64 {
	if !(squares > 0) {
		return 0
	}
	return max(0, count*fourths/squares/squares-3-Significant*math.Sqrt(24/count))
}

// Kurtosis is Excess for the centred v.
func Kurtosis(v []float64) float64 {
	squares, scale := 0.0, 1/thin.Norm(v)
	var fourths float64
	for _, value := range v {
		value *= scale
		squares += value * value
		fourths += value * value * value * value
	}
	return Excess(squares, fourths, float64(len(v)))
}

// Heaviest is the largest Kurtosis in a block.
func Heaviest(a thin.Block) (kurtosis float64) {
	for _, v := range a {
		kurtosis = max(kurtosis, Kurtosis(v))
	}
	return kurtosis
}

// Mardia is the excess kurtosis, beyond sampling error and per vector, of k uncorrelated vectors of mean square 1 together.
// It sees rows that are large in many of them and extreme in none.
func Mardia(a thin.Block) float64 {
	k, n := float64(len(a)), float64(thin.Len(a))
	excess := thin.SumSquares(thin.RowSquares(a, thin.Len(a)))/n - k*(k+2)
	return max(0, excess-Significant*math.Sqrt(8*k*(k+2)/n)) / k
}

// NormalLengths returns k uncorrelated vectors with each row scaled to the length that its rank would have
// among rows of k normal values. Rows keep their directions.
func NormalLengths(a thin.Block) thin.Block {
	squares := thin.RowSquares(a, thin.Len(a))
	scales, k := slices.Clone(squares), float64(len(a))
	// The cube root of χ²/k is nearly normal (Wilson and Hilferty 1931).
	byRank(scales, func(share float64) float64 {
		return k * math.Pow(max(0, 1-2/(9*k)+mathext.NormalQuantile(share)*math.Sqrt(2/(9*k))), 3)
	})
	floats.Mul(scales, thin.Inverses(squares))
	return thin.ScaledEntries(thin.Roots(scales), a)
}

// Jump measures how far one row can move the z-statistic of xᵀy, given the excess kurtoses of n values of x and y.
// It is the square root of that statistic's fourth cumulant.
func Jump(x, y float64, n int) float64 { return math.Sqrt(x * y / float64(n)) }

// Discount returns the score statistic that is as rare for a normal statistic as the given one is for a sum of jumps
// of that size (Bennett 1962). One coincidence of two rare values among n rows is then worth about 2 log n.
func Discount(chiSquare, jump float64) float64 {
	t := jump * math.Sqrt(chiSquare)
	if t < 1e-3 {
		return chiSquare
	}
	return 2 * ((1+t)*math.Log1p(t) - t) / (jump * jump)
}

// DiscountRatio is Discount for the likelihood ratio statistic −n log(1 − R²) of n rows. That grows without bound as
// one row fits another, so the discount is taken off the score statistic n R².
func DiscountRatio(ratio, jump float64, n int) float64 {
	if jump == 0 {
		return ratio
	}
	return toRatio(Discount(toScore(ratio, n), jump), n)
}

func toScore(ratio float64, n int) float64 { return -float64(n) * math.Expm1(-ratio/float64(n)) }

// toRatio stops beyond any fit that rounding allows.
func toRatio(score float64, n int) float64 {
	return -float64(n) * math.Log(max(1-score/float64(n), 1e-16))
}

// Surcharge returns how many times penalty a likelihood ratio statistic must be for its DiscountRatio to reach penalty.
func Surcharge(penalty, jump float64, n int) float64 {
	// The ratio of a statistic to its discount changes slowly, so this settles within a few steps.
	const steps = 12
	if jump == 0 {
		return 1
	}
	wanted := toScore(penalty, n)
	score := wanted
	for range steps {
		score *= wanted / Discount(score, jump)
	}
	return toRatio(score, n) / penalty
}

// NormalScores replaces the values by the normal quantiles of their ranks. Ties get their mean, and NaN stays.
func NormalScores(v []float64) { byRank(v, mathext.NormalQuantile) }

func byRank(v []float64, quantile func(share float64) float64) {
	seen := thin.Where(len(v), func(i int) bool { return !math.IsNaN(v[i]) })
	sorted, order := thin.Pick(v, seen), make([]int, len(seen))
	floats.Argsort(sorted, order)
	for from, to := 0, 0; from < len(sorted); from = to {
		var total float64
		for ; to < len(sorted) && sorted[to] == sorted[from]; to++ {
			total += quantile((float64(to) + 0.5) / float64(len(sorted)))
		}
		for _, at := range order[from:to] {
			v[seen[at]] = total / float64(to-from)
		}
	}
}

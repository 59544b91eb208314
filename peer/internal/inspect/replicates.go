package inspect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Pair is two rows, in ascending order.
type Pair [2]int

// Replicates reports whether many rows have a twin: a row that is nearly the same in some
// standardised columns of X, and close in Y. It returns one such pair.
func Replicates(x [][]float64, y *response.Y) (example Pair, found bool) {
	const (
		probes = 16
		// With a correlation of a half within pairs, a held-out row is largely known from its twin.
		leastCorrelation = 0.5
		// The chance that a row of discrete values has a twin by accident must be below this.
		accident = 0.01
	)
	n, _ := y.Dims()
	if n < probes || len(x) == 0 {
		return Pair{}, false
	}
	twins := findTwins(x, thin.Spaced(n, probes))
	if len(twins) < probes/4 || correlationWithin(twins, y) < leastCorrelation {
		return Pair{}, false
	}
	distinct := Distinct(make(Keys, n).With(x...).firsts())
	return twins[0], float64(n)*tieChance(thin.PickEach(x, distinct)) < accident
}

// findTwins pairs each probe with its nearest row, if that is far nearer than its other neighbours.
func findTwins(x [][]float64, probes []int) (twins []Pair) {
	const (
		// Neighbours up to this rank may be replicates themselves.
		neighbourRank = 12
		// A twin that is not equal is at a fifth of the neighbour's distance, which in turn is at least half
		// the distance of two random rows. Rows that lie along a few dimensions, as spectra do, fail the second test.
		squaredRatio, squaredShare = 1.0 / 25, 1.0 / 4
		leastColumns               = 5
		rounding                   = 1e-9
	)
	n := thin.Len(x)
	// The indicators of a category put many rows at no distance, and leave them to the other columns.
	graded := len(thin.Where(len(x), func(c int) bool {
		return len(slices.Compact(slices.Sorted(slices.Values(thin.Pick(x[c], probes))))) > 2
	}))
	lengths := make([]float64, n)
	for _, column := range x {
		for i, value := range column {
			lengths[i] += value * value
		}
	}
	// ‖a − b‖² = ‖a‖² + ‖b‖² − 2 a·b
	products := thin.Mix(thin.Transpose(thin.PickEach(x, probes), len(probes)), x, n)
	for k, probe := range probes {
		distances := products[k]
		floats.AddScaledTo(distances, lengths, -2, distances)
		distances[probe] = math.Inf(1)
		nearest := floats.MinIdx(distances)
		reach := rounding
		if apart := distances[nearest] + lengths[probe]; apart > rounding {
			if graded < leastColumns {
				continue
			}
			reach = max(apart/squaredRatio, squaredShare*2*float64(len(x)))
		}
		if !atLeast(min(neighbourRank, n/4), distances, reach-lengths[probe]) {
			twins = append(twins, Pair{min(probe, nearest), max(probe, nearest)})
		}
	}
	return slices.Compact(twins)
}

// atLeast reports whether count of the values are within limit.
func atLeast(count int, values []float64, limit float64) bool {
	for i := 0; i < len(values) && count > 0; i++ {
		if values[i] <= limit {
			count--
		}
	}
	return count == 0
}

// correlationWithin is the intraclass correlation of the pairs, pooled over the standardised responses.
func correlationWithin(twins []Pair, y *response.Y) float64 {
	var squares, count float64
	for j, rms := range y.RMS() {
		for _, twin := range twins {
			apart := (y.Rows[twin[0]][j] - y.Rows[twin[1]][j]) / rms
			if rms > 0 && !math.IsNaN(apart) {
				squares += apart * apart
				count++
			}
		}
	}
	if count == 0 {
		return 0
	}
	return 1 - squares/(2*count)
}

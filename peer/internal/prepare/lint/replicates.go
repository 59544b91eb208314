package lint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// Pair is two rows, in ascending order.
type Pair [2]int

const (
	// leastTied is the share of the rows that must have a twin before they are called replicates.
	leastTied = 0.25
	// With a correlation of a half within pairs, a held-out row is largely known from its twin.
	leastCorrelation = 0.5
)

// ManyTied reports whether enough rows share their key with another to be replicates.
func (k Keys) ManyTied() bool { return tiedShare(k.Firsts()) >= leastTied }

// tiedShare is that of the rows that are not alone in their group, given the first row of each one's group.
// The largest group does not count, since it may be a mode, such as the empty rows of a table of counts.
func tiedShare(first []int) float64 {
	sizes := make([]int, len(first))
	for _, row := range first {
		sizes[row]++
	}
	alone := thin.Where(len(first), func(i int) bool { return sizes[i] == 1 })
	return 1 - float64(len(alone)+slices.Max(sizes))/float64(len(first))
}

// TiesAreReplicates reports whether the rows with equal keys are repeated measures of one sample: they are many, they are
// alike in Y, and neither chance nor the design of an experiment explains them. x is a sample of the p columns behind the keys.
// Where nearly all rows have a twin, the study is one of replicates, and any likeness beyond chance is enough.
func TiesAreReplicates(keys Keys, x [][]float64, p int, y *response.Y) bool {
	const nearlyAll = 0.75
	first := keys.Firsts()
	share := tiedShare(first)
	if share < leastTied || !tellsSamplesApart(thin.PickEach(x, Distinct(first)), len(keys), p) {
		return false
	}
	var twins []Pair
	for i, row := range first {
		if row != i {
			twins = append(twins, Pair{row, i})
		}
	}
	return (share >= nearlyAll || correlationWithin(twins, y) >= leastCorrelation) && differBetweenGroups(first, y)
}

// tellsSamplesApart reports whether some of p columns, on their distinct rows, would give each of n independent samples a row of its own.
func tellsSamplesApart(x [][]float64, n, p int) bool {
	// The chance that a row has a twin by accident must be below this.
	const accident = 0.01
	// An experiment has more runs than factors, and few levels of each; a central composite design has five.
	const mostRuns, mostLevels = 64, 5
	runs := thin.Len(x)
	designed := runs > p && runs <= mostRuns && !slices.ContainsFunc(x, func(column []float64) bool { return distinctValues(column) > mostLevels })
	return !designed && float64(n)*tieChance(x) < accident
}

func distinctValues(values []float64) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values))))
}

// differBetweenGroups is the one-way analysis of variance of a sample of the responses, under Bonferroni's bound.
// first holds the first row of each row's group.
func differBetweenGroups(first []int, y *response.Y) bool {
	const level = 0.01
	sampled := thin.Spaced(len(y.Centre), SampledForCopies)
	for _, j := range sampled {
		sums, counts := make([]float64, len(first)), make([]float64, len(first))
		for i, row := range y.Rows {
			if !math.IsNaN(row[j]) {
				sums[first[i]] += row[j]
				counts[first[i]]++
			}
		}
		var between, within, groups float64
		mean := floats.Sum(sums) / y.Count[j]
		for i, row := range y.Rows {
			if counts[i] > 0 {
				groups++
			}
			if own := sums[first[i]] / counts[first[i]]; !math.IsNaN(row[j]) {
				between += (own - mean) * (own - mean)
				within += (row[j] - own) * (row[j] - own)
			}
		}
		betweenDF, withinDF := groups-1, y.Count[j]-groups
		if betweenDF < 1 || withinDF < 1 || y.Squares[j] == 0 || between == 0 {
			continue
		}
		// F's upper tail is the incomplete beta function at the share of the squares that lies within the groups.
		if mathext.RegIncBeta(withinDF/2, betweenDF/2, within/(within+between)) < level/float64(len(sampled)) {
			return true
		}
	}
	return false
}

// NearReplicates reports whether many rows have a twin: a row that is nearly the same in some standardised ones
// of the p columns of X, and close in Y. It returns one such pair. A twin that is equal in them counts only if exact is set.
func NearReplicates(x [][]float64, p int, y *response.Y, exact bool) (example Pair, found bool) {
	const probes = 16
	n, _ := y.Dims()
	if n < probes || len(x) == 0 {
		return Pair{}, false
	}
	keys := make(Keys, n).With(x...)
	twins := slices.DeleteFunc(findTwins(x, thin.Spaced(n, probes)), func(twin Pair) bool { return !exact && keys[twin[0]] == keys[twin[1]] })
	if len(twins) < leastTied*probes || correlationWithin(twins, y) < leastCorrelation {
		return Pair{}, false
	}
	return twins[0], tellsSamplesApart(thin.PickEach(x, Distinct(keys.Firsts())), n, p)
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
		return distinctValues(thin.Pick(x[c], probes)) > 2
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

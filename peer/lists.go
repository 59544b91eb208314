package peer

import (
	"cmp"
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// each converts the entries of a list.
func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, entry := range list {
		converted[i] = convert(entry)
	}
	return converted
}

func nilIfEmpty[S ~[]T, T any](list S) S {
	if len(list) == 0 {
		return nil
	}
	return list
}

func finite(lists [][]float64) bool {
	return !slices.ContainsFunc(lists, func(list []float64) bool { return matrix.FirstNonFinite(list) >= 0 })
}

// picked returns the listed entries of a list that may be absent, or nil if that leaves none.
func picked[T any](list []T, at []int) []T {
	if list == nil || len(at) == 0 {
		return nil
	}
	return thin.Pick(list, at)
}

// places inverts an order.
func places(order []int) []int {
	at := make([]int, len(order))
	for place, k := range order {
		at[k] = place
	}
	return at
}

// sortedBySize returns the indices in descending order of the size of their values.
func sortedBySize(indices []int, values []float64) []int {
	return slices.SortedStableFunc(slices.Values(indices), func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
}

// signOfLargest is that of the entry of largest size, and 1 if all are zero. The first of entries that tie up to rounding decides.
func signOfLargest(values []float64) float64 {
	largest := 0.0
	for _, value := range values {
		if math.Abs(value) > math.Abs(largest)*(1+1e-9) {
			largest = value
		}
	}
	return math.Copysign(1, largest)
}

// scaleKeepingZeros multiplies the lists by c, and leaves no negative zero.
func scaleKeepingZeros(c float64, lists ...[]float64) {
	for _, list := range lists {
		for i := range list {
			if list[i] *= c; list[i] == 0 {
				list[i] = 0
			}
		}
	}
}

package thin

import (
	"iter"
	"slices"
)

// Pick returns values[at[0]], values[at[1]], ….
func Pick[T any](values []T, at []int) []T {
	picked := make([]T, len(at))
	for i, index := range at {
		picked[i] = values[index]
	}
	return picked
}

// PickEach applies Pick to every vector.
func PickEach(a Block, at []int) Block {
	picked := New(len(a), len(at))
	for k, v := range a {
		values := picked[k][:len(at)]
		for i, index := range at {
			values[i] = v[index]
		}
	}
	return picked
}

// Scatter undoes PickEach: it places the entries at their positions in zero vectors of length n.
func Scatter(a Block, at []int, n int) Block {
	scattered := New(len(a), n)
	for k, v := range a {
		for i, value := range v {
			scattered[k][at[i]] = value
		}
	}
	return scattered
}

// Where lists the i in [0, n) for which keep holds.
func Where(n int, keep func(i int) bool) []int {
	at := []int{}
	for i := range n {
		if keep(i) {
			at = append(at, i)
		}
	}
	return at
}

// Range lists 0 to n-1.
func Range(n int) []int {
	at := make([]int, max(0, n))
	for i := range at {
		at[i] = i
	}
	return at
}

// Spaced lists up to count positions, evenly spread from 0 to n.
func Spaced(n, count int) []int {
	at := make([]int, min(n, count))
	for i := range at {
		at[i] = i * n / len(at)
	}
	return at
}

// Used lists the positions at which some vector is not zero.
func Used(a Block) []int {
	return Where(Len(a), func(i int) bool {
		return slices.ContainsFunc(a, func(v []float64) bool { return v[i] != 0 })
	})
}

// Complement lists the numbers below n that are not in an ascending list.
func Complement(listed []int, n int) []int {
	rest := make([]int, 0, n-len(listed))
	for i := range n {
		if len(listed) > 0 && listed[0] == i {
			listed = listed[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

// Count counts the i in [0, n) for which holds is true.
func Count(n int, holds func(i int) bool) int { return len(Where(n, holds)) }

// Union lists, in ascending order, what is in any of the lists.
func Union(lists ...[]int) []int {
	all := slices.Concat(lists...)
	// Where many numbers lie in a short range, it is quicker to mark them than to sort them.
	const many, short = 64, 8
	if len(all) > many && slices.Min(all) >= 0 && slices.Max(all) < short*len(all) {
		marked := make([]bool, slices.Max(all)+1)
		for _, number := range all {
			marked[number] = true
		}
		return Where(len(marked), func(number int) bool { return marked[number] })
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Places returns where each of the listed numbers stands in an ascending list that has them all.
func Places(ascending, listed []int) []int {
	places := make([]int, len(listed))
	for i, number := range listed {
		places[i], _ = slices.BinarySearch(ascending, number)
	}
	return places
}

// Batches splits some sets of positions into runs that have no more than most members between them, or else one set.
// It yields the positions of a run's sets, and their Union.
func Batches(sets [][]int, most int) iter.Seq2[[]int, []int] {
	return func(yield func(run, members []int) bool) {
		var highest int
		for _, set := range sets {
			if len(set) > 0 {
				highest = max(highest, slices.Max(set))
			}
		}
		// lastRun holds, for each position, one more than the first set of the last run that had it.
		lastRun := make([]int32, highest+1)
		for from, to := 0, 0; from < len(sets); from = to {
			var run []int
			for count := 0; to < len(sets); to++ {
				for _, member := range sets[to] {
					if lastRun[member] != int32(from+1) {
						lastRun[member] = int32(from + 1)
						count++
					}
				}
				if count > most && to > from {
					break
				}
				run = append(run, to)
			}
			if !yield(run, Union(sets[from:to]...)) {
				return
			}
		}
	}
}

// Sample keeps up to count of the values, evenly spread.
func Sample[T any](values []T, count int) []T { return Pick(values, Spaced(len(values), count)) }

// Has reports whether an ascending list has the number.
func Has(ascending []int, number int) bool {
	_, found := slices.BinarySearch(ascending, number)
	return found
}

// Numbered numbers the distinct labels from 0, in the order in which they first occur, and counts them.
func Numbered[T comparable](labels []T) (numbers []int, count int) {
	numbers, known := make([]int, len(labels)), map[T]int{}
	for i, label := range labels {
		if _, seen := known[label]; !seen {
			known[label] = len(known)
		}
		numbers[i] = known[label]
	}
	return numbers, len(known)
}

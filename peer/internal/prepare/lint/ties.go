// Package lint looks for the marks of everyday mistakes in data: copied or replicated rows, codes
// for missing values, a row of totals, a response among the predictors. It reads Y and a few columns
// of X. Each check would rather miss a case than raise a false alarm.
package lint

import (
	"math"
	"math/bits"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// Keys holds a hash per row. Rows with equal keys agree in all that has been added to them.
type Keys []uint64

// RowKeys hashes the first width values of each row, in which NaN equals NaN.
func RowKeys(rows [][]float64, width int) Keys {
	keys := make(Keys, len(rows))
	for i, row := range rows {
		var key uint64
		for _, value := range row[:width] {
			key = mix(key, canonicalBits(value))
		}
		keys[i] = key
	}
	return keys
}

// With returns the keys of rows that have these columns too.
func (k Keys) With(columns ...[]float64) Keys {
	keys := slices.Clone(k)
	for _, column := range columns {
		for i, value := range column {
			keys[i] = mix(keys[i], canonicalBits(value))
		}
	}
	return keys
}

func canonicalBits(value float64) uint64 {
	switch {
	case value == 0:
		return 0
	case math.IsNaN(value):
		return math.MaxUint64
	}
	return math.Float64bits(value)
}

// mix folds a wide product, so that every bit of the word reaches every bit of the key.
func mix(key, word uint64) uint64 {
	const golden, odd = 0x9e3779b97f4a7c15, 0xd6e8feb86659fd93
	high, low := bits.Mul64(key^word^golden, odd)
	return high ^ low
}

// Firsts returns, for each row, the first row with its key. It probes a flat table, as a map would
// take a noticeable share of a fit with many rows.
func (k Keys) Firsts() []int {
	first, slots := make([]int, len(k)), make([]int, 2<<bits.Len(uint(len(k))))
	mask := uint64(len(slots) - 1)
	for i, key := range k {
		at := key & mask
		for slots[at] != 0 && k[slots[at]-1] != key {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			slots[at] = i + 1
		}
		first[i] = slots[at] - 1
	}
	return first
}

// TiedPairs counts the pairs of rows with equal keys.
func (k Keys) TiedPairs() (count float64) {
	earlier := make([]float64, len(k))
	for _, first := range k.Firsts() {
		count += earlier[first]
		earlier[first]++
	}
	return count
}

func pairs(n int) float64 { return float64(n) * float64(n-1) / 2 }

// tieChance is the chance that two rows agree in all the columns, were those independent. Each
// column's share of tied pairs is smoothed by one pair, so that a few rows prove little.
func tieChance(columns [][]float64) float64 {
	const enoughRows, negligible = 256, 1e-18
	chance := 1.0
	for c := 0; c < len(columns) && chance > negligible; c++ {
		values := thin.Pick(columns[c], thin.Spaced(len(columns[c]), enoughRows))
		chance *= (make(Keys, len(values)).With(values).TiedPairs() + 1) / (pairs(len(values)) + 1)
	}
	return chance
}

// Columns copies the listed columns out of rows.
func Columns(rows [][]float64, at []int) [][]float64 {
	columns := thin.New(len(at), len(rows))
	for i, row := range rows {
		for c, j := range at {
			columns[c][i] = row[j]
		}
	}
	return columns
}

// FirstTie returns the first row that is not its own original, after that original. There must be one.
func FirstTie(original []int) Pair {
	row := thin.Where(len(original), func(i int) bool { return original[i] != i })[0]
	return Pair{original[row], row}
}

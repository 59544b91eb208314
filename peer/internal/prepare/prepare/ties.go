package prepare

import (
	"math"
	"math/bits"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// hash folds values into a key, with NaN equal to NaN. The product is wide, so every bit of a value reaches every bit of the key.
func hash(key uint64, values ...float64) uint64 {
	const golden, odd = 0x9e3779b97f4a7c15, 0xd6e8feb86659fd93
	for _, value := range values {
		// Adding 0 turns −0 into 0.
		word := math.Float64bits(value + 0)
		if math.IsNaN(value) {
			word = math.MaxUint64
		}
		high, low := bits.Mul64(key^word^golden, odd)
		key = high ^ low
	}
	return key
}

// ties holds, for each row, the first row that equals it.
type ties []int

// tiesOf returns the ties among rows that have these keys, and these columns too. It probes a flat table,
// as a map would take a noticeable share of a fit with many rows.
func tiesOf(keys []uint64, columns ...[]float64) ties {
	keys = slices.Clone(keys)
	for _, column := range columns {
		for i, value := range column {
			keys[i] = hash(keys[i], value)
		}
	}
	t, slots := make(ties, len(keys)), make([]int, 2<<bits.Len(uint(len(keys))))
	mask := uint64(len(slots) - 1)
	for i, key := range keys {
		at := key & mask
		for slots[at] != 0 && keys[slots[at]-1] != key {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			slots[at] = i + 1
		}
		t[i] = slots[at] - 1
	}
	return t
}

// tiesIn returns the ties in some columns. With none, it has no rows.
func tiesIn(columns ...[]float64) ties { return tiesOf(make([]uint64, thin.Len(columns)), columns...) }

// firsts lists the rows that equal no earlier one.
func (t ties) firsts() []int { return thin.Where(len(t), func(i int) bool { return t[i] == i }) }

// repeats lists the others.
func (t ties) repeats() []int { return thin.Where(len(t), func(i int) bool { return t[i] != i }) }

// sizes holds the size of each set of equal rows at its first row, and 0 elsewhere.
func (t ties) sizes() []float64 {
	sizes := make([]float64, len(t))
	for _, first := range t {
		sizes[first]++
	}
	return sizes
}

// pairs counts the pairs of equal rows: Σ m(m − 1)/2 over the sizes m.
func (t ties) pairs() float64 { return (thin.SumSquares(t.sizes()) - float64(len(t))) / 2 }

// chance is the share of all pairs that are tied. It is smoothed by one pair, so that a few rows prove little.
func (t ties) chance() float64 { return (t.pairs() + 1) / (pairsAmong(len(t)) + 1) }

func pairsAmong(n int) float64 { return float64(n) * float64(n-1) / 2 }

// tieChance is the chance that two rows agree in all the columns, were those independent.
func tieChance(columns thin.Block) float64 {
	const enoughRows, negligible = 256, 1e-18
	chance, rows := 1.0, thin.Spaced(thin.Len(columns), enoughRows)
	for c := 0; c < len(columns) && chance > negligible; c++ {
		chance *= tiesIn(thin.Pick(columns[c], rows)).chance()
	}
	return chance
}

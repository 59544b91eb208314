package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"peerreg/peer/internal/sys/parallel"
)

func TestGramsByBandsAreThoseOfTheLoopWhateverTheScratchHolds(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, depth int) {
		for size := 1; size < 1<<16; size *= 2 {
			dirty, giveBack := Borrow[float64](2*size - 1)
			copy(dirty, slices.Repeat([]float64{math.NaN()}, len(dirty)))
			giveBack()
		}

		draw := func(k, n int) (rows [][]float64) {
			for range k {
				rows = append(rows, make([]float64, n))
				for i := range n {
					rows[len(rows)-1][i] = rng.NormFloat64()
				}
			}
			return rows
		}
		u, middle := draw(1+rng.IntN(20), depth), rng.IntN(depth+1)
		b, k := Bands{[]int{middle, depth}, draw(2, 2), draw(1, depth)[0]}, 1+rng.IntN(len(u))
		got := [][][]float64{draw(k, len(u)), draw(k, len(u))}
		i := rng.IntN(k)
		want := slices.Clone(got[1][i])
		for j := i; j < len(u); j++ {
			for s, weight := range b.Weights {
				want[j] -= b.Shares[1][min(1, (s+1)/(middle+1))] * weight * u[i][s] * u[j][s]
			}
		}
		SubtractGrams[float64](parallel.New(t.Context(), 1), b, got, u)
		agree(t, got[1][i][i:], want[i:])
	})
}

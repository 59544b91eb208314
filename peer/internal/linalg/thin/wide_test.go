package thin

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/parallel"
)

// The shapes leave ragged strips, slabs and panels, with either operand the larger, and a depth that is packed in parts.
func TestWideProductsAreThoseOfThinOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][3]int{{97, 25, 33}, {26, 401, 390}, {200, 150, 40}, {100, 98, 11_600}} {
		rows, columns, depth := shape[0], shape[1], shape[2]
		a, b := Random(rng, rows, depth), Random(rng, columns, depth)
		want, wantGram := Dots(b, a), Dots(a, a)
		var first Block
		for _, threads := range []int{1, 2} {
			pool, outer := parallel.New(t.Context(), threads), New(rows, rows)
			AddOuter(pool, outer, Transpose(a, depth))
			got := slices.Concat(DotsOn(pool, b, a), MixOn(pool, a, Transpose(b, depth), columns), Gram(pool, a), outer)
			if !floats.EqualApprox(slices.Concat(got...), slices.Concat(slices.Concat(want, want, wantGram, wantGram)...), 1e-10) {
				t.Errorf("%v: a product differs", shape)
			}
			if first != nil && !slices.EqualFunc(got, first, slices.Equal) {
				t.Errorf("%v: a product depends on the threads", shape)
			}
			first = got
		}
	}
}

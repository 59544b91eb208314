package prepare

import (
	"math"
	"slices"
	"testing"
)

func TestTiesTakeHolesAndZerosOfEitherSignForEqual(t *testing.T) {
	negativeZero, otherNaN := math.Copysign(0, -1), math.Copysign(math.NaN(), -1)
	got := tiesIn([]float64{0, math.NaN(), negativeZero, otherNaN, 0, 0, 1}, []float64{1, 2, 1, 2, 1, 2, 0})
	if want := (ties{0, 1, 0, 1, 0, 5, 6}); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	// There are sets of three and of two, and the share leaves out the larger.
	if got.pairs() != 4 || got.share() != 2.0/7 {
		t.Errorf("got %v pairs and the share %v", got.pairs(), got.share())
	}
}

package matrix

import (
	"math"
	"slices"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Every store holds the columns (1, 2, null) and (4, 5, 6), with 9 under the null.
func TestANullIsAHoleInEveryStore(t *testing.T) {
	pool := parallel.New(t.Context(), 0)
	byColumns := Values([]float64{1, 2, 9, 4, 5, 6}).WithNulls([]byte{0b111011}, 0)
	byRows := Values([]int8{1, 4, 2, 5, 9, 6}).WithNulls([]byte{0b1011110}, 1)
	for name, store := range map[string]Input{
		"columns": must(Flat(3, 2, false, byColumns)),
		"rows":    must(Flat(3, 2, true, byRows)),
		"csc":     must(Compressed(false, 3, Values([]int32{0, 3, 6}), Values([]int32{0, 1, 2, 0, 1, 2}), byColumns)),
		"csr":     must(Compressed(true, 2, Values([]int32{0, 2, 4, 6}), Values([]int32{0, 1, 0, 1, 0, 1}), byRows)),
	} {
		if flaw, found := store.FindNonFinite(pool); !found || flaw.Row != 2 || flaw.Column != 0 || !math.IsNaN(flaw.Value) {
			t.Errorf("%s: the flaw is %+v", name, flaw)
		}
		for _, use := range [][]bool{nil, {true, true, false}} {
			if mean, _ := store.Moments(pool, use); Finite(mean[0]) || !Finite(mean[1]) {
				t.Errorf("%s: the means over the rows %v are %v", name, use, mean)
			}
		}
		mean, count := ObservedMeans(pool, store, nil)
		filled := store.Filled(mean)
		got := slices.Concat(count, filled.Gather(pool, []int{0})[0], filled.Cross(pool, mean, thin.One([]float64{1, 0, 3}))[0])
		if _, found := filled.FindNonFinite(pool); found || !slices.Equal(got, []float64{2, 3, 1, 2, 1.5, -0.5, 2}) {
			t.Errorf("%s: filled, it gives %v", name, got)
		}
	}
}

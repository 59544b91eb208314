package matrix

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"peerreg/peer/internal/data/plink"
	"peerreg/peer/internal/sys/parallel"
)

// drawGenotypes returns calls with random padding, and their counts by columns.
func drawGenotypes(rng *rand.Rand, n, p int) (plink.Calls, []float64) {
	calls := plink.Calls{Samples: n, Markers: p, Bytes: make([]byte, (n+3)/4*p)}
	for i := range calls.Bytes {
		calls.Bytes[i] = byte(rng.Uint32())
	}
	counts := make([]float64, n*p)
	for at := range counts {
		i, j := at%n, at/n
		counts[at] = []float64{2, math.NaN(), 1, 0}[calls.Bytes[j*((n+3)/4)+i/4]>>(i%4*2)&3]
	}
	return calls, counts
}

func sameOrBothNaN(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestAnyRunOfGenotypesReadsAsItsCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		calls, counts := drawGenotypes(rng, 1+rng.IntN(13), 1+rng.IntN(5))
		from := rng.IntN(len(counts))
		want := counts[from:][:rng.IntN(len(counts)-from+1)]
		doubles, singles := make([]float64, len(want)), make([]float32, len(want))
		genotypes(calls).widen(doubles, from)
		genotypes(calls).narrow(singles, from, 0)
		if !slices.EqualFunc(doubles, want, sameOrBothNaN) ||
			!slices.EqualFunc(singles, want, func(a float32, b float64) bool { return sameOrBothNaN(float64(a), b) }) {
			t.Fatalf("%+v from %d: %v and %v, want %v", calls, from, doubles, singles, want)
		}
	}
}

func TestGenotypesServeAsTheMatrixOfTheirCounts(t *testing.T) {
	rng, pool := rand.New(rand.NewPCG(2, 1)), parallel.New(t.Context(), 0)
	for _, shape := range [][2]int{{1, 9}, {9, 1}, {203, 70}, {5001, 3}} {
		n, p := shape[0], shape[1]
		calls, counts := drawGenotypes(rng, n, p)
		packed, err := Genotypes(calls)
		plain, plainErr := Flat(n, p, false, Values(counts))
		if err != nil || plainErr != nil {
			t.Fatal(err, plainErr)
		}
		hole, found := packed.FindNonFinite(pool)
		if first := slices.IndexFunc(counts, math.IsNaN); found != (first >= 0) || found && hole.Column*n+hole.Row != first {
			t.Errorf("%v: the first hole is element %d, not %+v", shape, first, hole)
		}
		answers := func(d *Dense) []float64 {
			means, _ := ObservedMeans(pool, d, nil)
			filled := d.Filled(means).(*Dense)
			r, b := [][]float64{slices.Repeat([]float64{0.5}, n)}, [][]float64{means}
			return slices.Concat(means, filled.Cross(pool, nil, r)[0], filled.Rough().Cross(pool, nil, r)[0],
				filled.Mul(pool, means, b)[0], filled.Gather(pool, []int{p - 1})[0])
		}
		if !slices.EqualFunc(answers(packed), answers(plain), func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*(1+math.Abs(b)) }) {
			t.Errorf("%v: the products differ", shape)
		}
	}
}

package matrix

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// BenchmarkRoughProduct multiplies int8 genotypes, stored by columns.
func BenchmarkRoughProduct(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][3]int{{800, 60_000, 256}, {6000, 10_000, 16}} {
		n, p, k := shape[0], shape[1], shape[2]
		values := make([]int8, n*p)
		for i := range values {
			values[i] = int8(rng.IntN(3))
		}
		x, _ := Flat(n, p, false, Values(values))
		r, weights := thin.Random(rng, k, n), thin.Random(rng, k, p)
		for _, threads := range []int{1, 2} {
			pool := parallel.New(b.Context(), threads)
			for name, product := range map[string]func(){
				"XtR": func() { x.RoughCross(pool, r) },
				"XB":  func() { x.RoughMul(pool, weights) },
			} {
				b.Run(fmt.Sprintf("%s/%dx%dx%d/threads=%d", name, n, p, k, threads), func(b *testing.B) {
					for b.Loop() {
						product()
					}
					b.ReportMetric(2*float64(n*p*k)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
				})
			}
		}
	}
}

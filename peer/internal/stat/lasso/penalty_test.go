package lasso

import (
	"math"
	"math/rand/v2"
	"testing"
)

var all = []Penalty{L1, ElasticNet{0.3}, Tapered{0, 1.5}, Tapered{0, 3}, Tapered{1, 2.5}, Tapered{1, 3.7}, SICA{0.01}, SICA{1}}

func TestMinimiseBeatsAFineGrid(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, p := range all {
		for range 300 {
			pull, curvature, alpha := 3*rng.Float64(), math.Exp(4*rng.Float64()-3), rng.Float64()
			objective := func(size float64) float64 { return curvature*size*size/2 - pull*size + p.Value(size, alpha) }
			best := p.Minimise(pull, curvature, alpha)
			for step := range 500 {
				if size := pull / curvature * float64(step) / 499; objective(size) < objective(best)-1e-12 {
					t.Fatalf("%#v at %v, %v, %v: %v is better than %v", p, pull, curvature, alpha, size, best)
				}
			}
		}
	}
}

func TestSlopeIsTheDerivativeOfValue(t *testing.T) {
	const h, alpha = 1e-9, 0.4
	for _, p := range all {
		for size := 0.0; size < 2; size += 0.013 {
			if want := (p.Value(size+h, alpha) - p.Value(size, alpha)) / h; math.Abs(p.Slope(size, alpha)-want) > 1e-4 {
				t.Fatalf("%#v at %v: %v, want %v", p, size, p.Slope(size, alpha), want)
			}
		}
	}
}

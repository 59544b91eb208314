package peer_test

import (
	"fmt"
	"testing"

	"peerreg/peer"
)

// BenchmarkFit times whole fits: at the paper's size with 10% missing, and on larger shapes with 20%.
func BenchmarkFit(b *testing.B) {
	for _, shape := range []peer.Simulation{
		{N: 200, P: 400, Q: 100, Rank: 3, Missing: new(0.1)},
		{N: 1000, P: 5000, Q: 1000, Rank: 5, Missing: new(0.2)},
		{N: 50000, P: 500, Q: 200, Rank: 5, Missing: new(0.2)},
		{N: 5000, P: 20000, Q: 2000, Rank: 10, Missing: new(0.2)},
	} {
		b.Run(fmt.Sprintf("%dx%dx%d", shape.N, shape.P, shape.Q), func(b *testing.B) {
			s, err := peer.Simulate(b.Context(), shape)
			if err != nil {
				b.Fatal(err)
			}
			x, y := peer.ByRows(s.N, s.P, peer.Values(s.X)), peer.ByRows(s.N, s.Q, peer.Values(s.Y))
			for _, options := range []peer.Options{{Method: "paper", Rank: peer.FixedRank(shape.Rank)}, {Method: "refined"}} {
				b.Run(options.Method, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						model, err := peer.Fit(b.Context(), x, y, options)
						if err != nil || model.Rank() != shape.Rank {
							b.Fatal(model, err)
						}
						b.ReportMetric(float64(model.Passes), "passes")
						b.ReportMetric(float64(model.Iterations), "rounds")
					}
				})
			}
		})
	}
}

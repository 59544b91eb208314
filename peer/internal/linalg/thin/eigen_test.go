package thin

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/parallel"
)

// Divide and conquer is hardest where values repeat, nearly repeat, or span many orders of size.
func TestEigenDecomposesHardSpectra(t *testing.T) {
	rng, pool := rand.New(rand.NewPCG(1, 2)), parallel.New(context.Background(), 2)
	spectra := map[string]func(i, n int) float64{
		"even":      func(i, _ int) float64 { return float64(i) },
		"signed":    func(i, n int) float64 { return float64(i - n/2) },
		"equal":     func(int, int) float64 { return 1 },
		"low rank":  func(i, _ int) float64 { return float64(max(0, 5-i)) },
		"clustered": func(i, _ int) float64 { return float64(i%3) + 1e-13*float64(i) },
		"graded":    func(i, n int) float64 { return math.Pow(1e-20, float64(i)/float64(n)) },
	}
	for _, n := range []int{1, 2, 33, 65, 130, 531} {
		matrices := map[string]Square{"Wilkinson": New(n, n), "diagonal": New(n, n)}
		for i := range n {
			matrices["diagonal"][i][i], matrices["Wilkinson"][i][i] = float64(1+i%7), 1+math.Abs(float64(i%21-10))
			if i > 0 {
				matrices["Wilkinson"][i][i-1], matrices["Wilkinson"][i-1][i] = 1, 1
			}
		}
		axes := Basis(Random(rng, n, n))
		for name, value := range spectra {
			values := make([]float64, n)
			for i := range values {
				values[i] = value(i, n)
			}
			matrices[name] = DotsOn(pool, axes, ScaledEntries(values, axes))
		}
		for name, a := range matrices {
			values, vectors := EigenOn(pool, a)
			size := max(1, floats.Norm(values, math.Inf(1)))
			residual := TotalSquares(PlusScaled(DotsOn(pool, a, vectors), -1, ScaledEach(values, vectors)))
			skew := TotalSquares(PlusScaled(Gram(pool, vectors), -1, Identity(n)))
			if !(math.Sqrt(residual)/size < 1e-12 && math.Sqrt(skew) < 1e-12) {
				t.Errorf("%s of order %d: ‖AV − VΛ‖ = %.2g and ‖VᵀV − I‖ = %.2g", name, n, math.Sqrt(residual), math.Sqrt(skew))
			}
		}
	}
}

func BenchmarkEigenOn(b *testing.B) {
	pool := parallel.New(context.Background(), 1)
	for _, n := range []int{8, 32, 100, 300, 1000, 3000} {
		a := Gram(pool, Random(rand.New(rand.NewPCG(1, 2)), n, 2*n))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				EigenOn(pool, a)
			}
		})
	}
}

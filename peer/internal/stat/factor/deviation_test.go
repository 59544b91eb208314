package factor

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// A hole's variance is the inverse of its entry in the precision matrix of itself and the observed responses.
func TestHoleSDIsThatOfTheConditionalNormal(t *testing.T) {
	const n, q = 150, 5
	rng := rand.New(rand.NewPCG(1, 1))
	for _, factors := range []int{0, 2} {
		m := Model{Loadings: thin.Random(rng, factors, q), SD: []float64{1, 0.5, 2, 0.1, 1}}
		rows := thin.Random(rng, n, q)
		for _, row := range rows {
			for j := range row {
				if rng.IntN(2) == 0 {
					row[j] = math.NaN()
				}
			}
		}
		got := make([]float64, n*q)
		m.HoleSD(got, response.New(parallel.New(t.Context(), 2), rows, false))
		for at, sd := range got {
			row, j, want := rows[at/q], at%q, 0.0
			if math.IsNaN(row[j]) {
				var precision mat.Dense
				observed := thin.Where(q, func(o int) bool { return !math.IsNaN(row[o]) })
				if err := precision.Inverse(covarianceOf(m, append([]int{j}, observed...))); err != nil {
					t.Fatal(err)
				}
				want = 1 / math.Sqrt(precision.At(0, 0))
			}
			if math.Abs(sd-want) > 1e-9 {
				t.Fatalf("with %d factors, entry %d has %v, not %v", factors, at, sd, want)
			}
		}
	}
}

func covarianceOf(m Model, responses []int) *mat.Dense {
	covariance := mat.NewDense(len(responses), len(responses), nil)
	for a, j := range responses {
		covariance.Set(a, a, m.SD[j]*m.SD[j])
	}
	for _, loadings := range thin.PickEach(m.Loadings, responses) {
		v := mat.NewVecDense(len(loadings), loadings)
		covariance.RankOne(covariance, 1, v, v)
	}
	return covariance
}

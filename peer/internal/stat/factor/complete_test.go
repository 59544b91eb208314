package factor

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

// algorithmOne is the paper's, with a full SVD in each round, for a Y whose observed means are zero.
func algorithmOne(y *mat.Dense, rank int, tol float64) (a *mat.Dense, values []float64) {
	n, q := y.Dims()
	for a = mat.NewDense(n, q, nil); ; {
		var filled, u, v, change mat.Dense
		filled.Apply(func(i, j int, value float64) float64 {
			if math.IsNaN(value) {
				return a.At(i, j)
			}
			return value
		}, y)
		var svd mat.SVD
		svd.Factorize(&filled, mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		values = svd.Values(nil)
		next := testkit.Times(u.Slice(0, n, 0, rank), mat.NewDiagDense(rank, values[:rank]), v.Slice(0, q, 0, rank).T())
		if change.Sub(next, a); mat.Norm(&change, 2) <= tol*mat.Norm(a, 2) {
			return next, values
		}
		a = next
	}
}

func TestCompleteReachesTheFixedPointOfAlgorithmOne(t *testing.T) {
	for seed, c := range []struct {
		n, q, rank int
		missing    float64
	}{{60, 25, 3, 0.2}, {20, 70, 2, 0.3}, {50, 30, 4, 0.05}, {80, 40, 8, 0}, {9, 6, 5, 0}} {
		rng := testkit.Rand(uint64(seed))
		rows := thin.PlusMix(thin.Random(rng, c.n, c.q), thin.Random(rng, c.n, 3), thin.Random(rng, 3, c.q))
		for i := range c.n * c.q {
			if rng.Float64() < c.missing {
				rows[i/c.q][i%c.q] = math.NaN()
			}
		}
		y := response.New(parallel.New(t.Context(), 0), rows, true)
		centred := thin.MinusMix(rows, thin.Split(thin.Constant(c.n, 1), c.n, 1), thin.One(y.Centre))
		want, values := algorithmOne(testkit.Rows(centred), c.rank, 1e-11)
		got := Complete(rng, y, c.rank, Settings{Tol: 1e-11, MaxIter: 10000})
		fit := got.Fit()
		testkit.Close(t, "the completion", testkit.Times(testkit.Rows(fit.Scores).T(), testkit.Rows(fit.Loadings)), want, 1e-7)
		if next := Next(rng, y, got.SVD); !got.Converged || math.Abs(next/values[c.rank]-1) > 1e-4 {
			t.Errorf("%v: converged %v, with the next value %v for %v", c, got.Converged, next, values[c.rank])
		}
	}
}

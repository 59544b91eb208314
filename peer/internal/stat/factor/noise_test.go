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

func sample(t *testing.T, m Model, n int) *response.Y {
	rng, q := testkit.Rand(1), len(m.SD)
	rows := thin.PlusMix(thin.ScaledEntries(m.SD, thin.Random(rng, n, q)), thin.Random(rng, n, len(m.Loadings)), m.Loadings)
	for i := q; i < n*q; i++ {
		if rng.IntN(4) == 0 {
			rows[i/q][i%q] = math.NaN()
		}
	}
	return response.New(parallel.New(t.Context(), 0), rows, false)
}

func (m Model) covariance(at []int) *mat.Dense {
	loadings := testkit.Rows(thin.PickEach(m.Loadings, at))
	c := testkit.Times(loadings.T(), loadings)
	for a, j := range at {
		c.Set(a, a, c.At(a, a)+m.SD[j]*m.SD[j])
	}
	return c
}

var example = Model{thin.Random(testkit.Rand(2), 2, 12), []float64{1, 2, 0.5, 1, 1, 0.7, 1, 1.5, 1, 1, 0.6, 1}}

func TestEachRowIsConditionedOnItsObservedEntries(t *testing.T) {
	y, v := sample(t, example, 40), thin.Random(testkit.Rand(3), 3, 12)
	expected := example.Expected(y, response.Fit{})
	pull, information := example.Information(y, response.Fit{}, v)
	for i, row := range y.Rows {
		seen := thin.Where(len(row), func(j int) bool { return !math.IsNaN(row[j]) })
		covariance, own := example.covariance(seen), testkit.Rows(thin.PickEach(v, seen))
		weighed := testkit.Solve(t, covariance, mat.NewVecDense(len(seen), thin.Pick(row, seen)))
		testkit.Close(t, "factors", testkit.Rows(thin.PickEach(expected.Scores, []int{i})),
			testkit.Times(testkit.Rows(thin.PickEach(example.Loadings, seen)), weighed), 1e-10)
		testkit.Close(t, "pull", testkit.Rows(thin.PickEach(pull, []int{i})), testkit.Times(own, weighed), 1e-10)
		got := thin.New(3, 3)
		response.Unpack(got, information, i)
		testkit.Close(t, "information", testkit.Rows(got), testkit.Times(own, testkit.Solve(t, covariance, own.T())), 1e-10)
	}
}

func TestLearnRecoversTheCovariance(t *testing.T) {
	learnt, all := Learn(testkit.Rand(4), sample(t, example, 5000), response.Fit{}), thin.Range(12)
	testkit.Close(t, "covariance", learnt.covariance(all), example.covariance(all), 0.08)
	if shared := Learn(testkit.Rand(4), sample(t, Model{SD: example.SD}, 500), response.Fit{}).Loadings; len(shared) > 0 {
		t.Errorf("independent errors got %d factors", len(shared))
	}
}

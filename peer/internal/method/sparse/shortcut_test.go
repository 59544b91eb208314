package sparse

import (
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

func TestAPredictorIsNotSettledOnForItsWholeBlock(t *testing.T) {
	for name, e := range map[string]example.Example{
		"few rows":  example.Proxies(0, 150, 24, 6, 0.2),
		"many rows": example.Proxies(0, 4000, 60, 10, 0.1),
	} {
		problem, config := e.SetUp()
		sparse := New(problem, config)
		for sparse.step() {
		}
		if sparse.Clear(NewScoreTest(problem, config)) {
			t.Errorf("%s: the fit is settled on %d predictors", name, len(sparse.Weights.Support))
		}
	}
}

func TestAStrongBaselineInXNeverSettlesThatThereIsNoBackground(t *testing.T) {
	const n, p = 400, 100
	for baseline, want := range map[float64]bool{0: true, 5: false} {
		rng, effects := testkit.Rand(7), thin.New(20, p)
		x := thin.PlusMix(thin.Random(rng, p, n), thin.Scaled(baseline, thin.Random(rng, p, 2)), thin.Random(rng, 2, n))
		synthetic.Standardise(x)
		example.Plant(rng, effects, n, 200, 5)
		problem, config := example.New(rng, x, effects).SetUp()
		sparse := New(problem, config)
		sparse.Finish()
		if got := sparse.Clear(NewScoreTest(problem, config)); got != want {
			t.Errorf("with a baseline of %v, settled is %v", baseline, got)
		}
	}
}

func TestFewRowsNeverSettleThatThereIsNoBackground(t *testing.T) {
	rng, effects := testkit.Rand(1), thin.New(3, 100)
	example.Plant(rng, effects, 40, 40, 5)
	problem, config := example.New(rng, synthetic.Linked(rng, 40, 100, 0), effects).SetUp()
	sparse := New(problem, config)
	sparse.Finish()
	if sparse.Rank() != 1 || sparse.uncertain() || sparse.Clear(NewScoreTest(problem, config)) {
		t.Errorf("rank %d, uncertain %v", sparse.Rank(), sparse.uncertain())
	}
}

func TestTheSearchLeavesThousandsOfSpecificEffectsAlone(t *testing.T) {
	const n, p, q = 150, 70, 4000
	rng, effects := testkit.Rand(2), thin.New(q, p)
	for j := range 5 * p {
		effects[j][j%p] = 4
	}
	problem, config := example.New(rng, synthetic.Linked(rng, n, p, 0), effects).SetUp()
	sparse := New(problem, config)
	if sparse.Search(NewScoreTest(problem, config)) || sparse.Rank() >= p {
		t.Errorf("the search has gone on to the rank %d", sparse.Rank())
	}
}

func TestManyRowsShowWhetherAFewLinkedPredictorsHaveABackground(t *testing.T) {
	const n, p, q = 4000, 40, 20
	for variance, want := range map[float64]bool{0: true, 0.02: false} {
		rng := testkit.Rand(7)
		x := synthetic.Linked(rng, n, p, 0.97)
		// The background lies in the differences between neighbours, where the score test does not look.
		effects := example.Weak(rng, p, q, q, variance/(1-0.97))
		for _, own := range effects {
			for j := 0; j < p; j += 2 {
				own[j+1] = -own[j]
			}
		}
		example.Plant(rng, effects, n, 200, 5)
		problem, config := example.New(rng, x, effects).SetUp()
		sparse, test := New(problem, config), NewScoreTest(problem, config)
		sparse.Finish()
		if got := sparse.Clear(test); got != want || !test.Blind {
			t.Errorf("with the variance %v, clear is %v and blind is %v", variance, got, test.Blind)
		}
	}
}

func TestTheSearchSoonLeavesABackgroundOfFewPredictorsAlone(t *testing.T) {
	const n, p, q = 3000, 30, 60
	rng := testkit.Rand(2)
	problem, config := example.New(rng, synthetic.Linked(rng, n, p, 0.3), example.Weak(rng, p, q, q, 0.3)).SetUp()
	sparse := New(problem, config)
	if sparse.Search(NewScoreTest(problem, config)) || sparse.Rank() > 2*p/3 {
		t.Errorf("the search went on to the rank %d", sparse.Rank())
	}
}

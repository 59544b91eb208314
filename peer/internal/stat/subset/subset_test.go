package subset

import (
	"slices"
	"testing"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func searchOver(columns thin.Block) Search {
	set := design.NewWorkingSet(synthetic.Design(columns))
	set.Add(thin.Range(len(columns)))
	return Search{Pool: synthetic.Pool(), Set: set, Penalty: 12, Factors: thin.Constant(len(columns), 1), DF: thin.Len(columns) - 1, MaxNonzero: len(columns)}
}

func TestForwardFindsAPairWhoseEffectsCancel(t *testing.T) {
	const n, p = 200, 60
	found := 0
	for seed := range uint64(20) {
		rng := testkit.Rand(seed)
		columns := synthetic.Linked(rng, n, p, 0)
		copy(columns[20:], synthetic.Linked(rng, n, 2, 0.9))
		score := thin.PlusMix(thin.Random(rng, 1, n), thin.Block{{1.2, -1.2}}, columns[20:22])
		if chosen := searchOver(columns).Forward(score, nil, 30); slices.Contains(chosen, 20) && slices.Contains(chosen, 21) {
			found++
		}
	}
	if found < 15 {
		t.Errorf("the pair is found %d times in 20", found)
	}
}

func TestForwardKeepsNothingOfNoiseAndHeedsSurcharges(t *testing.T) {
	rng := testkit.Rand(1)
	columns, noise := synthetic.Linked(rng, 200, 30, 0), thin.Random(rng, 1, 200)
	s := searchOver(columns)
	if chosen := s.Forward(noise, nil, 30); len(chosen) > 0 {
		t.Errorf("noise gives %v", chosen)
	}
	score := thin.PlusMix(noise, thin.Block{{0.6, 0.6}}, columns[:2])
	s.Factors[1] = 50
	if chosen := s.Forward(score, nil, 30); !slices.Equal(chosen, []int{0}) {
		t.Errorf("with a surcharge on the second of two effects, the choice is %v", chosen)
	}
}

func TestSparsestFindsFactorsThatShareTheirStrongestPredictor(t *testing.T) {
	const n = 400
	rng := testkit.Rand(2)
	columns := synthetic.Linked(rng, n, 9, 0)
	// Predictor 0 tells the components apart best, and so is the first anchor; but every factor has it.
	factors := thin.Block{{4, 1, 1, 1, 1, 0, 0, 0, 0}, {4, 0, 0, 0, 0, 1, 1, 1, 1}}
	scores := thin.PlusMix(thin.Random(rng, 2, n), thin.Mix(thin.Block{{1, 0.4}, {-0.3, 1}}, factors, 9), columns)
	s := searchOver(columns)
	var supports [][]int
	for _, weights := range s.Sparsest(s.Analyse(scores, thin.Range(9), 2)) {
		supports = append(supports, thin.Used(thin.One(weights)))
	}
	slices.SortFunc(supports, slices.Compare)
	if !slices.EqualFunc(supports, [][]int{{0, 1, 2, 3, 4}, {0, 5, 6, 7, 8}}, slices.Equal) {
		t.Errorf("the factors have the predictors %v", supports)
	}
}

func TestOrderGivesNestedLeastSquaresFits(t *testing.T) {
	const n = 50
	rng := testkit.Rand(3)
	columns, score := synthetic.Linked(rng, n, 8, 0.6), thin.Random(rng, 1, n)
	order, _, weights := searchOver(columns).Order(score[0], []int{5, 2}, 3, true)
	chosen := thin.Pick(columns, order)
	want := testkit.Solve(t, testkit.Rows(chosen).T(), testkit.Rows(score).T())
	if len(order) != 5 || !slices.Equal(slices.Sorted(slices.Values(order[:2])), []int{2, 5}) {
		t.Fatalf("the order is %v", order)
	}
	testkit.Close(t, "weights", testkit.Rows(thin.One(weights[5])).T(), want, 1e-10)
}

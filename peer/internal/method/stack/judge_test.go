package stack

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

func noiseWithHoles(seed uint64) example.Example {
	rng := testkit.Rand(seed)
	e := example.New(rng, synthetic.Linked(rng, 60, 5, 0), thin.New(4, 5))
	e.Punch(rng, 0.2)
	return e
}

func TestLossesSumTheObservedEntriesOfEachGroup(t *testing.T) {
	e := noiseWithHoles(1)
	for i := range 60 {
		e.Groups = append(e.Groups, i/3)
	}
	problem, _ := e.SetUp()
	predictions, want := thin.Random(testkit.Rand(2), 4, 60), make([]float64, 20)
	for j, column := range e.Y {
		for i, value := range column {
			if !math.IsNaN(value) {
				residual := (value-problem.Y.Centre[j])*problem.Y.Weight[j] - predictions[j][i]
				want[i/3] += residual * residual
			}
		}
	}
	testkit.Below(t, "the distance", floats.Distance(newJudge(problem, thin.Range(60)).Losses(predictions), want, 2), 1e-10)
}

func TestNoTransferBetweenTheSharesOfAStackLosesLess(t *testing.T) {
	for seed := range uint64(20) {
		problem, _ := noiseWithHoles(seed).SetUp()
		j, rng := newJudge(problem, thin.Range(60)), testkit.Rand(100+seed)
		var predictions []thin.Block
		for c := range 4 {
			predictions = append(predictions, thin.Scaled(0.2+float64(c*c)/4, thin.Random(rng, 4, 60)))
		}
		shares := j.Stack(predictions)
		if floats.Min(shares) < 0 || math.Abs(floats.Sum(shares)-1) > 1e-12 {
			t.Fatalf("the shares are %v", shares)
		}
		least := j.Losses(combined(shares, predictions)).Total()
		for pair := range 16 {
			other, moved := slices.Clone(shares), min(1e-3, shares[pair/4])
			other[pair/4] -= moved
			other[pair%4] += moved
			testkit.Below(t, "the gain from a transfer", least-j.Losses(combined(other, predictions)).Total(), 1e-7)
		}
	}
}

func TestFoldsFollowTheRowsInAnyOrder(t *testing.T) {
	e := noiseWithHoles(3)
	problem, _ := e.SetUp()
	order := testkit.Rand(4).Perm(60)
	shuffled, _ := example.Example{X: thin.PickEach(e.X, order), Y: thin.PickEach(e.Y, order)}.SetUp()
	if got, want := deal(shuffled, 5).ID, thin.Pick(deal(problem, 5).ID, order); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

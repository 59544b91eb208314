package lasso

import (
	"math"
	"slices"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func lassoBy(tuning string) Settings {
	problem := Problem{Pool: synthetic.Pool(), Penalty: L1, MaxNonzero: 40, MaxColumns: 1000}
	return Settings{Problem: problem, Tuning: tuning, NumLambda: 40, MinRatio: 0.01}
}

func example() (columns, z thin.Block) {
	rng := testkit.Rand(1)
	columns = synthetic.Linked(rng, 80, 500, 0)
	z = thin.PlusMix(thin.Random(rng, 1, 80), thin.Block{{1.2, 1, 0.8, 0.4, 0.3, 0.3}}, columns[:6])
	synthetic.Standardise(z)
	return columns, z
}

func TestExcludedPredictorsRaiseNoPenalty(t *testing.T) {
	columns, z := example()
	s := lassoBy("gic")
	want := s.Fit(synthetic.Design(columns[:10]), z)
	s.Factors, s.Excluded = slices.Concat(thin.Constant(10, 1), thin.Constant(490, math.Inf(1))), 490
	got := s.Fit(synthetic.Design(columns), z)
	if a, b := got.Steps[got.Chosen], want.Steps[want.Chosen]; got.Chosen != want.Chosen || math.Abs(a.Score-b.Score) > 1e-6 {
		t.Errorf("step %d with the score %v, want step %d with %v", got.Chosen, a.Score, want.Chosen, b.Score)
	}
}

func TestCrossValidationTakesTheLeastErrorAndGoesPastIt(t *testing.T) {
	columns, z := example()
	s := lassoBy("cv")
	s.Folds = RandomFolds(testkit.Rand(2), 80, 5, true)
	trace := s.Fit(synthetic.Design(columns), z)
	chosen := trace.Steps[trace.Chosen]
	if slices.ContainsFunc(trace.Steps, func(step Step) bool { return step.Score < chosen.Score }) || trace.Chosen == len(trace.Steps)-1 {
		t.Errorf("step %d of %d is chosen", trace.Chosen, len(trace.Steps))
	}
	if support := Weights([]Trace{trace}).Support; !slices.Equal(support[:3], []int{0, 1, 2}) || chosen.Score > 0.7 {
		t.Errorf("the support is %v, with the error %v", support, chosen.Score)
	}
}

package candidate

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// fold holds out the last fifth of the rows.
func fold(e example.Example) *Sample {
	whole := Whole(e.SetUp())
	whole.PrepareKinship()
	n := thin.Len(e.X)
	return whole.Fold(thin.Range(n)[:n-n/5], thin.Range(n)[n-n/5:])
}

// missed is the share of the true means' squares, on the held-out rows, that a candidate misses.
func missed(e example.Example, estimator Estimator) float64 {
	s := fold(e)
	_, truth := s.Split.Apart(thin.ScaledEach(s.Original.Y.Weight, thin.Mix(e.Effects, e.X, thin.Len(e.X))))
	return thin.TotalSquares(thin.PlusScaled(s.Predict(estimator(s)), -1, truth)) / thin.TotalSquares(truth)
}

func TestLowRankBeatsRidgeOnASharedBackground(t *testing.T) {
	rng := testkit.Rand(1)
	e := example.New(rng, synthetic.Linked(rng, 300, 150, 0), example.Weak(rng, 150, 40, 2, 0.3))
	testkit.Below(t, "its loss beside that of ridge regression", missed(e, LowRank)/missed(e, Ridge), 0.5)
}

func TestByResponseBeatsRidgeOnSpecificEffects(t *testing.T) {
	rng, effects := testkit.Rand(2), thin.New(30, 400)
	for j, own := range effects {
		own[13*j] = 0.6
	}
	e := example.New(rng, synthetic.Linked(rng, 300, 400, 0.5), effects)
	testkit.Below(t, "its loss beside that of ridge regression", missed(e, ByResponse)/missed(e, Ridge), 0.2)
}

func TestPooledBeatsRidgeOnTrialsWithNoRowInCommon(t *testing.T) {
	const n, q = 600, 6
	rng := testkit.Rand(3)
	e := example.New(rng, synthetic.Linked(rng, n, 100, 0), slices.Repeat(example.Weak(rng, 100, 1, 1, 1), q))
	for j, column := range e.Y {
		for i := range column {
			if i%q != j {
				column[i] = math.NaN()
			}
		}
	}
	testkit.Below(t, "its loss beside that of ridge regression", missed(e, Pooled)/missed(e, Ridge), 0.8)
}

func TestNoCandidateSeesTheHeldOutResponses(t *testing.T) {
	rng := testkit.Rand(4)
	e := example.New(rng, synthetic.Linked(rng, 100, 120, 0.5), example.Weak(rng, 120, 8, 2, 1))
	e.Punch(rng, 0.1)
	// Reversing the held-out rows keeps each response's mean and variance.
	other := e
	other.Y = thin.Clone(e.Y)
	for _, column := range other.Y {
		slices.Reverse(column[80:])
	}
	for _, estimator := range []Estimator{Ridge, LowRank, Pooled, ByResponse} {
		a, b := fold(e), fold(other)
		testkit.Close(t, "the predictions", testkit.Rows(a.Predict(estimator(a))), testkit.Rows(b.Predict(estimator(b))), 1e-6)
	}
}

func TestAllTheFactorsOfACombinationPredictAsItsPartsDo(t *testing.T) {
	rng := testkit.Rand(5)
	effects := example.Weak(rng, 90, 8, 2, 1)
	example.Plant(rng, effects, 150, 12, 7)
	s := fold(example.New(rng, synthetic.Linked(rng, 150, 90, 0.5), effects))
	fits := []Fit{Ridge(s), LowRank(s)}
	want := thin.PlusScaled(thin.Scaled(0.3, s.Predict(fits[0])), 0.7, s.Predict(fits[1]))
	fit, factors := s.Blend(s.Sum([]float64{0.3, 0.7}, fits), 8).Head(8)
	testkit.Close(t, "the predictions", testkit.Rows(s.Predict(fit)), testkit.Rows(want), 1e-6)
	for k, trace := range factors.Traces() {
		scores := design.Apply(s.X, trace.Steps[0].Weights)
		testkit.Close(t, "a factor's scores", testkit.Rows(scores), testkit.Rows(factors.Scores[k:k+1]), 1e-6)
	}
}

func TestAKrylovBasisPredictsAsWellAsTheExactOne(t *testing.T) {
	rng := testkit.Rand(6)
	e := example.New(rng, synthetic.Linked(rng, 600, 300, 0.8), example.Weak(rng, 300, 12, 12, 0.5))
	remote := e
	remote.Remote = true
	if !fold(e).Ridge().Basis.Exact || fold(remote).Ridge().Basis.Exact {
		t.Fatal("the two bases are of one kind")
	}
	testkit.Below(t, "the difference of their losses", math.Abs(missed(remote, Ridge)-missed(e, Ridge)), 0.01)
}

func TestTheDistanceOfSpecificEffectsHoldsNothingOfTheirNumberSquared(t *testing.T) {
	const count = 3000
	rng := testkit.Rand(9)
	s := Whole(example.New(rng, synthetic.Linked(rng, 20, count, 0), thin.New(1, count)).SetUp())
	var f Fit
	for j := range count {
		f.AddSpecific(j, count, 1, design.Weights{Support: []int{j}, Values: thin.Block{{1}}})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if got := len(s.Distance(f).Support); got != count {
		t.Errorf("the distance has %d predictors, want %d", got, count)
	}
	runtime.ReadMemStats(&after)
	testkit.Below(t, "the bytes for each pair of effects", float64(after.TotalAlloc-before.TotalAlloc)/(count*count), 1)
}

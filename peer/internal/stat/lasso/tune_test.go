package lasso

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func lassoBy(tuning string) Settings {
	return Settings{Pool: synthetic.Pool(), Penalty: L1, MaxNonzero: 40, MaxColumns: 1000, Tuning: tuning, NumLambda: 40, MinRatio: 0.01}
}

func fit(s Settings, x design.Design, z thin.Block) Trace { return Factors(x, z, s, func() {})[0] }

// centred returns some rows of the vectors less their means, and those means.
func centred(vectors thin.Block, rows []int) (picked thin.Block, means []float64) {
	picked = thin.PickEach(vectors, rows)
	for k, vector := range picked {
		means = append(means, thin.Mean(vector))
		floats.AddConst(-means[k], vector)
	}
	return picked, means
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
	want := fit(s, synthetic.Design(columns[:10]), z)
	s.Factors, s.Excluded = slices.Concat(thin.Constant(10, 1), thin.Constant(490, math.Inf(1))), 490
	got := fit(s, synthetic.Design(columns), z)
	if a, b := got.Steps[got.Chosen], want.Steps[want.Chosen]; got.Chosen != want.Chosen || math.Abs(a.Score-b.Score) > 1e-6 {
		t.Errorf("step %d with the score %v, want step %d with %v", got.Chosen, a.Score, want.Chosen, b.Score)
	}
}

func TestCrossValidationTakesTheLeastErrorAndGoesPastIt(t *testing.T) {
	columns, z := example()
	s := lassoBy("cv")
	s.Folds = cv.RandomFolds(testkit.Rand(2), thin.Range(80), 5, true)
	trace := fit(s, synthetic.Design(columns), z)
	chosen := trace.Steps[trace.Chosen]
	if slices.ContainsFunc(trace.Steps, func(step Step) bool { return step.Score < chosen.Score }) || trace.Chosen == len(trace.Steps)-1 {
		t.Errorf("step %d of %d is chosen", trace.Chosen, len(trace.Steps))
	}
	if support := Weights([]Trace{trace}).Support; !slices.Equal(support[:3], []int{0, 1, 2}) {
		t.Errorf("the support is %v", support)
	}

	// Each fold is fitted apart at the chosen λ, on copies of its own rows.
	var squares float64
	s.Lambda = []float64{chosen.Lambda}
	for f := range s.Folds.Count {
		train, test := s.Folds.Split(f)
		x, xMeans := centred(columns, train)
		target, mean := centred(z, train)
		weights := Weights([]Trace{fit(s, design.Of(s.Pool, x), target)})
		for _, i := range test {
			miss := z[0][i] - mean[0]
			for at, j := range weights.Support {
				miss -= weights.Values[0][at] * (columns[j][i] - xMeans[j])
			}
			squares += miss * miss
		}
	}
	if want := squares / 80; math.Abs(chosen.Score-want) > 1e-4 {
		t.Errorf("the error is %v, want %v", chosen.Score, want)
	}
}

// Two near copies with opposite effects enter long after the noise has begun to raise the error.
func TestCrossValidationCrossesAPlateau(t *testing.T) {
	const n = 100
	for seed := range uint64(5) {
		rng := testkit.Rand(seed)
		columns := slices.Concat(synthetic.Linked(rng, n, 2, 0.9995), synthetic.Linked(rng, n, 3, 0))
		z := thin.PlusMix(thin.Scaled(0.3, thin.Random(rng, 1, n)), thin.Block{{20, -20, 1}}, columns[:3])
		s := lassoBy("cv")
		s.Folds, s.NumLambda, s.MinRatio = cv.RandomFolds(rng, thin.Range(n), 5, true), 100, 1e-3
		trace := fit(s, synthetic.Design(columns), z)
		if least := trace.Steps[trace.Chosen].Score; least > 0.15 {
			t.Errorf("seed %d: the least error is %.2f, where the noise has 0.09", seed, least)
		}
	}
}

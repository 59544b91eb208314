package stack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// tally counts the signals that hold a planted predictor, and those that hold none.
func tally(signals []estimate.Signal, planted ...int) (right, wrong float64) {
	for _, signal := range signals {
		if slices.ContainsFunc(signal.Predictors, func(j int) bool { return slices.Contains(planted, j) }) {
			right++
		} else {
			wrong++
		}
	}
	return right, wrong
}

func TestSignalsHoldTheirEffectsAmongLinkedPredictors(t *testing.T) {
	testkit.Long(t)
	// Among fewer predictors, three effects along one direction are as well described by a background.
	const n, p, q, draws = 300, 800, 12, 15
	planted := []int{20, 400, 780}
	for name, disturb := range map[string]func(*rand.Rand, example.Example){
		"holes": func(rng *rand.Rand, e example.Example) { e.Punch(rng, 0.2) },
		"hidden factors": func(rng *rand.Rand, e example.Example) {
			thin.AddMix(e.Y, thin.Random(rng, q, 2), thin.Random(rng, 2, n))
		},
		"skewed errors": func(rng *rand.Rand, e example.Example) {
			for j, column := range thin.Mix(e.Effects, e.X, n) {
				for i, value := range column {
					e.Y[j][i] = value + math.Exp(rng.NormFloat64())
				}
			}
		},
	} {
		var right, wrong float64
		for seed := range uint64(draws) {
			rng, effects := testkit.Rand(seed), thin.New(q, p)
			example.Plant(rng, effects, n, 9, planted...)
			e := example.New(rng, synthetic.Linked(rng, n, p, 0.97), effects)
			disturb(rng, e)
			result, _ := fit(e)
			r, w := tally(result.Inference.Signals, planted...)
			right, wrong = right+r, wrong+w
		}
		testkit.Below(t, name+": the wrong signals", wrong, 2)
		testkit.Below(t, name+": the missed effects", 3*draws-right, 6)
	}
}

// signalsOfABackground counts those of 30 fits in which no predictor has an effect of its own.
func signalsOfABackground(n, p int, correlation, variance float64) (count float64) {
	for seed := range uint64(30) {
		rng := testkit.Rand(seed)
		result, _ := fit(example.New(rng, synthetic.Linked(rng, n, p, correlation), example.Weak(rng, p, 6, 2, variance)))
		count += float64(len(result.Inference.Signals))
	}
	return count
}

func TestABackgroundGivesFewSignals(t *testing.T) {
	testkit.Long(t)
	testkit.Below(t, "the number of signals", signalsOfABackground(200, 200, 0.93, 1), 4)
}

func TestLeadsThatCouldHideABackgroundGiveFewerSignals(t *testing.T) {
	testkit.Long(t)
	testkit.Below(t, "the number of signals", signalsOfABackground(60, 300, 0.97, 3), 22)
}

func TestSetsAllowForEffectsThatLieCloseTogether(t *testing.T) {
	testkit.Long(t)
	var wrong float64
	for seed := range uint64(40) {
		rng, effects := testkit.Rand(seed), thin.New(4, 100)
		example.Plant(rng, effects, 150, 5, 40, 52)
		result, _ := fit(example.New(rng, synthetic.Linked(rng, 150, 100, 0.97), effects))
		_, w := tally(result.Inference.Signals, 40, 52)
		wrong += w
	}
	testkit.Below(t, "the wrong signals", wrong, 3)
}

func TestWeakEffectsAreFoundAlongTheFactorOfStrongerOnes(t *testing.T) {
	const n, p, q, draws = 400, 300, 30, 5
	var found float64
	for seed := range uint64(draws) {
		rng, effects := testkit.Rand(seed), thin.New(q, p)
		example.Plant(rng, effects, n, 7.5, 1, 1, 2, 2, 10, 11, 12, 13)
		e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
		// These take up the leading components, which would show the factor too.
		thin.AddMix(e.Y, thin.Random(rng, q, 6), thin.Random(rng, 6, n))
		result, _ := fit(e)
		right, _ := tally(result.Inference.Signals, 10, 11, 12, 13)
		found += right
	}
	testkit.Below(t, "the missed effects", 4*draws-found, 7)
}

func TestAnEffectThatCouldBeAnywhereIsNoSignal(t *testing.T) {
	testkit.Long(t)
	var largest float64
	for seed := range uint64(30) {
		rng, effects := testkit.Rand(seed), thin.New(1, 200)
		example.Plant(rng, effects, 200, 4.6, 3)
		result, _ := fit(example.New(rng, synthetic.Linked(rng, 200, 200, 0), effects))
		for _, signal := range result.Inference.Signals {
			largest = max(largest, float64(len(signal.Predictors)))
		}
	}
	testkit.Below(t, "the largest set of unrelated predictors", largest, 4)
}

func TestAFewPredictorsThatAllMatterAreSignals(t *testing.T) {
	rng := testkit.Rand(1)
	result, _ := fit(example.New(rng, synthetic.Linked(rng, 300, 12, 0.3), example.Weak(rng, 12, 8, 3, 4)))
	if count := len(result.Inference.Signals); count < 10 {
		t.Errorf("%d of 12 predictors are signals", count)
	}
}

func TestCopiesOfAPredictorShareItsSignal(t *testing.T) {
	const n, p = 200, 3000
	rng, effects := testkit.Rand(1), thin.New(30, p)
	x := synthetic.Linked(rng, n, p, 0)
	example.Plant(rng, effects, n, 25, 7)
	// More copies than the sparse search ever gathers.
	copies := append([]int{7}, thin.Range(p)[2850:]...)
	for _, j := range copies {
		x[j] = x[7]
	}
	result, _ := fit(example.New(rng, x, effects))
	signals := result.Inference.Signals
	if len(signals) != 1 || !slices.Equal(signals[0].Predictors, copies) || math.Abs(signals[0].Probabilities[0]*151-1) > 1e-3 {
		t.Errorf("the signals are %v", signals)
	}
}

func TestAnEffectOnOneOfManyResponsesIsFound(t *testing.T) {
	const n, p, q = 300, 100, 150
	rng, effects := testkit.Rand(2), thin.New(q, p)
	effects[77][5] = 9 / math.Sqrt(n)
	result, _ := fit(example.New(rng, synthetic.Linked(rng, n, p, 0), effects))
	if right, wrong := tally(result.Inference.Signals, 5); right != 1 || wrong != 0 {
		t.Errorf("the signals are %v", result.Inference.Signals)
	}
}

func TestEffectsAndTheirErrorsAllowForHoles(t *testing.T) {
	const n, p, q = 300, 50, 400
	rng, effects := testkit.Rand(3), thin.New(q, p)
	example.Plant(rng, effects, n, 100, 9)
	e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
	e.Punch(rng, 0.5)
	result, _ := fit(e)
	problem, _ := e.SetUp()
	signal, units := result.Inference.Signals[0], problem.Y.RMS()
	var squares float64
	for j, unit := range units {
		z := (signal.Effect[j] - effects[j][9]/unit) / signal.EffectSD[j]
		squares += z * z / q
	}
	testkit.Below(t, "the z-statistics' distance from unit variance", math.Abs(squares-1), 0.2)
}

func TestRarePredictorsAndRareResponsesGiveNoNonsense(t *testing.T) {
	const n, p, q = 150, 200, 12
	var signals, largest float64
	for seed := range uint64(10) {
		rng := testkit.Rand(seed)
		e := example.Example{X: thin.New(p, n), Y: thin.Random(rng, q, n)}
		for _, column := range e.X {
			column[rng.IntN(n)], column[rng.IntN(n)] = 1, 1
		}
		synthetic.Standardise(e.X)
		for _, column := range e.Y {
			for i, value := range column {
				column[i] = math.Exp(1.5 * value)
			}
		}
		clear(e.Y[0])
		e.Y[0][rng.IntN(n)] = 1
		result, _ := fit(e)
		signals += float64(len(result.Inference.Signals))
		largest = max(largest, thin.TotalSquares(result.Loadings)/q)
	}
	testkit.Below(t, "the number of signals", signals, 0)
	testkit.Below(t, "the largest share of Y that a fit claims", largest, 0.03)
}

func TestAResponseSeenInOneRowIsNotExplainedByThatRowsPrivateAllele(t *testing.T) {
	const n, p, q, private = 200, 150, 30, 8
	for seed := range uint64(3) {
		rng := testkit.Rand(seed)
		e := example.Example{X: thin.Random(rng, p, n), Y: thin.Random(rng, q, n)}
		copy(e.X, thin.Identity(n)[:p/2])
		copy(e.Y, thin.Identity(n)[:private])
		synthetic.Standardise(e.X)
		result, _ := fit(e)
		testkit.Below(t, "the number of signals", float64(len(result.Inference.Signals)), 0)
		testkit.Below(t, "the share of Y that it promises to explain", 1-thin.Mean(result.Inference.Error), 0.01)
	}
}

func TestAnEffectOnOneResponseThatTheSparseFitHasTakenIsFound(t *testing.T) {
	// Of the 12,000 pairs, noise takes one past this χ² once in two thousand studies.
	const n, p, q, draws, plain = 200, 600, 20, 6, 30
	var shown, found float64
	for seed := range uint64(draws) {
		rng, effects := testkit.Rand(seed), thin.New(q, p)
		effects[3][100] = 7.5 / math.Sqrt(n)
		e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
		if r := stat.Correlation(e.X[100], e.Y[3], nil); n*r*r < plain {
			continue
		}
		result, _ := fit(e)
		right, _ := tally(result.Inference.Signals, 100)
		shown, found = shown+1, found+right
	}
	testkit.Below(t, "the draws that hardly show the effect", draws-shown, 2)
	testkit.Below(t, "the missed effects", shown-found, 0)
}

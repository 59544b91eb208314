package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
	"peerreg/peer/internal/thin"
)

// plant adds effects of the given z-statistic at the listed predictors, along one direction of the responses.
func plant(rng *rand.Rand, effects thin.Block, n int, z float64, predictors ...int) {
	direction := thin.Basis(thin.Random(rng, 1, len(effects)))[0]
	for j, response := range effects {
		for _, at := range predictors {
			response[at] += direction[j] * z / math.Sqrt(float64(n))
		}
	}
}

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
	const n, p, q, draws = 300, 200, 12, 15
	planted := []int{20, 100, 180}
	for name, disturb := range map[string]func(*rand.Rand, example){
		"holes": func(rng *rand.Rand, e example) { e.punch(rng, 0.2) },
		"hidden factors": func(rng *rand.Rand, e example) {
			thin.AddMix(e.y, thin.Random(rng, q, 2), thin.Random(rng, 2, n))
		},
		"skewed errors": func(rng *rand.Rand, e example) {
			for j, column := range thin.Mix(e.effects, e.x, n) {
				for i, value := range column {
					e.y[j][i] = value + math.Exp(rng.NormFloat64())
				}
			}
		},
	} {
		var right, wrong float64
		for seed := range uint64(draws) {
			rng, effects := testkit.Rand(seed), thin.New(q, p)
			plant(rng, effects, n, 9, planted...)
			e := newExample(rng, synthetic.Linked(rng, n, p, 0.97), effects)
			disturb(rng, e)
			result, _ := e.fit()
			r, w := tally(result.Inference.Signals, planted...)
			right, wrong = right+r, wrong+w
		}
		wantBelow(t, name+": the wrong signals", wrong, 2)
		wantBelow(t, name+": the missed effects", 3*draws-right, 6)
	}
}

// signalsOfABackground counts those of 30 fits in which no predictor has an effect of its own.
func signalsOfABackground(n, p int, correlation, variance float64) (count float64) {
	for seed := range uint64(30) {
		rng := testkit.Rand(seed)
		result, _ := newExample(rng, synthetic.Linked(rng, n, p, correlation), weak(rng, p, 6, 2, variance)).fit()
		count += float64(len(result.Inference.Signals))
	}
	return count
}

func TestABackgroundGivesFewSignals(t *testing.T) {
	wantBelow(t, "the number of signals", signalsOfABackground(200, 200, 0.93, 1), 4)
}

func TestLeadsThatCouldHideABackgroundGiveFewerSignals(t *testing.T) {
	wantBelow(t, "the number of signals", signalsOfABackground(60, 300, 0.97, 3), 22)
}

func TestSetsAllowForEffectsThatLieCloseTogether(t *testing.T) {
	var wrong float64
	for seed := range uint64(40) {
		rng, effects := testkit.Rand(seed), thin.New(4, 100)
		plant(rng, effects, 150, 5, 40, 52)
		result, _ := newExample(rng, synthetic.Linked(rng, 150, 100, 0.97), effects).fit()
		_, w := tally(result.Inference.Signals, 40, 52)
		wrong += w
	}
	wantBelow(t, "the wrong signals", wrong, 3)
}

func TestWeakEffectsAreFoundAlongTheFactorOfStrongerOnes(t *testing.T) {
	const n, p, q, draws = 400, 300, 30, 5
	var found float64
	for seed := range uint64(draws) {
		rng, effects := testkit.Rand(seed), thin.New(q, p)
		plant(rng, effects, n, 7.5, 1, 1, 2, 2, 10, 11, 12, 13)
		e := newExample(rng, synthetic.Linked(rng, n, p, 0), effects)
		// These take up the leading components, which would show the factor too.
		thin.AddMix(e.y, thin.Random(rng, q, 6), thin.Random(rng, 6, n))
		result, _ := e.fit()
		right, _ := tally(result.Inference.Signals, 10, 11, 12, 13)
		found += right
	}
	wantBelow(t, "the missed effects", 4*draws-found, 7)
}

func TestAnEffectThatCouldBeAnywhereIsNoSignal(t *testing.T) {
	var largest float64
	for seed := range uint64(30) {
		rng, effects := testkit.Rand(seed), thin.New(1, 200)
		plant(rng, effects, 200, 4.6, 3)
		result, _ := newExample(rng, synthetic.Linked(rng, 200, 200, 0), effects).fit()
		for _, signal := range result.Inference.Signals {
			largest = max(largest, float64(len(signal.Predictors)))
		}
	}
	wantBelow(t, "the largest set of unrelated predictors", largest, 4)
}

func TestAFewPredictorsThatAllMatterAreSignals(t *testing.T) {
	rng := testkit.Rand(1)
	result, _ := newExample(rng, synthetic.Linked(rng, 300, 12, 0.3), weak(rng, 12, 8, 3, 4)).fit()
	if count := len(result.Inference.Signals); count < 10 {
		t.Errorf("%d of 12 predictors are signals", count)
	}
}

func TestCopiesOfAPredictorShareItsSignal(t *testing.T) {
	const n, p = 200, 600
	rng, effects := testkit.Rand(1), thin.New(30, p)
	x := synthetic.Linked(rng, n, p, 0)
	plant(rng, effects, n, 25, 7)
	// More copies than the sparse search ever gathers.
	copies := append([]int{7}, thin.Range(p)[450:]...)
	for _, j := range copies {
		x[j] = x[7]
	}
	result, _ := newExample(rng, x, effects).fit()
	signals := result.Inference.Signals
	if len(signals) != 1 || !slices.Equal(signals[0].Predictors, copies) || math.Abs(signals[0].Probabilities[0]*151-1) > 1e-3 {
		t.Errorf("the signals are %v", signals)
	}
}

func TestAnEffectOnOneOfManyResponsesIsFound(t *testing.T) {
	const n, p, q = 300, 100, 150
	rng, effects := testkit.Rand(2), thin.New(q, p)
	effects[77][5] = 9 / math.Sqrt(n)
	result, _ := newExample(rng, synthetic.Linked(rng, n, p, 0), effects).fit()
	if right, wrong := tally(result.Inference.Signals, 5); right != 1 || wrong != 0 {
		t.Errorf("the signals are %v", result.Inference.Signals)
	}
}

func TestEffectsAndTheirErrorsAllowForHoles(t *testing.T) {
	const n, p, q = 300, 50, 400
	rng, effects := testkit.Rand(3), thin.New(q, p)
	plant(rng, effects, n, 100, 9)
	e := newExample(rng, synthetic.Linked(rng, n, p, 0), effects)
	e.punch(rng, 0.5)
	result, _ := e.fit()
	problem, _ := e.setUp()
	signal, units := result.Inference.Signals[0], problem.Y.RMS()
	var squares float64
	for j, unit := range units {
		z := (signal.Effect[j] - effects[j][9]/unit) / signal.EffectSD[j]
		squares += z * z / q
	}
	wantBelow(t, "the z-statistics' distance from unit variance", math.Abs(squares-1), 0.2)
}

func TestRarePredictorsAndRareResponsesGiveNoNonsense(t *testing.T) {
	const n, p, q = 150, 200, 12
	var signals, largest float64
	for seed := range uint64(10) {
		rng := testkit.Rand(seed)
		e := example{x: thin.New(p, n), y: thin.Random(rng, q, n)}
		for _, column := range e.x {
			column[rng.IntN(n)], column[rng.IntN(n)] = 1, 1
		}
		synthetic.Standardise(e.x)
		for _, column := range e.y {
			for i, value := range column {
				column[i] = math.Exp(1.5 * value)
			}
		}
		clear(e.y[0])
		e.y[0][rng.IntN(n)] = 1
		result, _ := e.fit()
		signals += float64(len(result.Inference.Signals))
		largest = max(largest, thin.TotalSquares(result.Loadings)/q)
	}
	wantBelow(t, "the number of signals", signals, 0)
	wantBelow(t, "the largest share of Y that a fit claims", largest, 0.03)
}

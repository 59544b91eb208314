package stack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// fit returns the result, and its effects in the units of y.
func fit(e example.Example) (*estimate.Result, thin.Block) {
	problem, config := e.SetUp()
	result := Fit(problem, config)
	weights := result.Weights()
	loadings := thin.Transpose(thin.ScaledEntries(problem.Y.RMS(), result.Loadings), len(e.Y))
	effects := thin.Mix(loadings, thin.Scatter(weights.Values, weights.Support, len(e.X)), len(e.X))
	for j, own := range result.Specific {
		thin.AddScaled(effects[j:j+1], problem.Y.RMS()[j], thin.Scatter(own.Values, own.Support, len(e.X)))
	}
	return result, effects
}

// ridgeAt is ridge regression at one penalty.
func ridgeAt(e example.Example, penalty float64) thin.Block {
	gram := thin.PlusScaled(thin.Dots(e.X, e.X), penalty, thin.Identity(len(e.X)))
	thin.Cholesky(gram)
	effects := thin.Dots(e.X, e.Y)
	for _, column := range effects {
		thin.Solve(gram, column)
	}
	return effects
}

// bestRidge is the loss of ridge regression at the one penalty that is best in hindsight.
func bestRidge(e example.Example) float64 {
	least := math.Inf(1)
	for _, penalty := range floats.LogSpan(make([]float64, 30), 1, 1e5) {
		least = min(least, e.Loss(ridgeAt(e, penalty)))
	}
	return least
}

func TestALowRankBackgroundKeepsItsRankBesideHiddenFactors(t *testing.T) {
	for _, remote := range []bool{false, true} {
		rng := testkit.Rand(1)
		e := example.New(rng, synthetic.Linked(rng, 400, 200, 0), example.Weak(rng, 200, 16, 2, 1))
		thin.AddMix(e.Y, thin.Random(rng, 16, 2), thin.Random(rng, 2, 400))
		e.Remote = remote
		result, effects := fit(e)
		if result.Selection != estimate.Blend || len(result.Loadings) != 2 || result.Warnings != nil {
			t.Errorf("remote %v: a %s fit of rank %d, with the warnings %v", remote, result.Selection, len(result.Loadings), result.Warnings)
		}
		testkit.Below(t, "the loss", e.Loss(effects), 0.4*bestRidge(e))
	}
}

func TestTheErrorOfATraceIsNoBackground(t *testing.T) {
	for seed := range uint64(4) {
		rng := testkit.Rand(seed)
		e := example.New(rng, synthetic.Linked(rng, 300, 150, 0), example.Weak(rng, 150, 32, 1, 0.7))
		e.Remote = true
		if result, _ := fit(e); len(result.Loadings) > 2 {
			t.Errorf("seed %d: the rank is %d", seed, len(result.Loadings))
		}
	}
}

func TestAKrylovBasisCoversABackgroundOfFullRank(t *testing.T) {
	rng := testkit.Rand(2)
	e := example.New(rng, synthetic.Linked(rng, 300, 200, 0), thin.Scaled(math.Sqrt(0.5/200), thin.Random(rng, 12, 200)))
	e.Remote = true
	_, effects := fit(e)
	testkit.Below(t, "the loss", e.Loss(effects), 1.05*bestRidge(e))
}

func TestResponsesGetTheirOwnShrinkageAndShareTheirFactors(t *testing.T) {
	rng := testkit.Rand(3)
	x := synthetic.Linked(rng, 300, 150, 0)
	uneven := thin.Scaled(math.Sqrt(3.0/150), thin.Random(rng, 40, 150))
	thin.Scale(0.1, uneven[20:])
	e := example.New(rng, x, uneven)
	_, effects := fit(e)
	testkit.Below(t, "the loss on uneven responses", e.Loss(effects), 0.85*bestRidge(e))

	e = example.New(rng, x, thin.PlusScaled(example.Weak(rng, 150, 20, 1, 0.5), math.Sqrt(0.15/150), thin.Random(rng, 20, 150)))
	result, effects := fit(e)
	testkit.Below(t, "the loss on one factor among others", e.Loss(effects), 0.8*bestRidge(e))
	if len(result.Loadings) < 10 {
		t.Errorf("the rank is %d", len(result.Loadings))
	}
}

func strongOverWeak(rng *rand.Rand, x thin.Block) example.Example {
	effects := thin.Scaled(math.Sqrt(1/float64(len(x))), thin.Random(rng, 4, len(x)))
	for _, response := range effects {
		response[10], response[50] = 1, -1
	}
	return example.New(rng, x, effects)
}

func TestStrongEffectsAreStackedOnTheBackground(t *testing.T) {
	rng := testkit.Rand(4)
	e := strongOverWeak(rng, synthetic.Linked(rng, 200, 300, 0))
	result, effects := fit(e)
	testkit.Below(t, "the loss", e.Loss(effects), 0.55*bestRidge(e))
	if result.Selection != estimate.Blend || result.Shares[estimate.SubsetShare] < 0.8 {
		t.Errorf("a %s fit with the shares %v", result.Selection, result.Shares)
	}
}

func TestWithAmpleRowsRidgeRegressionAloneLosesNextToNothing(t *testing.T) {
	const n, p, q = 20_000, 20, 4
	rng := testkit.Rand(7)
	e := example.New(rng, synthetic.Linked(rng, n, p, 0.8), thin.Scaled(math.Sqrt(1.0/p), thin.Random(rng, q, p)))
	if p := newPlan(candidate.Whole(e.SetUp())); p.clear || len(p.dense) != 1 {
		t.Errorf("the plan is %+v", p)
	}
	_, effects := fit(e)
	testkit.Below(t, "the share of the gain that is lost", e.FittedLoss(effects), negligible)
}

func TestHolesDoNotShrinkTheBackground(t *testing.T) {
	rng := testkit.Rand(5)
	e := example.New(rng, synthetic.Linked(rng, 400, 150, 0), thin.Scaled(math.Sqrt(8.0/150), thin.Random(rng, 4, 150)))
	e.Punch(rng, 0.3)
	_, effects := fit(e)
	slope := floats.Dot(slices.Concat(effects...), slices.Concat(e.Effects...)) / thin.TotalSquares(e.Effects)
	testkit.Below(t, "the shrinkage", 1-slope, 0.3)
}

func TestFactorsOnTheSamePredictorsAreUncorrelated(t *testing.T) {
	rng := testkit.Rand(6)
	effects := thin.New(30, 200)
	for j, some := range thin.Mix(thin.Random(rng, 30, 2), thin.Block{{1, 1, 1, 1, 1, 1, 1}, {-3, -2, -1, 0, 1, 2, 3}}, 7) {
		copy(effects[j], some)
	}
	e := example.New(rng, synthetic.Linked(rng, 300, 200, 0), effects)
	result, _ := fit(e)
	weights := result.Weights()
	scores := thin.Mix(weights.Values, thin.Pick(e.X, weights.Support), 300)
	if result.Selection != estimate.Subset || len(scores) != 2 || math.Abs(floats.Dot(scores[0], scores[1])) > 1e-6 {
		t.Errorf("a %s fit whose factors have the products %v", result.Selection, thin.Dots(scores, scores))
	}
}

func TestFactorsTooSmallToMatterAreDropped(t *testing.T) {
	testkit.Long(t)
	rng := testkit.Rand(2)
	effects := thin.PlusScaled(example.Weak(rng, 80, 60, 3, 1), math.Sqrt(0.01/80), thin.Random(rng, 60, 80))
	result, _ := fit(example.New(rng, synthetic.Linked(rng, 1500, 80, 0), effects))
	if rank := len(result.Loadings); rank != 3 {
		t.Errorf("the rank is %d", rank)
	}
}

func TestALimitOnThePredictorsGivesTheGroupLasso(t *testing.T) {
	rng := testkit.Rand(8)
	problem, config := example.New(rng, synthetic.Linked(rng, 200, 60, 0), example.Weak(rng, 60, 8, 2, 2)).SetUp()
	config.LimitNonzero, config.StepTwo.MaxNonzero = true, 40
	result := Fit(problem, config)
	if used := len(result.Weights().Support); used > 40 || used < 25 || result.Shares[estimate.GroupShare] != 1 {
		t.Errorf("%d predictors, with the shares %v", used, result.Shares)
	}
}

func TestExpectedErrorsAreThoseOnNewRows(t *testing.T) {
	rng := testkit.Rand(9)
	x := synthetic.Linked(rng, 300, 200, 0)
	sparse := thin.New(12, 200)
	for _, response := range sparse {
		response[3] = rng.NormFloat64()
	}
	for _, truth := range []thin.Block{sparse, example.Weak(rng, 200, 12, 12, 1)} {
		e := example.New(rng, x, truth)
		result, effects := fit(e)
		problem, _ := e.SetUp()
		expected := floats.Dot(result.Inference.Error, thin.Squared(thin.One(problem.Y.RMS()))[0])
		actual := 12 + e.Loss(effects)*thin.TotalSquares(truth)
		testkit.Below(t, "the relative gap of a "+result.Selection+" fit", math.Abs(expected/actual-1), 0.05)
	}
}

func TestExpectedErrorsHoldOnBothSidesOfManyResponses(t *testing.T) {
	testkit.Long(t)
	const n, p = 1200, 2000
	for q, rows := range map[int]int{manyResponses - 1: 2 * n / 5, manyResponses: n / 5} {
		rng := testkit.Rand(10)
		e := example.New(rng, synthetic.Linked(rng, n, p, 0), example.Weak(rng, p, q, 3, 1))
		problem, config := e.SetUp()
		if got := len(newFolds(candidate.Whole(problem, config)).rows); got != rows {
			t.Errorf("the folds of %d responses hold out %d rows, want %d", q, got, rows)
		}
		result, effects := fit(e)
		var gaps []float64
		for j, missed := range thin.EachSumSquares(thin.PlusScaled(effects, -1, e.Effects)) {
			gaps = append(gaps, math.Log(result.Inference.Error[j]*math.Pow(problem.Y.RMS()[j], 2)/(1+missed))/2)
		}
		// The fewest rows that are ever held out give a standard deviation to within this share.
		testkit.Below(t, "the error of a response's standard deviation", thin.Norm(gaps)/math.Sqrt(float64(q)), 1/math.Sqrt(judgedRows))
	}
}

func TestFoldsThatEachFormABasisAreFewerWhereThatIsDear(t *testing.T) {
	const n = 2000
	for p, rows := range map[int]int{100: n, 1000: n / 5} {
		rng := testkit.Rand(12)
		e := example.New(rng, synthetic.Linked(rng, n, p, 0), thin.New(3, p))
		if got := len(newFolds(candidate.Whole(e.SetUp())).rows); got != rows {
			t.Errorf("with %d predictors the folds hold out %d rows, want %d", p, got, rows)
		}
	}
}

func TestASearchThatFindsNothingInAllTheRowsRunsInNoFold(t *testing.T) {
	rng := testkit.Rand(11)
	e := example.New(rng, synthetic.Linked(rng, 100, 600, 0), example.Weak(rng, 600, 40, 40, 1))
	whole := candidate.Whole(e.SetUp())
	if p := newPlan(whole); whole.Search.Rank() > 0 || p.dense == nil || p.sparse {
		t.Errorf("a search of rank %d has the plan %+v", whole.Search.Rank(), p)
	}
}

func TestRowsInGroupsGiveNoEffectsOfNoise(t *testing.T) {
	testkit.Long(t)
	found := 0
	for seed := range uint64(10) {
		rng, groups := testkit.Rand(seed), make([]int, 150)
		for i := range groups {
			groups[i] = i / 3
		}
		e := example.Example{X: thin.PickEach(synthetic.Linked(rng, 50, 200, 0), groups), Groups: groups}
		e.Y = thin.PlusScaled(thin.PickEach(thin.Random(rng, 10, 50), groups), 0.3, thin.Random(rng, 10, 150))
		if result, _ := fit(e); len(result.Loadings) > 0 || len(result.Inference.Signals) > 0 {
			found++
		}
	}
	testkit.Below(t, "the number of fits with effects", float64(found), 1)
}

func TestRowsInGroupsKeepTheirRealEffects(t *testing.T) {
	rng, groups := testkit.Rand(1), make([]int, 200)
	for i := range groups {
		groups[i] = i / 2
	}
	effects := thin.New(10, 200)
	for _, response := range effects {
		response[4] = rng.NormFloat64()
	}
	e := example.New(rng, thin.PickEach(synthetic.Linked(rng, 100, 200, 0), groups), effects)
	thin.AddScaled(e.Y, 1, thin.PickEach(thin.Random(rng, 10, 100), groups))
	e.Groups = groups
	result, got := fit(e)
	testkit.Below(t, "the loss", e.Loss(got), 0.1)
	if signals := result.Inference.Signals; len(signals) != 1 || signals[0].Predictors[0] != 4 {
		t.Errorf("the signals are %v", signals)
	}
}

func TestStrongEffectsThatOnlyMimicTheBackgroundCostLittle(t *testing.T) {
	var ours, ridge float64
	for seed := range uint64(12) {
		rng := testkit.Rand(seed)
		e := example.New(rng, synthetic.Linked(rng, 80, 300, 0.95), example.Weak(rng, 300, 4, 4, 3))
		_, effects := fit(e)
		ours, ridge = ours+e.FittedLoss(effects), ridge+e.FittedLoss(ridgeAt(e, 100))
	}
	testkit.Below(t, "the loss over that of ridge regression at the true penalty", ours/ridge, 1.15)
}

func TestABlendKeepsAsManyFactorsAsThereAre(t *testing.T) {
	for rank := 4; rank <= 7; rank++ {
		rng := testkit.Rand(uint64(rank))
		result, _ := fit(example.New(rng, synthetic.Linked(rng, 300, 40, 0), example.Weak(rng, 40, 20, rank, 4)))
		if result.Selection != estimate.Blend || len(result.Loadings) != rank {
			t.Errorf("a %s fit has %d factors, want %d", result.Selection, len(result.Loadings), rank)
		}
	}
}

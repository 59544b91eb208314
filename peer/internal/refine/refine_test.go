package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/path"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// example is a regression with known effects; each block has one vector per column.
type example struct {
	x, y, effects thin.Block
	groups        []int
	// remote asks for a Krylov basis.
	remote bool
}

// newExample draws y = x·effects + standard normal errors.
func newExample(rng *rand.Rand, x, effects thin.Block) example {
	return example{x: x, effects: effects, y: thin.PlusMix(thin.Random(rng, len(effects), thin.Len(x)), effects, x)}
}

// weak draws effects of the given rank that give each response about the given variance.
func weak(rng *rand.Rand, p, q, rank int, variance float64) thin.Block {
	return thin.Scaled(math.Sqrt(variance/float64(p*rank)), thin.Mix(thin.Random(rng, q, rank), thin.Random(rng, rank, p), p))
}

func (e example) punch(rng *rand.Rand, share float64) {
	for _, column := range e.y {
		for i := range column {
			if rng.Float64() < share {
				column[i] = math.NaN()
			}
		}
	}
}

func (e example) setUp() (estimate.Problem, estimate.Config) {
	n, p, pool := thin.Len(e.x), len(e.x), synthetic.Pool()
	problem := estimate.Problem{
		X: synthetic.Design(e.x), Y: response.New(pool, thin.Transpose(e.y, n), true).Standardised(), Groups: e.groups,
		Fixed: synthetic.Intercept(n), RMS: thin.Constant(p, 1), Scale: thin.Constant(p, 1), Remote: e.remote,
	}
	limits := path.Problem{Pool: pool, MaxNonzero: n / 2, MaxColumns: 100 * p}
	if e.remote {
		limits.MaxColumns = p - 1
	}
	return problem, estimate.Config{
		RankRule: estimate.RankAuto, MaxRank: len(e.y), StandardY: true, Progress: func(string, int, int) {},
		StepOne: lowrank.Settings{Tol: 1e-4, MaxIter: 500},
		StepTwo: tune.Settings{Problem: limits, NumLambda: 30, MinRatio: 0.01, Folds: tune.RandomFolds(testkit.Rand(0), n, 5, true)},
	}
}

// fit returns the result, and its effects in the units of y.
func (e example) fit() (*estimate.Result, thin.Block) {
	problem, config := e.setUp()
	result := Fit(problem, config)
	weights := result.Weights()
	loadings := thin.Transpose(thin.ScaledEntries(problem.Y.RMS(), result.Loadings), len(e.y))
	return result, thin.Mix(loadings, thin.Scatter(weights.Values, weights.Support, len(e.x)), len(e.x))
}

// loss is the share of the effects' sum of squares that the estimate misses.
func (e example) loss(estimate thin.Block) float64 {
	return thin.TotalSquares(thin.PlusScaled(estimate, -1, e.effects)) / thin.TotalSquares(e.effects)
}

// bestRidge is the loss of ridge regression at the one penalty that is best in hindsight.
func (e example) bestRidge() float64 {
	values, vectors := thin.Eigen(thin.Dots(e.x, e.x))
	turned, least := thin.Dots(vectors, thin.Dots(e.x, e.y)), math.Inf(1)
	for _, penalty := range floats.LogSpan(make([]float64, 30), 1, 1e5) {
		shifted := slices.Clone(values)
		floats.AddConst(penalty, shifted)
		least = min(least, e.loss(thin.Mix(thin.ScaledEntries(thin.Inverses(shifted), turned), vectors, len(e.x))))
	}
	return least
}

func wantBelow(t *testing.T, label string, got, limit float64) {
	t.Helper()
	t.Logf("%s: %.3f of %.3f", label, got, limit)
	if !(got <= limit) {
		t.Errorf("%s is %.3f, want at most %.3f", label, got, limit)
	}
}

func TestALowRankBackgroundKeepsItsRankBesideHiddenFactors(t *testing.T) {
	for _, remote := range []bool{false, true} {
		rng := testkit.Rand(1)
		e := newExample(rng, synthetic.Linked(rng, 400, 200, 0), weak(rng, 200, 16, 2, 1))
		thin.AddMix(e.y, thin.Random(rng, 16, 2), thin.Random(rng, 2, 400))
		e.remote = remote
		result, effects := e.fit()
		if result.Selection != estimate.Blend || len(result.Loadings) != 2 || result.Warnings != nil {
			t.Errorf("remote %v: a %s fit of rank %d, with the warnings %v", remote, result.Selection, len(result.Loadings), result.Warnings)
		}
		wantBelow(t, "the loss", e.loss(effects), 0.4*e.bestRidge())
	}
}

func TestSpikesEndAtAGap(t *testing.T) {
	for _, c := range []struct {
		gains []float64
		want  []int
	}{
		{[]float64{300, 70, 55, 45}, []int{0}},
		{[]float64{90, 300, 20, 70}, []int{0, 1, 3}},
		{[]float64{90, 60, 40}, nil},
	} {
		if got := standingApart(c.gains, 50); !slices.Equal(got, c.want) {
			t.Errorf("%v: got %v", c.gains, got)
		}
	}
}

func TestTheErrorOfATraceIsNoBackground(t *testing.T) {
	for seed := range uint64(4) {
		rng := testkit.Rand(seed)
		e := newExample(rng, synthetic.Linked(rng, 200, 150, 0), weak(rng, 150, 32, 1, 0.7))
		e.remote = true
		if result, _ := e.fit(); len(result.Loadings) > 2 {
			t.Errorf("seed %d: the rank is %d", seed, len(result.Loadings))
		}
	}
}

func TestAKrylovBasisCoversABackgroundOfFullRank(t *testing.T) {
	rng := testkit.Rand(2)
	e := newExample(rng, synthetic.Linked(rng, 300, 200, 0), thin.Scaled(math.Sqrt(0.5/200), thin.Random(rng, 12, 200)))
	e.remote = true
	_, effects := e.fit()
	wantBelow(t, "the loss", e.loss(effects), 1.05*e.bestRidge())
}

func TestResponsesGetTheirOwnShrinkageAndShareTheirFactors(t *testing.T) {
	rng := testkit.Rand(3)
	x := synthetic.Linked(rng, 300, 150, 0)
	uneven := thin.Scaled(math.Sqrt(3.0/150), thin.Random(rng, 40, 150))
	thin.Scale(0.1, uneven[20:])
	e := newExample(rng, x, uneven)
	_, effects := e.fit()
	wantBelow(t, "the loss on uneven responses", e.loss(effects), 0.85*e.bestRidge())

	e = newExample(rng, x, thin.PlusScaled(weak(rng, 150, 20, 1, 0.5), math.Sqrt(0.15/150), thin.Random(rng, 20, 150)))
	result, effects := e.fit()
	wantBelow(t, "the loss on one factor among others", e.loss(effects), 0.8*e.bestRidge())
	if len(result.Loadings) < 10 {
		t.Errorf("the rank is %d", len(result.Loadings))
	}
}

func strongOverWeak(rng *rand.Rand, x thin.Block) example {
	effects := thin.Scaled(math.Sqrt(1/float64(len(x))), thin.Random(rng, 4, len(x)))
	for _, response := range effects {
		response[10], response[50] = 1, -1
	}
	return newExample(rng, x, effects)
}

func TestStrongEffectsAreStackedOnTheBackground(t *testing.T) {
	rng := testkit.Rand(4)
	e := strongOverWeak(rng, synthetic.Linked(rng, 200, 300, 0))
	result, effects := e.fit()
	wantBelow(t, "the loss", e.loss(effects), 0.55*e.bestRidge())
	if result.Selection != estimate.Blend || result.Shares[estimate.SubsetShare] < 0.8 {
		t.Errorf("a %s fit with the shares %v", result.Selection, result.Shares)
	}
}

func TestOutliersInOtherPredictorsWeighTheStrongEffectsDown(t *testing.T) {
	rng := testkit.Rand(4)
	x := synthetic.Linked(rng, 200, 300, 0)
	for j := 100; j < 300; j++ {
		x[j][rng.IntN(200)] = 25
	}
	synthetic.Standardise(x)
	result, _ := strongOverWeak(rng, x).fit()
	wantBelow(t, "their share", result.Shares[estimate.SubsetShare], 0.4)
}

func TestHolesDoNotShrinkTheBackground(t *testing.T) {
	rng := testkit.Rand(5)
	e := newExample(rng, synthetic.Linked(rng, 400, 150, 0), thin.Scaled(math.Sqrt(8.0/150), thin.Random(rng, 4, 150)))
	e.punch(rng, 0.3)
	_, effects := e.fit()
	slope := floats.Dot(slices.Concat(effects...), slices.Concat(e.effects...)) / thin.TotalSquares(e.effects)
	wantBelow(t, "the shrinkage", 1-slope, 0.3)
}

func TestFactorsOnTheSamePredictorsAreUncorrelated(t *testing.T) {
	rng := testkit.Rand(6)
	effects := thin.New(30, 200)
	for j, some := range thin.Mix(thin.Random(rng, 30, 2), thin.Block{{1, 1, 1, 1, 1, 1, 1}, {-3, -2, -1, 0, 1, 2, 3}}, 7) {
		copy(effects[j], some)
	}
	e := newExample(rng, synthetic.Linked(rng, 300, 200, 0), effects)
	result, _ := e.fit()
	weights := result.Weights()
	scores := thin.Mix(weights.Values, thin.Pick(e.x, weights.Support), 300)
	if result.Selection != estimate.Subset || len(scores) != 2 || math.Abs(floats.Dot(scores[0], scores[1])) > 1e-6 {
		t.Errorf("a %s fit whose factors have the products %v", result.Selection, thin.Dots(scores, scores))
	}
}

func TestAStrongBaselineInXNeverSettlesThatThereIsNoBackground(t *testing.T) {
	const n, p = 400, 100
	for baseline, want := range map[float64]bool{0: true, 5: false} {
		rng, effects := testkit.Rand(7), thin.New(20, p)
		x := thin.PlusMix(thin.Random(rng, p, n), thin.Scaled(baseline, thin.Random(rng, p, 2)), thin.Random(rng, 2, n))
		synthetic.Standardise(x)
		plant(rng, effects, n, 200, 5)
		problem, config := newExample(rng, x, effects).setUp()
		sparse := newSparseFit(problem, config)
		sparse.finish()
		if got := sparse.standing(newKinshipProbe(problem, config)) != contested; got != want {
			t.Errorf("with a baseline of %v, settled is %v", baseline, got)
		}
	}
}

func TestStrongEffectsThatOnlyMimicTheBackgroundGetLittleWeight(t *testing.T) {
	var share float64
	for seed := range uint64(20) {
		rng := testkit.Rand(seed)
		if result, _ := newExample(rng, synthetic.Linked(rng, 80, 300, 0.95), weak(rng, 300, 4, 4, 3)).fit(); result.Shares != nil {
			share += result.Shares[estimate.SubsetShare] / 20
		}
	}
	wantBelow(t, "their mean share", share, 0.03)
}

func TestFewRowsNeverSettleThatThereIsNoBackground(t *testing.T) {
	rng, effects := testkit.Rand(1), thin.New(3, 100)
	plant(rng, effects, 40, 40, 5)
	problem, config := newExample(rng, synthetic.Linked(rng, 40, 100, 0), effects).setUp()
	sparse := newSparseFit(problem, config)
	sparse.finish()
	if sparse.rank() != 1 || sparse.inDoubt() || sparse.standing(newKinshipProbe(problem, config)) != contested {
		t.Errorf("rank %d, in doubt %v", sparse.rank(), sparse.inDoubt())
	}
}

func TestFactorsTooSmallToMatterAreDropped(t *testing.T) {
	rng := testkit.Rand(2)
	effects := thin.PlusScaled(weak(rng, 80, 60, 3, 1), math.Sqrt(0.01/80), thin.Random(rng, 60, 80))
	result, _ := newExample(rng, synthetic.Linked(rng, 1500, 80, 0), effects).fit()
	if rank := len(result.Loadings); rank <= 3 || rank > 40 {
		t.Errorf("the rank is %d", rank)
	}
}

func TestALimitOnThePredictorsGivesTheGroupLasso(t *testing.T) {
	rng := testkit.Rand(8)
	problem, config := newExample(rng, synthetic.Linked(rng, 200, 60, 0), weak(rng, 60, 8, 2, 2)).setUp()
	config.LimitNonzero, config.StepTwo.MaxNonzero = true, 25
	result := Fit(problem, config)
	if used := len(result.Weights().Support); used > 25 || used < 15 || result.Shares[estimate.GroupShare] != 1 {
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
	for _, truth := range []thin.Block{sparse, weak(rng, 200, 12, 12, 1)} {
		e := newExample(rng, x, truth)
		result, effects := e.fit()
		problem, _ := e.setUp()
		expected := floats.Dot(result.Inference.Error, thin.Squared(thin.One(problem.Y.RMS()))[0])
		actual := 12 + e.loss(effects)*thin.TotalSquares(truth)
		wantBelow(t, "the relative gap of a "+result.Selection+" fit", math.Abs(expected/actual-1), 0.05)
	}
}

func TestRowsInGroupsGiveNoEffectsOfNoise(t *testing.T) {
	found := 0
	for seed := range uint64(10) {
		rng, groups := testkit.Rand(seed), make([]int, 150)
		for i := range groups {
			groups[i] = i / 3
		}
		e := example{x: thin.PickEach(synthetic.Linked(rng, 50, 200, 0), groups), groups: groups}
		e.y = thin.PlusScaled(thin.PickEach(thin.Random(rng, 10, 50), groups), 0.3, thin.Random(rng, 10, 150))
		if result, _ := e.fit(); len(result.Loadings) > 0 || len(result.Inference.Signals) > 0 {
			found++
		}
	}
	wantBelow(t, "the number of fits with effects", float64(found), 1)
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
	e := newExample(rng, thin.PickEach(synthetic.Linked(rng, 100, 200, 0), groups), effects)
	thin.AddScaled(e.y, 1, thin.PickEach(thin.Random(rng, 10, 100), groups))
	e.groups = groups
	result, got := e.fit()
	wantBelow(t, "the loss", e.loss(got), 0.1)
	if signals := result.Inference.Signals; len(signals) != 1 || signals[0].Predictors[0] != 4 {
		t.Errorf("the signals are %v", signals)
	}
}

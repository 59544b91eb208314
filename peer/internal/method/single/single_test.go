package single

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func predictorsOf(x thin.Block) *Predictors {
	n, p, pool := thin.Len(x), len(x), synthetic.Pool()
	basis := mixed.Kinship{Pool: pool, X: synthetic.Design(x), Divisor: float64(p)}.Exact(thin.Range(p))
	ridge := mixed.NewRidge(mixed.New(pool, basis, n-1), mixed.Rows{Fixed: synthetic.Intercept(n), DesignEffect: 1}, n)
	return NewPredictors(synthetic.Design(x), ridge, thin.Constant(p, 1), thin.Constant(p, 1), math.MaxInt32, math.MaxInt32)
}

func regress(x *Predictors, z thin.Block) *Regression {
	z = thin.Residual(z, x.Ridge.Fixed)
	r := New(x, len(z))
	for range 4 {
		r.Update(thin.PlusScaled(z, -1, r.Fitted), nil)
	}
	return r
}

// meanAt is the sum of column c's effects at one predictor.
func meanAt(r *Regression, c, predictor int) float64 {
	sum := design.Sum(r.Effects(c))
	if at := slices.Index(sum.Support, predictor); at >= 0 {
		return sum.Values[0][at]
	}
	return 0
}

func TestOneEffectFollowsBayesRule(t *testing.T) {
	const noise = 1.3
	scores, information := []float64{30, -34, 12, 33}, []float64{80, 100, 90, 95}
	w := &workingSet{information: information, precision: thin.Inverses(information)}
	prior := effectPrior{shares: bySize{0.1, 0.4, 0.3, 0.15, 0.05}, logOdds: []float64{-4, -5, -3, -4.5}}
	got := absent(4)
	got.fit(w, scores, noise, prior)

	density := func(z, variance float64) float64 { return math.Exp(-z*z/variance/2) / math.Sqrt(variance) }
	odds, means := make([]float64, 4), make([]float64, 4)
	for i, score := range scores {
		z := score / math.Sqrt(noise*information[i])
		for m, g := range sizes {
			term := math.Exp(prior.logOdds[i]) * prior.shares[m] * density(z, 1+g) / density(z, 1)
			odds[i] += term
			means[i] += term * g / (1 + g) * score / information[i]
		}
	}
	want := thin.Scaled(1/(1+floats.Sum(odds)), thin.Block{odds, means})
	testkit.Close(t, "the probabilities and the means", testkit.Rows(thin.Block{got.probabilities, got.mean}), testkit.Rows(want), 1e-12)
}

func TestAWorkingSetTakesInnerProductsUnderTheBackground(t *testing.T) {
	rng := testkit.Rand(1)
	x := synthetic.Linked(rng, 30, 50, 0.5)
	predictors, set, step := predictorsOf(x), []int{2, 3, 17}, 9
	predictors.gather(set)
	w := &workingSet{x: predictors}
	w.load(set, step, mixed.Intercepts{}, thin.Random(rng, 1, 30)[0])
	got := thin.New(3, 3)
	for i, unit := range thin.Identity(3) {
		w.times(got[i], unit)
	}
	rows, picked := thin.Transpose(x, 30), testkit.Rows(thin.Pick(x, set))
	covariance := thin.PlusScaled(thin.Identity(30), predictors.Ridge.Ratios[step]/50, thin.Dots(rows, rows))
	want := testkit.Times(picked, testkit.Solve(t, testkit.Rows(covariance), picked.T()))
	testkit.Close(t, "XᵀPX", testkit.Rows(got), want, 1e-9)
	testkit.Below(t, "the error of xᵀPx", math.Abs(w.information[1]-want.At(1, 1)), 1e-9)
}

func TestEffectsThatHideEachOtherAreAllFound(t *testing.T) {
	rng := testkit.Rand(2)
	x := synthetic.Linked(rng, 300, 400, 0)
	// Each effect is far below the noise until the larger ones are out, so a later screen must find it.
	sizes := []float64{300, 30, 3, 0.4}
	z := thin.PlusMix(thin.Random(rng, 1, 300), thin.One(sizes), thin.Pick(x, []int{0, 100, 200, 300}))
	r := regress(predictorsOf(x), z)
	for l, size := range sizes {
		testkit.Below(t, "the error of an effect", math.Abs(meanAt(r, 0, 100*l)-size), 0.2+0.01*size)
	}
}

func TestARegressionOnMoreRowsGoesOnFromOneOnFewer(t *testing.T) {
	rng := testkit.Rand(6)
	x := synthetic.Linked(rng, 300, 400, 0)
	z := thin.PlusMix(thin.Random(rng, 1, 300), thin.Block{{300, 30, 3, 0.4}}, thin.Pick(x, []int{0, 100, 200, 300}))
	fewer := thin.Clone(thin.Within(x, 0, 240))
	thin.ProjectOut(fewer, synthetic.Intercept(240))
	resumed := New(predictorsOf(x), 1)
	resumed.Resume(regress(predictorsOf(fewer), thin.Within(z, 0, 240)).Posterior)
	resumed.Update(thin.Residual(thin.PlusScaled(z, -1, resumed.Fitted), synthetic.Intercept(300)), nil)
	settled := regress(predictorsOf(x), z)
	for j := 0; j < 400; j += 100 {
		testkit.Below(t, "its gap, after one iteration, to a fit from nothing", math.Abs(meanAt(resumed, 0, j)-meanAt(settled, 0, j)), 0.03)
	}
}

func TestAHotspotLendsItsEvidenceToAWeakEffect(t *testing.T) {
	weakEffect := func(onOthers float64) float64 {
		rng := testkit.Rand(3)
		x := synthetic.Linked(rng, 200, 300, 0)
		z := thin.Random(rng, 30, 200)
		thin.ProjectOut(z, thin.Basis(thin.Clone(x[7:8])))
		floats.AddScaled(z[0], 3/math.Sqrt(200), x[7])
		for c := 1; c < len(z); c++ {
			floats.AddScaled(z[c], onOthers, x[7])
			floats.AddScaled(z[c], 0.6-onOthers, x[9*c])
		}
		return meanAt(regress(predictorsOf(x), z), 0, 7)
	}
	testkit.Below(t, "the effect alone, over that at a hotspot", weakEffect(0)/weakEffect(0.6), 0.4)
}

func TestOneRowThatIsRareInXAndYMakesNoEffect(t *testing.T) {
	rng := testkit.Rand(4)
	x, z := thin.Random(rng, 50, 200), thin.Random(rng, 1, 200)
	x[5][0], z[0][0] = 12, 8
	synthetic.Standardise(x)
	leastSquares := floats.Dot(x[5], z[0]) / 200
	testkit.Below(t, "the share of the slope that is kept", meanAt(regress(predictorsOf(x), z), 0, 5)/leastSquares, 0.2)
}

func TestTheRateOfEffectsTooSmallToScreenIsKept(t *testing.T) {
	const n, p, q = 200, 1500, 150
	rng := testkit.Rand(5)
	x, z := synthetic.Linked(rng, n, p, 0), thin.Random(rng, q, n)
	for c := range z {
		floats.AddScaled(z[c], rng.NormFloat64()*math.Sqrt(sizes[0]/n), x[c])
	}
	// The data can hardly tell such effects from none, so their rate should stay near the first one.
	r := regress(predictorsOf(x), z)
	if rate, first := learnPrior(r.x.Weights, r.Posterior, r.Bins).rates[0], firstCounts[0]; rate < first/2 {
		t.Errorf("the rate has fallen from %g to %g", first, rate)
	}
}

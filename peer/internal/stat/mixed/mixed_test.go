package mixed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func modelOf(columns thin.Block) Model {
	kinship := Kinship{Pool: synthetic.Pool(), X: synthetic.Design(columns), Divisor: float64(len(columns))}
	return New(kinship.Pool, kinship.Exact(thin.Range(len(columns))), thin.Len(columns)-1)
}

// covariance is I + hK.
func covariance(columns thin.Block, ratio float64) *mat.Dense {
	n := thin.Len(columns)
	rows := thin.Transpose(columns, n)
	return testkit.Rows(thin.PlusScaled(thin.Identity(n), ratio/float64(len(columns)), thin.Dots(rows, rows)))
}

func TestDeviancesAreThoseOfTheNormalLikelihood(t *testing.T) {
	const n, step = 30, 9
	rng := testkit.Rand(1)
	columns, z := synthetic.Linked(rng, n, 50, 0.5), synthetic.Linked(rng, n, 1, 0)
	m := modelOf(columns)
	v, y := covariance(columns, m.Ratios[step]), testkit.Rows(z)
	ofRows, _ := mat.LogDet(v)
	want := (n-1)*math.Log(testkit.Times(y, testkit.Solve(t, v, y.T())).At(0, 0)) + ofRows
	if got := m.Deviances(m.Basis.Coordinates(m.Pool, z), thin.TotalSquares(z))[step]; math.Abs(got-want) > 1e-8 {
		t.Errorf("the deviance is %v, want %v", got, want)
	}
}

// refitErrors predicts each group of rows from the others, with the given columns as fixed effects.
func refitErrors(t *testing.T, v *mat.Dense, fixed thin.Block, z []float64, groups []int) []float64 {
	errors, all := make([]float64, len(z)), thin.Split(v.RawMatrix().Data, len(z), len(z))
	for i := range z {
		train := thin.Where(len(z), func(l int) bool { return groups[l] != groups[i] })
		inner, f := testkit.Rows(thin.PickEach(thin.Pick(all, train), train)), testkit.Rows(thin.PickEach(fixed, train))
		y := mat.NewDense(len(train), 1, thin.Pick(z, train))
		beta := testkit.Solve(t, testkit.Times(f, testkit.Solve(t, inner, f.T())), testkit.Times(f, testkit.Solve(t, inner, y)))
		y.Sub(y, testkit.Times(f.T(), beta))
		background := floats.Dot(thin.Pick(all[i], train), testkit.Solve(t, inner, y).RawMatrix().Data)
		errors[i] = z[i] - background - floats.Dot(slices.Concat(thin.PickEach(fixed, []int{i})...), beta.RawMatrix().Data)
	}
	return errors
}

func TestHeldOutErrorsAreThoseOfRefits(t *testing.T) {
	const n, step = 24, 8
	rng := testkit.Rand(2)
	for _, size := range []int{1, 3} {
		groups := make([]int, n)
		for i := range groups {
			groups[i] = i / size
		}
		columns, z := thin.PickEach(synthetic.Linked(rng, n/size, 40, 0.5), groups), synthetic.Linked(rng, n, 1, 0)
		rows := Rows{Fixed: synthetic.Intercept(n), DesignEffect: 1}
		if size > 1 {
			rows.Groups = groups
		}
		v := NewRidge(modelOf(columns), rows, n)
		want := refitErrors(t, covariance(columns, v.Ratios[step]), rows.Fixed, z[0], groups)
		testkit.Close(t, "errors", testkit.Rows(v.Errors(v.Columns(z, nil), []int{step})), testkit.Rows(thin.One(want)), 1e-9)
	}
}

func TestObservedIsRidgeRegressionOnTheObservedRows(t *testing.T) {
	const n = 40
	rng := testkit.Rand(3)
	columns, z, seen := synthetic.Linked(rng, n, 60, 0.5), synthetic.Linked(rng, n, 1, 0), thin.New(1, n)
	rows := thin.Where(n, func(int) bool { return rng.IntN(3) == 0 })
	for _, i := range rows {
		seen[0][i] = 1
	}
	v := NewRidge(modelOf(columns), Rows{DesignEffect: 1}, n)
	thin.AddMix(z, thin.Random(rng, 1, 60), columns)
	background, steps := v.Observed(thin.ScaledEntries(seen[0], z), seen, 1e-20)
	got, step := thin.Mix(background, v.Basis.Vectors, n), steps[0]
	if step == 0 {
		t.Fatal("no background was fitted")
	}

	// ĝ = hK[:, o] (I + hK[o, o])⁻¹ z[o].
	all := thin.Split(covariance(columns, v.Ratios[step]).RawMatrix().Data, n, n)
	dual := testkit.Solve(t, testkit.Rows(thin.PickEach(thin.Pick(all, rows), rows)), testkit.Rows(thin.PickEach(z, rows)).T())
	want := testkit.Times(dual.T(), testkit.Rows(thin.Pick(thin.PlusScaled(all, -1, thin.Identity(n)), rows)))
	testkit.Close(t, "the background", testkit.Rows(got), want, 1e-7)
}

func TestGeneralisedCrossValidationTunesAsLeavingOneOutDoes(t *testing.T) {
	const n, p, q = 400, 500, 12
	rng := testkit.Rand(5)
	columns := synthetic.Linked(rng, n, p, 0.8)
	r := NewRidge(modelOf(columns), Rows{Fixed: synthetic.Intercept(n), DesignEffect: 1}, n)
	values := thin.PlusMix(thin.Random(rng, q, n), thin.Scaled(1/math.Sqrt(p), thin.Random(rng, q, p)), columns)
	z := r.Columns(thin.Residual(values, r.Fixed), nil)
	exact := r.Tune(z)
	for c, step := range r.TuneRoughly(z) {
		testkit.Below(t, "the steps between them", math.Abs(float64(step-exact[c])), 1)
	}
}

func TestEachResponseGetsItsOwnRatio(t *testing.T) {
	const n, p = 400, 100
	rng := testkit.Rand(4)
	columns, truths := synthetic.Linked(rng, n, p, 0), []float64{0.1, 1, 1, 1, 20}
	z := thin.Random(rng, len(truths), n)
	for c, ratio := range truths {
		thin.AddMix(z[c:c+1], thin.Scaled(math.Sqrt(ratio/p), thin.Random(rng, 1, p)), columns)
	}
	synthetic.Standardise(z)
	v := NewRidge(modelOf(columns), Rows{Fixed: synthetic.Intercept(n), DesignEffect: 1}, n)
	turned := v.Columns(z, nil)
	for c, step := range v.Tune(turned) {
		if apart := math.Abs(math.Log(v.Ratios[step] / truths[c])); apart > math.Log(3.5) {
			t.Errorf("the ratio %v is taken for %v", truths[c], v.Ratios[step])
		}
	}
	// Where no row stands out, the mean leverage serves as well as each row's own.
	const step = 8
	exact, generalised := v.SquaredErrors(turned, step), v.generalised(turned, step)
	testkit.Close(t, "generalised", testkit.Rows(thin.One(generalised)), testkit.Rows(thin.One(exact)), 0.01)
}

package lmm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

// study is weighted rows in groups, with a covariate, and a response that has a background and an effect of predictor 3.
type study struct {
	*Panel
	x thin.Block
	y []float64
}

func newStudy(rng *rand.Rand, n, p int, moreFixed ...[]float64) study {
	rows := Rows{Pool: synthetic.Pool(), Groups: make([]int, n), Scale: make([]float64, n)}
	for i := range n {
		rows.Groups[i], rows.Scale[i] = i/4, 0.5+rng.Float64()
	}
	rows.Fixed = thin.Basis(append(thin.Block{slices.Clone(rows.Scale), thin.Random(rng, 1, n)[0]}, moreFixed...))
	x := thin.Residual(synthetic.Linked(rng, n, p, 0.8), rows.Fixed)
	x = thin.Scaled(math.Sqrt(float64(n)), thin.Units(x))
	y := thin.PlusMix(thin.Random(rng, 1, n), thin.Scaled(1/math.Sqrt(float64(p)), thin.Random(rng, 1, p)), x)[0]
	floats.AddScaled(y, 0.5, x[3])
	problem := estimate.Problem{
		X: design.Of(rows.Pool, x), Y: response.New(rows.Pool, thin.Transpose(thin.One(y), n), false), Fixed: rows.Fixed, RMS: thin.Constant(p, 1),
	}
	rows.Kinship = Decompose(problem, thin.Range(p), Limits{Columns: p})
	return study{NewPanel(NewLadder(rows), problem), x, y}
}

// dense is the model's definition on some rows. It returns P, and log |V| + log |FᵀV⁻¹F|.
func (s study) dense(t *testing.T, kept []int, h, g float64) (*mat.Dense, float64) {
	x, fixed := testkit.Rows(thin.PickEach(s.x, kept)), testkit.Rows(thin.PickEach(slices.Concat(s.Fixed, s.Hidden), kept))
	v := testkit.Times(x.T(), x)
	v.Scale(h/float64(len(s.x)), v)
	for a, i := range kept {
		v.Set(a, a, v.At(a, a)+1)
		for b, l := range kept {
			if s.Groups[i] == s.Groups[l] {
				v.Set(a, b, v.At(a, b)+g*s.Scale[i]*s.Scale[l])
			}
		}
	}
	inverse := testkit.Solve(t, v, testkit.Rows(thin.Identity(len(kept))))
	onFixed := testkit.Times(fixed, inverse)
	information := testkit.Times(onFixed, fixed.T())
	inverse.Sub(inverse, testkit.Times(onFixed.T(), testkit.Solve(t, information, onFixed)))
	ofV, _ := mat.LogDet(v)
	ofFixed, _ := mat.LogDet(information)
	return inverse, ofV + ofFixed
}

func holesOf(rng *rand.Rand, n int, share float64) []int {
	return thin.Where(n, func(int) bool { return rng.Float64() < share })
}

func TestProductsAreThoseOfTheObservedRows(t *testing.T) {
	const n, h = 80, 1.5
	ways := map[[3]bool]int{}
	for seed := range uint64(24) {
		rng := testkit.Rand(seed)
		s := newStudy(rng, n, []int{6, 200}[seed%2])
		g, holes := []float64{0, 0.7}[seed/2%2], holesOf(rng, n, []float64{0.05, 0.3, 0.8}[seed%3])
		if seed >= 12 {
			s.Panel = s.Beside(thin.Random(rng, 2, n))
		}
		m, kept, raw := s.Model(g), thin.Complement(holes, n), append(thin.One(s.y), s.x[:5]...)
		products := m.At(h, m.Columns(raw), holes)
		ways[[3]bool{products.lost != nil, len(products.columns.values[0]) < n, s.Hidden != nil}]++

		p, logDeterminant := s.dense(t, kept, h, g)
		observed := testkit.Rows(thin.PickEach(raw, kept))
		testkit.Close(t, "the products", testkit.Rows(products.Rows(0, thin.Range(6))), testkit.Times(observed, p, observed.T()), 1e-8)
		testkit.Below(t, "the error of the determinant", math.Abs(products.LogDeterminants[0]-logDeterminant), 1e-7)
		testkit.Below(t, "the error of the degrees of freedom", math.Abs(products.DF-float64(len(kept)-2-len(s.Hidden))), 0)
	}
	if len(ways) != 6 {
		t.Errorf("not every way round the holes was taken, with hidden factors and without: %v", ways)
	}
}

func TestAModelThatHasObservedSomeHolesServesAnyColumns(t *testing.T) {
	const n, h = 200, 1.5
	rng := testkit.Rand(10)
	s, holes := newStudy(rng, n, 6), holesOf(rng, n, 0.2)
	s.Panel = s.Beside(thin.Random(rng, 2, n))
	m, kept := s.At(0), thin.Complement(holes, n)
	y := thin.Scatter(thin.PickEach(thin.One(s.y), kept), kept, n)
	p, _ := s.dense(t, kept, h, 0)
	if m, _, _ = m.Observe(m.Columns(y), holes); m.unseen.gram == nil {
		t.Fatal("the holes' products were not kept")
	}
	for _, x := range []thin.Block{s.x[:2], s.x[1:]} {
		products := m.At(h, m.Columns(y).Join(m.Predictors(x)), holes)
		observed := testkit.Rows(thin.PickEach(slices.Concat(y, x), kept))
		testkit.Close(t, "the products", testkit.Rows(products.Rows(0, thin.Range(1+len(x)))), testkit.Times(observed, p, observed.T()), 1e-8)
	}
}

func TestLeavingOutHopelessRatiosChangesNoLikelihoodNearTheBest(t *testing.T) {
	rng := testkit.Rand(11)
	s, holes := newStudy(rng, 400, 100), holesOf(rng, 400, 0.1)
	m := s.At(0)
	columns := m.Columns(thin.Block{s.y, s.x[3]})
	all, few := m.Plausible(columns, holes), m.Peak(columns, holes, func(p *Products) []float64 { return p.Profile([]int{1}) })
	if len(few.Steps) >= len(all.Steps) {
		t.Errorf("the steps are %v", few.Steps)
	}
	testkit.Below(t, "the change in h", math.Abs(m.Likeliest(few.Profile([]int{1}))-m.Likeliest(all.Profile([]int{1}))), 1e-9)
}

func TestABatchThatIsAllHolesCostsNoDegreeOfFreedom(t *testing.T) {
	const n, size = 80, 12
	for _, p := range []int{6, 200} {
		batch := slices.Concat(thin.Constant(size, 1), make([]float64, n-size))
		s := newStudy(testkit.Rand(7), n, p, batch)
		for _, h := range []float64{0, 1e4} {
			products := s.At(0).At(h, s.At(0).Columns(thin.One(s.y)), thin.Range(size))
			testkit.Below(t, "the error of the degrees of freedom", math.Abs(products.DF-(n-size-2)), 0)
		}
	}
}

func TestSinglePrecisionKeepsTheLikelihoodWhereABatchIsAllHoles(t *testing.T) {
	const n, size = 600, 130
	rng := testkit.Rand(12)
	s := newStudy(rng, n, 700, slices.Concat(thin.Constant(size, 1), make([]float64, n-size)))
	m, holes := s.At(0), thin.Range(size)
	columns := m.Columns(thin.One(s.y))
	if !repaysFloat32(size, len(m.values)) {
		t.Fatal("the products are too small to be taken in single precision")
	}
	for step, got := range m.Plausible(columns, holes).Profile(nil) {
		// The bands change a likelihood by less than this, and a hole that passed for independent by about 8.
		testkit.Below(t, "the error of the likelihood", math.Abs(got-m.At(m.Ratios[step], columns, holes).Profile(nil)[0]), 1)
	}
}

func TestThePlausibleRatiosReachPastTheBestThoughZerosInTheHolesHideIt(t *testing.T) {
	rng := testkit.Rand(8)
	s, holes := newStudy(rng, 300, 100), holesOf(rng, 300, 0.2)
	y := thin.PlusMix(thin.Scaled(0.05, thin.Random(rng, 1, 300)), thin.Scaled(0.1, thin.Random(rng, 1, 100)), s.x)
	for _, i := range holes {
		y[0][i] = 0
	}
	m := s.At(0)
	testkit.Below(t, "the error of log h", math.Abs(math.Log(m.Regress(m.Columns(y), holes).Ratio/400)), 0.7)
}

func TestBandsChangeAStatisticByUnderAHundredth(t *testing.T) {
	rng := testkit.Rand(1)
	s, holes := newStudy(rng, 200, 300), holesOf(rng, 200, 0.1)
	m := s.At(0)
	columns := m.Columns(thin.Block{s.y, s.x[3]})
	chiSquare := func(p *Products, step int) float64 {
		return math.Pow(p.Rows(step, []int{0})[0][1], 2) / p.Diagonal[step][0] / p.Diagonal[step][1]
	}
	banded := m.Plausible(columns, holes)
	for step := range banded.Diagonal {
		exact := chiSquare(m.At(m.Ratios[step], columns, holes), 0)
		testkit.Below(t, "the change", math.Abs(chiSquare(banded, step)/exact-1), 0.01)
	}
}

func TestARegressionIsGeneralisedLeastSquaresAtTheRatioOfREML(t *testing.T) {
	const n, g = 120, 0.3
	rng := testkit.Rand(2)
	s, holes := newStudy(rng, n, 150), holesOf(rng, n, 0.15)
	m, kept, raw := s.Model(g), thin.Complement(holes, n), thin.Block{s.y, s.x[3]}
	r := m.Regress(m.Columns(raw), holes)

	observed, df := testkit.Rows(thin.PickEach(raw, kept)), float64(len(kept)-3)
	var effect, sd float64
	best := math.Inf(-1)
	for _, h := range floats.LogSpan(make([]float64, 150), 0.1, 10) {
		p, logDeterminant := s.dense(t, kept, h, g)
		gram := testkit.Times(observed, p, observed.T())
		left := gram.At(0, 0) - gram.At(0, 1)*gram.At(0, 1)/gram.At(1, 1)
		if likelihood := -df*math.Log(left) - logDeterminant - math.Log(gram.At(1, 1)); likelihood > best {
			best, effect, sd = likelihood, gram.At(0, 1)/gram.At(1, 1), math.Sqrt(left/df/gram.At(1, 1))
		}
	}
	testkit.Below(t, "the effect's error, in standard errors", math.Abs(r.Effects[0]-effect)/sd, 0.01)
	testkit.Below(t, "the standard error's error", math.Abs(r.SD[0]/sd-1), 0.01)
}

func TestALeadThatTheOthersNearlySpanIsLeftOut(t *testing.T) {
	s := newStudy(testkit.Rand(3), 100, 80)
	m, near := s.At(0), floats.AddScaledTo(make([]float64, 100), s.x[3], 0.2, s.x[40])
	if r := m.Regress(m.Columns(thin.Block{s.y, s.x[3], near, s.x[60]}), nil); r.SD[0] == 0 || r.SD[1] != 0 || r.SD[2] == 0 {
		t.Errorf("the standard errors are %v", r.SD)
	}
}

func TestPrecisionsAreThoseOfEachPredictorWhetherOrNotTheKinshipSpansIt(t *testing.T) {
	const n, p, h = 60, 40, 2
	s := newStudy(testkit.Rand(4), n, p)
	for _, spans := range []bool{true, false} {
		for _, level := range []int{0, 12} {
			g := s.ratios[level]
			s.spans, s.information = spans, map[int]thin.Block{}
			dense, _ := s.dense(t, thin.Range(n), h, g)
			information := testkit.Times(testkit.Rows(s.x), dense, testkit.Rows(s.x).T())
			for j, precision := range s.Precisions(level, h) {
				if math.Abs(precision*information.At(j, j)-1) > 1e-4 {
					t.Fatalf("spans %v, g %g: predictor %d has %g, want %g", spans, g, j, precision, 1/information.At(j, j))
				}
			}
		}
	}
}

func TestAKinshipWithoutABlockIsThatOfTheRest(t *testing.T) {
	s := newStudy(testkit.Rand(5), 40, 100)
	got, want := s.Without(s.Problem, thin.Range(30), Limits{}), Decompose(s.Problem, thin.Range(100)[30:], Limits{})
	testkit.Close(t, "the eigenvalues", testkit.Rows(thin.One(got.Values)), testkit.Rows(thin.One(want.Values)), 1e-6)
}

func TestTheLevelFollowsAResponsesOwnRepeatability(t *testing.T) {
	const n = 400
	rng := testkit.Rand(6)
	s, ofGroups := newStudy(rng, n, 30), thin.Random(rng, 1, n)[0]
	for _, g := range []float64{0.5, 8} {
		y := thin.Random(rng, 1, n)
		for i, group := range s.Groups {
			y[0][i] += math.Sqrt(g) * s.Scale[i] * ofGroups[group]
		}
		testkit.Below(t, "the error of log g", math.Abs(math.Log(s.ratios[s.Level(y, nil)]/g)), 0.6)
	}
}

// BenchmarkPlausible is one visit to a response with a tenth missing, beside 50 candidates.
func BenchmarkPlausible(b *testing.B) {
	const n = 1300
	rng := testkit.Rand(9)
	s, holes := newStudy(rng, n, 2000), holesOf(rng, n, 0.1)
	columns := s.At(0).Columns(append(thin.One(s.y), s.x[:50]...))
	for b.Loop() {
		b.ReportMetric(float64(len(s.At(0).Plausible(columns, holes).Diagonal)), "steps")
	}
}

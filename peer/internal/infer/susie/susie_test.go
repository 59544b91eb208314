package susie

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// searchOf starts a search of all the example's responses together, under the first steps of h or under all.
func searchOf(e example.Example, background bool, leads []int) (*Search, []float64) {
	problem, _ := e.SetUp()
	n, p := problem.X.Dims()
	rows := lmm.Rows{Pool: problem.Y.Pool, Kinship: lmm.Decompose(problem, thin.Range(p), lmm.Limits{Columns: p}), Fixed: problem.Fixed, Scale: thin.Constant(n, 1)}
	m, ratios := rows.Model(0), rows.Ratios
	if !background {
		ratios = ratios[:1]
	}
	products := m.Products(m.Columns(slices.Concat(e.Y, e.X)), nil, thin.Range(len(ratios)))
	s := &Search{Products: products, K: len(e.Y), Predictors: thin.Range(p), Leads: leads}
	s.LogPrior, s.RatioPrior = thin.Constant(p, -math.Log(float64(p))), HalfOnNone(len(ratios))
	s.Discount = func(_ int, chiSquare float64) float64 { return chiSquare }
	return s, ratios
}

func TestAProjectionThatLeadsEnterAndLeaveIsTheOneMadeAnew(t *testing.T) {
	rng := testkit.Rand(1)
	s, _ := searchOf(example.New(rng, synthetic.Linked(rng, 60, 80, 0.7), thin.New(2, 80)), true, []int{3, 4, 20, 50})
	s.project()
	s.dropFirst()
	s.add(5)
	s.dropFirst()
	for step, got := range s.projections {
		want := s.Products.Sweep(step, s.columns([]int{20, 50, 5}))
		testkit.Close(t, "the projection", testkit.Rows(got.Taken), testkit.Rows(want.Taken), 1e-8)
		testkit.Below(t, "the error of the likelihood", math.Abs(got.LogLikelihood(2)-want.LogLikelihood(2)), 1e-8)
		left := thin.MinusMix(s.Products.Rows(step, []int{0, 1}), thin.Block{want.Of(0), want.Of(1)}, want.Taken)
		testkit.Close(t, "the scores", testkit.Rows(got.scores), testkit.Rows(thin.Mix(s.turn, thin.Within(left, 2, 82), 80)), 1e-8)
		testkit.Close(t, "the squares", testkit.Rows(thin.One(got.squares)), testkit.Rows(thin.One(quadratics(s.turn, thin.Within(left, 0, 2)))), 1e-8)
	}
}

func TestTheOddsWithNoBackgroundAreThoseOfTheCorrelations(t *testing.T) {
	const n, p = 100, 30
	rng := testkit.Rand(2)
	e := example.New(rng, synthetic.Linked(rng, n, p, 0.9), thin.Scatter(thin.Block{{0.6}}, []int{7}, p))
	s, _ := searchOf(e, false, nil)
	s.Settle(1)
	y := thin.Units(thin.Residual(e.Y, synthetic.Intercept(n)))[0]
	for j, x := range e.X {
		chiSquare := -(n - 1) * math.Log(1-math.Pow(floats.Dot(x, y), 2)/n)
		var bayesFactor float64
		for m, v := range sizes {
			bayesFactor += sizeWeights[m] * math.Exp(chiSquare*v/(1+v)/2) / math.Sqrt(1+v)
		}
		if apart := math.Abs(s.Odds[0][j] - math.Log(bayesFactor/p)); apart > 1e-4 {
			t.Fatalf("the log odds of predictor %d are off by %g", j, apart)
		}
	}
}

func TestPruningDropsLeadsThatOnlyMimicABackground(t *testing.T) {
	testkit.Long(t)
	const n, p, q = 150, 120, 28
	var before, after float64
	for seed := range uint64(3) {
		rng := testkit.Rand(seed)
		e := example.New(rng, synthetic.Linked(rng, n, p, 0.93), example.Weak(rng, p, q, q, 1.5))
		alone, _ := searchOf(e, false, nil)
		alone.Settle(30)
		s, ratios := searchOf(e, true, alone.Leads)
		s.Settle(30)
		before += float64(len(s.Leads))
		s.Prune(ratios)
		after += float64(len(s.Leads))
	}
	if before < 10 || after > 0 {
		t.Errorf("%g leads were pruned to %g", before, after)
	}
}

func TestRoughOddsAreOnlyThoseOfCandidatesThatHardlyCount(t *testing.T) {
	const n, p, q = 200, 120, 6
	rng := testkit.Rand(9)
	effects := example.Weak(rng, p, q, 2, 0.3)
	example.Plant(rng, effects, n, 8, 40)
	s, _ := searchOf(example.New(rng, synthetic.Linked(rng, n, p, 0.9), effects), true, nil)
	s.Settle(0)
	posterior, exact := s.posterior(), make([]float64, p)
	for j := range exact {
		chiSquares := make([]float64, q)
		s.chiSquares(chiSquares, posterior, j)
		s.discount(chiSquares, j)
		exact[j] = s.LogPrior[j] + s.priorBeside(posterior).logBayesFactor(chiSquares)
	}
	got, moved := s.logOdds(), 0.0
	for j, odds := range exact {
		moved += math.Abs(math.Exp(got[j]-logSum(got)) - math.Exp(odds-logSum(exact)))
	}
	testkit.Below(t, "the probability that has moved", moved, 1e-3)
}

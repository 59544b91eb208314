package signal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
	"peerreg/peer/internal/thin"
)

const n, p = 120, 40

// overBackground returns a search with every predictor gathered, for one response with a background and an effect at 5.
func overBackground(leads ...int) *Search {
	rng := testkit.Rand(1)
	columns := synthetic.Linked(rng, n, p, 0.6)
	effects := thin.Scaled(0.2, thin.Random(rng, 1, p))
	effects[0][5] = 1.3
	z := thin.PlusMix(thin.Random(rng, 1, n), effects, columns)
	synthetic.Standardise(z)
	x := Predictors{X: synthetic.Design(columns), SD: thin.Constant(p, 1), MostColumns: p}
	kinship := spectral.Kinship{Pool: synthetic.Pool(), X: x.X, Divisor: p}
	model := mixed.New(kinship.Pool, kinship.Exact(thin.Range(p)), n-1)
	responses := Responses{Leading: z, Singles: []Single{{Direction: []float64{1}}}}
	s := New(x, responses, model, Dependence{Typical: 1}, leads)
	s.gather(thin.Range(p))
	s.condition()
	return s
}

func TestSweepsGiveTheGeneralisedLeastSquaresFit(t *testing.T) {
	s := overBackground(9, 5, 20)
	s.removeFirst()
	s.add(30)
	model := s.background.With(thin.Pick(s.set.Columns, s.leads))
	want := model.Solve(model.Moments(s.scores), s.steps[0])
	effects, variances := want.Effects()
	r := s.conditionals[0]
	testkit.Close(t, "effects", testkit.Rows(r.effects), testkit.Rows(effects), 1e-10)
	got := []float64{r.inverse[0][0], r.inverse[1][1], r.inverse[2][2], r.squares[0]}
	if s.steps[0] == 0 || !floats.EqualApprox(got, append(variances, want.Squares...), 1e-10) {
		t.Errorf("at step %d the variances and squares are %v, want %v and %v", s.steps[0], got, variances, want.Squares)
	}
}

func TestALeadIsJudgedAgainstTheBestBackgroundWithoutIt(t *testing.T) {
	s := overBackground(5)
	alone := s.background.Profile(s.background.Moments(s.scores))[0]
	absorbed := alone[s.steps[0]] - floats.Min(alone)
	lead := s.removeFirst()
	want := logSum(s.logOdds()) - absorbed/2
	s.add(lead)
	effects, _ := s.Posterior()
	if got := effects[0].LogOdds; absorbed < 1 || math.Abs(got-want) > 1e-8 {
		t.Errorf("the log odds are %v, want %v, as a background would absorb %v", got, want, absorbed)
	}
}

func TestTheBayesFactorIsARatioOfNormalDensities(t *testing.T) {
	const z, g = 4.0, 50.0
	want := -z*z/(2*(1+g)) - math.Log(1+g)/2 + z*z/2
	if got := single.NewSize(g, 1).LogBayesFactor(z * z); math.Abs(got-want) > 1e-12 {
		t.Errorf("the log Bayes factor is %v, want %v", got, want)
	}
}

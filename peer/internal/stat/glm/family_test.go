package glm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/testkit"
)

func want(t *testing.T, label string, got, expected, tol float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, expected, tol, tol) {
		t.Errorf("%s: got %v, want %v", label, got, expected)
	}
}

func TestDevianceIsTwiceTheLogLikelihoodRatio(t *testing.T) {
	const nu = 4
	for name, c := range map[string]struct {
		y, scale float64
		density  func(mean float64) distuv.LogProber
	}{
		"gaussian": {-2, 1, func(mean float64) distuv.LogProber { return distuv.Normal{Mu: mean, Sigma: 1} }},
		"binomial": {1, 1, func(mean float64) distuv.LogProber { return distuv.Bernoulli{P: mean} }},
		"poisson":  {3, 1, func(mean float64) distuv.LogProber { return distuv.Poisson{Lambda: mean} }},
		// Its information is (ν + 1)/(ν + 3) over the squared scale.
		"student": {9, 4 * (nu + 3.0) / (nu + 1), func(mean float64) distuv.LogProber { return distuv.StudentsT{Mu: mean, Sigma: 2, Nu: nu} }},
	} {
		ratio := c.density(c.y).LogProb(c.y) - c.density(0.3).LogProb(c.y)
		want(t, name, glm.FamilyNamed(name, 4).Deviance(c.y, 0.3), 2*c.scale*ratio, 1e-12)
	}
}

func TestScoreAndVarianceAreDerivativesInTheLink(t *testing.T) {
	central := &fd.Settings{Formula: fd.Central}
	for _, name := range glm.FamilyNames {
		f := glm.FamilyNamed(name, 0.5)
		for _, link := range []float64{-3, 0.2, 2} {
			mean := f.Mean(link)
			want(t, name+" link", f.Link(mean), link, 1e-12)
			want(t, name+" variance", f.Variance(mean), fd.Derivative(f.Mean, link, central), 1e-7)
			for _, y := range []float64{0, 0.25, 1} {
				deviance := func(link float64) float64 { return f.Deviance(y, f.Mean(link)) }
				want(t, name+" score", f.Score(y, mean), -fd.Derivative(deviance, link, central)/2, 1e-7)
			}
		}
	}
}

func TestMeansStayInsideTheRange(t *testing.T) {
	for _, f := range []glm.Family{glm.Binomial{}, glm.Poisson{}} {
		least, most := f.Range()
		for _, extreme := range []float64{-1e6, 1e6} {
			for _, mean := range []float64{f.Mean(extreme), glm.Shifted(f, 0.5, extreme)} {
				if !(least < mean && mean < most) {
					t.Errorf("%T at %v has the mean %v", f, extreme, mean)
				}
			}
		}
	}
}

func TestAnImpossibleEventHasABoundedResidual(t *testing.T) {
	want(t, "rare", glm.Pearson(glm.Binomial{}, 1, 1e-9, 1), 5, 0)
	want(t, "usual", glm.Pearson(glm.Poisson{}, 6, 4, 1), 1, 1e-15)
}

func TestDispersionsAreRecovered(t *testing.T) {
	const n = 20000
	rng := testkit.Rand(1)
	for name, c := range map[string]struct {
		mean, dispersion float64
		draw             func() float64
	}{
		"gaussian": {0, 9, func() float64 { return 3 * rng.NormFloat64() }},
		"binomial": {0.3, 0.1, func() float64 { return distuv.Binomial{N: 10, P: 0.3, Src: rng}.Rand() / 10 }},
		"poisson":  {10, 5, func() float64 { return 5 * distuv.Poisson{Lambda: 2, Src: rng}.Rand() }},
		"student":  {0, 9, func() float64 { return 3*rng.NormFloat64() + 1e6*math.Floor(rng.Float64()+0.005) }},
	} {
		y := make([]float64, n)
		for i := range y {
			y[i] = c.draw()
		}
		_, dispersion := glm.FamilyNamed(name, 0).Dispersed(y, thin.Constant(n, c.mean), thin.Constant(n, 1))
		want(t, name, dispersion/c.dispersion, 1, 0.05)
	}
}

func TestTheSpreadOfCountsGrowsAsTheDataSay(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	means, weights := slices.Repeat([]float64{5, 20, 80}, 2000), slices.Repeat([]float64{1}, 6000)
	for _, alpha := range []float64{1e-9, 0.5} {
		y := make([]float64, len(means))
		for i, mean := range means {
			y[i] = distuv.Poisson{Lambda: mean * distuv.Gamma{Alpha: 1 / alpha, Beta: 1 / alpha, Src: rng}.Rand(), Src: rng}.Rand()
		}
		dispersion, spread := glm.FitSpread(y, means, weights)
		for _, mean := range means[:3] {
			if ratio := dispersion * spread.At(mean) / (1 + alpha*mean); math.Abs(ratio-1) > 0.15 {
				t.Errorf("α = %v: the variance at %v is %v times the true one", alpha, mean, ratio)
			}
		}
	}
}

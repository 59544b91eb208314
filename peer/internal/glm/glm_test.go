package glm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/family"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/thin"
)

func each(values []float64, f func(float64) float64) []float64 {
	mapped := make([]float64, len(values))
	for i, value := range values {
		mapped[i] = f(value)
	}
	return mapped
}

func normals(rng *rand.Rand, n int) []float64 {
	return each(make([]float64, n), func(float64) float64 { return rng.NormFloat64() })
}

func labels(rng *rand.Rand, score []float64, slope float64) []float64 {
	return each(score, func(s float64) float64 { return math.Floor(rng.Float64() + 1/(1+math.Exp(-slope*s))) })
}

func solver(t *testing.T, f family.Family, y, offset []float64) *Solver {
	ones := thin.Constant(len(y), 1)
	return New(Problem{
		Pool: parallel.New(t.Context(), 1), Samples: []Sample{Observed(f, y, nil, offset)},
		RowWeights: ones, Fixed: thin.One(ones), Intercept: true,
	})
}

// leastSquares is a method that regresses the working response on one score.
func leastSquares(score []float64) func(Working) Step {
	return func(w Working) Step {
		_, slope := stat.LinearRegression(score, w.Y[0], w.RowWeights, false)
		return Step{Scores: thin.One(score), Loadings: thin.Block{{slope}}}
	}
}

func TestAPenalisedSolutionIsStationaryEvenFromAFarStart(t *testing.T) {
	rng := testkit.Rand(1)
	x := normals(rng, 200)
	r := regression{
		pool: parallel.New(t.Context(), 1), family: family.Binomial{}, y: labels(rng, x, 1),
		weights: each(normals(rng, 200), math.Exp), offset: normals(rng, 200),
		columns: thin.Block{thin.Constant(200, 1), x}, prior: []float64{0, 2}, precision: []float64{0, 5},
	}
	coef, converged := r.solve([]float64{15, -10}, exact)
	gradient := []float64{0, -5 * (coef[1] - 2)}
	for i, y := range r.y {
		residual := r.weights[i] * (y - 1/(1+math.Exp(-r.offset[i]-coef[0]-coef[1]*x[i])))
		floats.AddScaled(gradient, residual, []float64{1, x[i]})
	}
	if !converged || floats.Norm(gradient, 2) > 1e-8 {
		t.Errorf("at %v the gradient is %v", coef, gradient)
	}
}

func TestEvidenceComparesPriorsAsQuadratureDoes(t *testing.T) {
	rng := testkit.Rand(2)
	x := normals(rng, 300)
	r := regression{
		pool: parallel.New(t.Context(), 1), family: family.Binomial{}, y: labels(rng, x, 0.6),
		weights: thin.Constant(300, 1), offset: make([]float64, 300), columns: thin.One(x), prior: []float64{0},
	}
	var gaps []float64
	for _, sd := range []float64{0.1, 1} {
		r.precision = []float64{1 / (sd * sd)}
		coef, _ := r.solve([]float64{0}, exact)
		posterior := func(slope float64) float64 {
			deviance := deviance(r.family, r.y, r.means([]float64{slope}), r.weights)
			return math.Exp(-deviance/2) * distuv.Normal{Sigma: sd}.Prob(slope)
		}
		gaps = append(gaps, r.logEvidence(coef, 1)-math.Log(quad.Fixed(posterior, -1, 2, 200, nil, 0)))
	}
	if math.Abs(gaps[0]-gaps[1]) > 0.01 {
		t.Errorf("the log evidences are off by %v", gaps)
	}
}

// One step of scoring from the null fit gives a slope of at most 1.6.
func TestLaterRoundsReachASteepEffect(t *testing.T) {
	rng := testkit.Rand(3)
	score := normals(rng, 2000)
	s := solver(t, family.Binomial{}, labels(rng, score, 3), nil)
	_, kept := s.Run(leastSquares(score))
	if _, slope := stat.LinearRegression(score, s.states[0].link, nil, false); kept == 0 || slope < 2.2 {
		t.Errorf("round %d has the slope %v", kept, slope)
	}
}

func TestARoundThatLosesIsDropped(t *testing.T) {
	rng := testkit.Rand(4)
	scores := thin.Block{normals(rng, 500), normals(rng, 500)}
	round := -1
	_, kept := solver(t, family.Binomial{}, labels(rng, scores[0], 2), nil).Run(func(w Working) Step {
		round++
		return leastSquares(scores[round])(w)
	})
	if round != 1 || kept != 0 {
		t.Errorf("kept round %d of %d", kept, round)
	}
}

func TestAResponseDepartsFromItsLoadingsOnlyOnEvidence(t *testing.T) {
	rng := testkit.Rand(5)
	scores := thin.Block{normals(rng, 2000), normals(rng, 2000)}
	for _, missed := range []float64{0, 0.8} {
		link := floats.AddScaledTo(make([]float64, 2000), scores[0], missed, scores[1])
		s := solver(t, family.Binomial{}, labels(rng, link, 1), nil)
		st := &s.states[0]
		st.adopt(st.calibrations(s.Pool, scores[0], math.Inf(1), scores[1:]))
		if departure := floats.Sum(st.own); math.Abs(departure-missed) > 0.05+missed/8 {
			t.Errorf("the departure is %v for %v", departure, missed)
		}
	}
}

func TestHeldOutPartsHaveTheExpectedError(t *testing.T) {
	rng := testkit.Rand(6)
	y := normals(rng, 1000)
	s := solver(t, family.Gaussian{}, y, nil)
	// A fit that has learnt half of the noise by heart.
	step := Step{Scores: thin.One(y), Loadings: thin.Block{{0.5}}, Error: []float64{stat.Variance(y, nil)}}
	if left := stat.StdDev(s.advanced(s.Working(), step)[0].link, nil); left > 0.01 {
		t.Errorf("the held-out part has the standard deviation %v", left)
	}
}

func TestHeldOutScoresAccountForTheShifts(t *testing.T) {
	rng := testkit.Rand(10)
	step := Step{Scores: thin.Random(rng, 2, 20), Loadings: thin.Random(rng, 2, 5), Error: []float64{1, 2, 3, 4, 5}}
	moves := thin.Random(rng, 2, 20)
	shifts := thin.Mix(thin.Transpose(step.Loadings, 5), moves, 20)
	testkit.Close(t, "the scores", testkit.Rows(heldOutScores(step, shifts)), testkit.Rows(thin.PlusScaled(step.Scores, 1, moves)), 1e-10)
}

func TestDeparturesThatAreProbablyAbsentAreLeftOut(t *testing.T) {
	rng := testkit.Rand(11)
	scores := thin.Random(rng, 9, 5000)
	s := solver(t, family.Binomial{}, labels(rng, scores[0], 1), nil)
	st := &s.states[0]
	st.adopt(st.calibrations(s.Pool, scores[0], math.Inf(1), scores[1:]))
	if len(st.own) > 0 {
		t.Errorf("the departures are %v", st.own)
	}
}

func TestTheSlopeOfAFaintPartStaysNearOne(t *testing.T) {
	rng := testkit.Rand(12)
	part := thin.Scaled(0.02, thin.Random(rng, 1, 100))[0]
	s := solver(t, family.Binomial{}, labels(rng, part, 1), nil)
	st := &s.states[0]
	st.adopt(st.calibrations(s.Pool, part, math.Inf(1), nil))
	if math.Abs(st.slope-1) > 0.05 {
		t.Errorf("the slope is %v", st.slope)
	}
}

func TestRowsWithMoreExposureWeighMore(t *testing.T) {
	rng := testkit.Rand(7)
	offset := normals(rng, 500)
	counts := each(offset, func(link float64) float64 { return distuv.Poisson{Lambda: math.Exp(link), Src: rng}.Rand() })
	weights := solver(t, family.Poisson{}, counts, offset).Working().RowWeights
	if correlation := stat.Correlation(weights, each(offset, math.Exp), nil); !(correlation > 0.95) {
		t.Errorf("the weights follow the exposure with the correlation %v", correlation)
	}
}

func TestOverdispersedCountsHaveEvenInformation(t *testing.T) {
	rng := testkit.Rand(8)
	means := slices.Repeat([]float64{10, 100}, 2000)
	// These are negative binomial with α = 1, so an entry's information is μ/(1 + μ).
	counts := each(means, func(mean float64) float64 { return distuv.Poisson{Lambda: mean * rng.ExpFloat64(), Src: rng}.Rand() })
	s := solver(t, family.Poisson{}, counts, nil)
	_, information := s.entryInformation(&s.states[0], means)
	if !floats.EqualApprox(information[:2], []float64{10.0 / 11, 100.0 / 101}, 0.15) {
		t.Errorf("the information is %v", information[:2])
	}
}

func TestOneHugeCountDoesNotSwampTheWorkingResponse(t *testing.T) {
	rng := testkit.Rand(9)
	counts := each(make([]float64, 400), func(float64) float64 { return distuv.Poisson{Lambda: 5, Src: rng}.Rand() })
	counts[0] = 500
	z := solver(t, family.Poisson{}, counts, nil).Working().Y[0]
	standing := func(values []float64) float64 { return (values[0] - values[1]) / stat.StdDev(values[1:], nil) }
	if standing(z) > standing(counts)/3 {
		t.Errorf("it stands out by %v, and did by %v", standing(z), standing(counts))
	}
}

func TestARateHasACeiling(t *testing.T) {
	s := solver(t, family.Poisson{}, []float64{1, 8, 3, 0}, []float64{0, math.Ln2, 0, 0})
	if rate := math.Exp(s.response(0).Ceiling); math.Abs(rate-4*constants.Headroom) > 1e-12 {
		t.Errorf("the largest rate is %v", rate)
	}
}

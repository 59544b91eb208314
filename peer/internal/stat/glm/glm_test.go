package glm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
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

func solver(t *testing.T, f Family, y, offset []float64) *Solver {
	ones := thin.Constant(len(y), 1)
	return New(Problem{
		Pool: parallel.New(t.Context(), 1), Samples: []Sample{Observed(f, y, nil, offset)},
		RowWeights: ones, Fixed: thin.One(ones), Intercept: true,
	})
}

// leastSquares is a method that regresses the working response on one score.
func leastSquares(score []float64) func(Working) thin.Block {
	return func(w Working) thin.Block {
		_, slope := stat.LinearRegression(score, w.Y[0], w.RowWeights, false)
		return thin.Scaled(slope, thin.One(score))
	}
}

func TestAPenalisedSolutionIsStationaryEvenFromAFarStart(t *testing.T) {
	rng := testkit.Rand(1)
	x := normals(rng, 200)
	sample := Observed(Binomial{}, labels(rng, x, 1), each(normals(rng, 200), math.Exp), normals(rng, 200))
	r := sample.newRegression(parallel.New(t.Context(), 1), sample.Y, thin.Block{thin.Constant(200, 1), x}, []float64{15, -10})
	r.prior[1], r.precision[1] = 2, 5
	coef := r.solve(exact).coef
	gradient := []float64{0, -5 * (coef[1] - 2)}
	for i, y := range r.Y {
		residual := r.RowWeights[i] * (y - 1/(1+math.Exp(-r.Offset[i]-coef[0]-coef[1]*x[i])))
		floats.AddScaled(gradient, residual, []float64{1, x[i]})
	}
	if !r.converged || floats.Norm(gradient, 2) > 1e-8 {
		t.Errorf("at %v the gradient is %v", coef, gradient)
	}
}

func TestMaximiseIsStationaryForItsStatedObjective(t *testing.T) {
	const n, ratio = 150, 3.0
	rng := testkit.Rand(2)
	term, vectors := normals(rng, n), thin.Basis(thin.Random(rng, 40, n))
	values := floats.LogSpan(make([]float64, 40), 20, 0.1)
	y := labels(rng, floats.AddScaledTo(make([]float64, n), term, 15, vectors[0]), 1.5)
	y[3] = math.NaN()
	s := solver(t, Binomial{}, y, normals(rng, n))
	prior := Prior{
		Terms: func(int) thin.Block { return thin.One(term) }, Ratio: func(int) float64 { return ratio },
		Vectors: vectors, Values: values, RowWeights: thin.Constant(n, 1),
	}
	if s.Maximise([]int{0}, prior, 1e-14, 2)[0].Converged {
		t.Error("two steps are said to converge")
	}
	fit := s.Maximise([]int{0}, prior, 1e-14, 500)[0]

	part := thin.PlusMix(thin.Scaled(fit.Scales[0], thin.One(term)), thin.One(fit.Background), vectors)
	start, st := s.states[0], s.At(part).states[0]
	scores := thin.Scatter(thin.One(floats.SubTo(make([]float64, n-1), start.smoothed(), st.Means)), st.Rows, n)
	gradient := []float64{floats.Dot(scores[0], term) - fit.Scales[0]}
	for i, product := range thin.Dots(vectors, scores)[0] {
		gradient = append(gradient, product-floats.Sum(start.information(start.Means))/(n-1)*fit.Background[i]/(ratio*values[i]))
	}
	if !fit.Converged || floats.Norm(gradient, 2) > 1e-4 {
		t.Errorf("the gradient is %v", gradient)
	}
}

// One step of scoring from the null fit gives a slope of at most 1.6.
func TestLaterRoundsReachASteepEffect(t *testing.T) {
	rng := testkit.Rand(3)
	score := normals(rng, 2000)
	s := solver(t, Binomial{}, labels(rng, score, 3), nil)
	s, kept, _ := s.Iterate(func(best *Solver) *Solver { return best.Calibrated(leastSquares(score)(best.Working())) })
	if _, slope := stat.LinearRegression(score, s.states[0].link, nil, false); kept < 2 || math.Abs(slope-3) > 0.3 {
		t.Errorf("round %d has the slope %v", kept, slope)
	}
}

func TestARoundThatLosesIsDropped(t *testing.T) {
	rng := testkit.Rand(4)
	scores := thin.Block{normals(rng, 500), normals(rng, 500)}
	round := -1
	_, kept, _ := solver(t, Binomial{}, labels(rng, scores[0], 2), nil).Iterate(func(best *Solver) *Solver {
		round++
		return best.Calibrated(leastSquares(scores[round])(best.Working()))
	})
	if round != 1 || kept != 1 {
		t.Errorf("kept round %d of %d", kept, round)
	}
}

func TestAStepThatOvershootsIsScaledBack(t *testing.T) {
	rng := testkit.Rand(5)
	score := normals(rng, 3000)
	s := solver(t, Binomial{}, labels(rng, score, 1), nil)
	for size, want := range map[float64]float64{4: 0.25, 0.5: 1} {
		if slope := s.Calibrated(thin.Scaled(size, thin.One(score))).Slopes()[0]; math.Abs(slope/want-1) > 0.1 {
			t.Errorf("a part of size %v gets the slope %v", size, slope)
		}
	}
}

func TestRowsWithMoreExposureWeighMore(t *testing.T) {
	rng := testkit.Rand(7)
	offset := normals(rng, 500)
	counts := each(offset, func(link float64) float64 { return distuv.Poisson{Lambda: math.Exp(link), Src: rng}.Rand() })
	weights := solver(t, Poisson{}, counts, offset).Working().RowWeights
	if correlation := stat.Correlation(weights, each(offset, math.Exp), nil); !(correlation > 0.95) {
		t.Errorf("the weights follow the exposure with the correlation %v", correlation)
	}
}

func TestOverdispersedCountsHaveEvenInformation(t *testing.T) {
	rng := testkit.Rand(8)
	means := slices.Repeat([]float64{10, 100}, 2000)
	// These are negative binomial with α = 1, so an entry's information is μ/(1 + μ).
	counts := each(means, func(mean float64) float64 { return distuv.Poisson{Lambda: mean * rng.ExpFloat64(), Src: rng}.Rand() })
	s := solver(t, Poisson{}, counts, nil)
	_, information := s.entryInformation(&s.states[0], means)
	if !floats.EqualApprox(information[:2], []float64{10.0 / 11, 100.0 / 101}, 0.15) {
		t.Errorf("the information is %v", information[:2])
	}
}

func TestOneHugeCountDoesNotSwampTheWorkingResponse(t *testing.T) {
	rng := testkit.Rand(9)
	counts := each(make([]float64, 400), func(float64) float64 { return distuv.Poisson{Lambda: 5, Src: rng}.Rand() })
	counts[0] = 500
	z := solver(t, Poisson{}, counts, nil).Working().Y[0]
	zScore := func(values []float64) float64 { return (values[0] - values[1]) / stat.StdDev(values[1:], nil) }
	if zScore(z) > zScore(counts)/3 {
		t.Errorf("it stands out by %v, and did by %v", zScore(z), zScore(counts))
	}
}

func TestMedianCountsWeightsAsRepeats(t *testing.T) {
	for want, weights := range map[float64][]float64{3: {1, 1, 1}, 5: {3, 1, 1}, 1: {1, 2, 1}} {
		if got := median([]float64{5, 1, 3}, weights); got != want {
			t.Errorf("under the weights %v it is %v, want %v", weights, got, want)
		}
	}
}

package peer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// culling is a study of four responses with correlated errors, whose second is not measured in every row.
type culling struct {
	holes, family            string
	dense, grouped, weighted bool
}

// rows returns the whole Y, Y with its holes, and the true means of the second response.
func (c culling) rows(rng *rand.Rand, effects *mat.Dense, n int) (x, y, holed *mat.Dense, means []float64, extras peer.Extras) {
	x = normals(rng, n, effects.RawMatrix().Rows)
	links, ofRows, ofGroups := times(x, effects), normals(rng, n, 1), normals(rng, n, 4)
	y = mapped(links, func(i, j int, link float64) float64 {
		own := rng.NormFloat64()
		if c.grouped {
			own = 0.7*own + 0.7*ofGroups.At(i/3, j)
		}
		return link + 0.8*ofRows.At(i, 0) + 0.6*own
	})
	means = mat.Col(nil, 1, links)
	for i := range n {
		if c.family == "poisson" {
			y.Set(i, 1, poisson(rng, math.Exp(1.5+0.4*y.At(i, 1))))
			means[i] = math.Exp(1.5 + 0.4*means[i] + 0.08)
		}
		if c.grouped {
			extras.Groups = append(extras.Groups, i/3)
		}
		if c.weighted {
			extras.Weights = append(extras.Weights, 0.8+0.4*rng.Float64())
		}
	}
	holed = withColumn(y, 1, func(i int, value float64) float64 {
		first := y.At(i, 0)
		hidden := map[string]bool{"haphazard": rng.IntN(2) == 0, "by X": x.At(i, 0) < 0, "the low": first < 0, "the middle": math.Abs(first) < 0.7}
		return either(hidden[c.holes], math.NaN(), value)
	})
	return x, y, holed, means, extras
}

// wantHonest checks that some estimates have no bias to speak of, and that their 90% intervals hold about as many values.
func wantHonest(t *testing.T, label string, estimates, deviations, means, values []float64, unit float64) {
	t.Helper()
	var inside float64
	for i, value := range values {
		inside += either(math.Abs(value-estimates[i]) < 1.645*deviations[i], 1, 0) / float64(len(values))
	}
	if bias := (stat.Mean(estimates, nil) - stat.Mean(means, nil)) / unit; math.Abs(bias) > 0.2 || inside < 0.8 || inside > 0.98 {
		t.Errorf("%s: a bias of %.2f standard deviations, and %.0f%% inside the 90%% intervals", label, bias, 100*inside)
	}
}

func TestFillsAndPredictionsAreHonestWhereHolesAreMissingAtRandom(t *testing.T) {
	testkit.Long(t)
	const n, p = 600, 40
	second := func(values []float64) []float64 { return mat.Col(nil, 1, mat.NewDense(n, 4, values)) }
	for seed := range uint64(24) {
		rng := seeded(seed)
		c := culling{
			holes: []string{"the low", "the middle", "the low", "by X", "the low", "haphazard"}[seed%6], family: anyOf(rng, "gaussian", "gaussian", "poisson", "student"),
			dense: rng.IntN(2) == 0, grouped: rng.IntN(3) == 0, weighted: rng.IntN(3) == 0,
		}
		t.Run(fmt.Sprintf("%d %+v", seed, c), func(t *testing.T) {
			t.Parallel()
			effects := mapped(normals(rng, p, 4), func(_, _ int, value float64) float64 { return either(c.dense, 0.1*value, 0) })
			effects.Set(0, 0, 0.7)
			x, y, holed, _, extras := c.rows(rng, effects, n)
			model, err := peer.FitWith(t.Context(), view(x), view(holed), extras, peer.Options{Family: []string{"gaussian", c.family, "gaussian", "gaussian"}})
			check(t, err)
			unit := stat.StdDev(mat.Col(nil, 1, y), nil)
			if c.family == "poisson" {
				// Counts are only roughly linear in the other responses.
				unit *= 1.5
			}

			deviations, err := model.ImputeSD(t.Context(), nil, view(x), view(holed))
			check(t, err)
			var fills, spreads, values []float64
			for i, filled := range mat.Col(nil, 1, imputeDense(t, model, x, holed)) {
				if math.IsNaN(holed.At(i, 1)) {
					fills, spreads, values = append(fills, filled), append(spreads, deviations[4*i+1]), append(values, y.At(i, 1))
				}
			}
			wantHonest(t, "fills", fills, spreads, values, values, unit)

			newX, newY, _, means, _ := c.rows(rng, effects, n)
			deviations, err = model.PredictSD(t.Context(), nil, view(newX))
			check(t, err)
			predicted := mat.Col(nil, 1, predictDense(t, model, newX))
			wantHonest(t, "predictions", predicted, second(deviations), means, mat.Col(nil, 1, newY), unit)
			if _, slope := stat.LinearRegression(mat.Col(nil, 0, newX), floats.SubTo(means, predicted, means), nil, false); math.Abs(slope) > 0.2*unit {
				t.Errorf("the first predictor's effect on the second response is off by %.2f standard deviations", slope/unit)
			}
		})
	}
}

// meanSquare is that of the difference between two matrices.
func meanSquare(a, b *mat.Dense) float64 {
	values := plus(a, -1, b).RawMatrix().Data
	return floats.Dot(values, values) / float64(len(values))
}

func TestTrialsWithNoLineInCommonBorrowFromEachOther(t *testing.T) {
	t.Parallel()
	const n, p, q = 400, 150, 4
	rng := seeded(1)
	x, shared := normals(rng, n+500, p), normals(rng, p, 1)
	means := times(x, build(p, q, func(i, _ int) float64 { return shared.At(i, 0) / math.Sqrt(p) }))
	y := mapped(pickRows(means, span(0, n)), func(i, j int, mean float64) float64 { return either(i%q == j, mean+rng.NormFloat64(), math.NaN()) })
	model := fitDense(t, pickRows(x, span(0, n)), y, peer.Options{})
	// Ridge regression leaves about 0.65 from one trial's hundred lines, and 0.35 from all of them.
	if left := meanSquare(predictDense(t, model, pickRows(x, span(n, n+500))), pickRows(means, span(n, n+500))); left > 0.47 {
		t.Errorf("%.2f of the genetic variance is left", left)
	}
}

func TestWhatTheDataCannotEstimateGetsAWideInterval(t *testing.T) {
	t.Parallel()
	const n = 240
	rng := seeded(2)
	x, batches := normals(rng, n, 20), build(n, 2, func(i, j int) float64 { return either(i/80 == j+1, 1, 0) })
	y := build(n, 4, func(i, _ int) float64 { return 0.6*x.At(i, 0) + 5*float64(i/80) + rng.NormFloat64() })
	// The first response was never measured in the first batch, and the second was measured once.
	holed := mapped(y, func(i, j int, value float64) float64 {
		return either(j == 0 && i < 80 || j == 1 && i > 0, math.NaN(), value)
	})
	extras := peer.Extras{Covariates: view(batches)}
	model, err := peer.FitWith(t.Context(), view(x), view(holed), extras, peer.Options{})
	check(t, err)
	filled, err := model.ImputeWith(t.Context(), nil, view(x), view(holed), extras)
	check(t, err)
	deviations, err := model.ImputeSDWith(t.Context(), nil, view(x), view(holed), extras)
	check(t, err)
	for at, value := range y.RawMatrix().Data {
		if math.Abs(filled[at]-value) > 1.645*deviations[at] {
			t.Fatalf("row %d, response %d: %.1f ± %.1f for %.1f", at/4, at%4, filled[at], deviations[at], value)
		}
	}
	deviations, err = model.PredictSDWith(t.Context(), nil, view(x), extras)
	check(t, err)
	if measured := deviations[4*(n-1)]; measured > 1.3 {
		t.Errorf("a measured batch has the standard deviation %.1f, for a true 1", measured)
	}
}

func TestIntervalsFollowTheLeverageOfLeastSquares(t *testing.T) {
	t.Parallel()
	const n, p = 60, 10
	rng := seeded(3)
	x := centred(normals(rng, n, p))
	y := plus(times(x, normals(rng, p, 3)), 0.3, normals(rng, n, 3))
	far := mapped(normals(rng, 40, p), func(i, _ int, value float64) float64 { return value * float64(i) / 6 })
	deviations, err := fitDense(t, x, y, peer.Options{}).PredictSD(t.Context(), nil, view(far))
	check(t, err)
	var solved mat.Dense
	check(t, solved.Solve(times(x.T(), x), far.T()))
	for i := range 40 {
		want := 0.3 * math.Sqrt(1+1.0/n+mat.Dot(far.RowView(i), solved.ColView(i)))
		if ratio := deviations[3*i] / want; ratio < 0.7 || ratio > 1.5 {
			t.Errorf("row %d has %.2f times the standard deviation of least squares", i, ratio)
		}
	}
}

func TestTheRootOfAKinshipIsNotStandardised(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	const n, markers = 300, 40
	rng := seeded(4)
	m := normals(rng, n, markers)
	m = mapped(m, func(i, _ int, value float64) float64 { return value / floats.Norm(m.RawRowView(i), 2) })
	means := times(m, normals(rng, markers, 4))
	y := plus(means, 1, normals(rng, n, 4))
	kinship := mat.NewSymDense(n, plus(times(m, m.T()), 1e-4, build(n, n, func(i, j int) float64 { return either(i == j, 1, 0) })).RawMatrix().Data)
	var cholesky mat.Cholesky
	var eigen mat.EigenSym
	var lower mat.TriDense
	var vectors mat.Dense
	if !cholesky.Factorize(kinship) || !eigen.Factorize(kinship, true) {
		t.Fatal("the kinship has no root")
	}
	cholesky.LTo(&lower)
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	left := func(x *mat.Dense) float64 {
		model := fitDense(t, pickRows(x, span(0, 225)), pickRows(y, span(0, 225)), peer.Options{})
		return meanSquare(predictDense(t, model, pickRows(x, span(225, n))), pickRows(means, span(225, n)))
	}
	roots := map[string]*mat.Dense{
		"Cholesky": mat.DenseCopyOf(&lower), "eigenvectors": mapped(&vectors, func(_, j int, value float64) float64 { return value * math.Sqrt(values[j]) }),
	}
	ofMarkers := left(m)
	for name, root := range roots {
		if got := left(root); got > ofMarkers+0.06 {
			t.Errorf("%s leaves %.2f, and the markers %.2f", name, got, ofMarkers)
		}
	}
}

func TestFillingIsNoWorseThanPredictingWhereTheErrorsShareNothing(t *testing.T) {
	testkit.Long(t)
	for _, shape := range [][3]int{{60, 50, 20}, {60, 50, 600}, {100, 200, 4000}} {
		n, p, q := shape[0], shape[1], shape[2]
		rng := seeded(5)
		x := normals(rng, n, p)
		y := plus(normals(rng, n, q), 0.3, times(pickColumns(x, 0, 1, 2), normals(rng, 3, q)))
		holed := withHoles(rng, y, 0.1)
		model := fitDense(t, x, holed, peer.Options{})
		predicted := mapped(predictDense(t, model, x), func(i, j int, value float64) float64 { return either(math.IsNaN(holed.At(i, j)), value, y.At(i, j)) })
		if ratio := meanSquare(imputeDense(t, model, x, holed), y) / meanSquare(predicted, y); ratio > 1.01 {
			t.Errorf("%v: the fills have %.3f times the error of the predictions", shape, ratio)
		}
	}
}

func TestEachResponseHasItsOwnVarianceBetweenGroups(t *testing.T) {
	t.Parallel()
	const groups, size, p, q = 40, 6, 60, 10
	rng := seeded(6)
	ofGroups, intercepts := normals(rng, groups, p), normals(rng, groups, 2)
	// The last predictor varies within the groups, and moves the second response. Only the first two responses are repeatable.
	x := build(groups*size, p, func(i, j int) float64 { return either(j == p-1, rng.NormFloat64(), ofGroups.At(i/size, j)) })
	y := build(groups*size, q, func(i, j int) float64 {
		if j < 2 {
			return intercepts.At(i/size, j) + 0.2*rng.NormFloat64() + float64(j)*0.15*x.At(i, p-1)
		}
		return rng.NormFloat64() + 0.7*x.At(i, j)
	})
	extras := peer.Extras{}
	for i := range groups * size {
		extras.Groups = append(extras.Groups, i/size)
	}
	model, err := peer.FitWith(t.Context(), view(x), view(y), extras, peer.Options{})
	check(t, err)
	coef := coefOf(t, model)
	if largest := floats.Norm(mat.Col(nil, 0, coef), math.Inf(1)); largest > 0.12 {
		t.Errorf("the groups' intercepts pass for an effect of %.2f", largest)
	}
	if within := coef.At(p-1, 1); within < 0.08 {
		t.Errorf("an effect of 0.15 within the groups, with a z of 10, is estimated as %.2f", within)
	}
}

func TestALanczosBasisPredictsAsTheExactKinshipDoes(t *testing.T) {
	t.Parallel()
	const n, p, q = 600, 400, 6
	rng := seeded(7)
	x := normals(rng, 2*n, p)
	means := plus(mat.NewDense(2*n, q, nil), 1/math.Sqrt(p), times(x, normals(rng, p, q)))
	y := withHoles(rng, plus(pickRows(means, span(0, n)), 1, normals(rng, n, q)), 0.1)
	left := func(options peer.Options) float64 {
		model := fitDense(t, pickRows(x, span(0, n)), y, options)
		return meanSquare(predictDense(t, model, pickRows(x, span(n, 2*n))), pickRows(means, span(n, 2*n)))
	}
	// An X that may not be gathered whole is not decomposed.
	if exact, lanczos := left(peer.Options{}), left(peer.Options{MaxGatherBytes: 8 * n * (p - 1)}); math.Abs(exact-lanczos) > 0.02 {
		t.Errorf("the exact kinship leaves %.3f, and the Lanczos basis %.3f", exact, lanczos)
	}
}

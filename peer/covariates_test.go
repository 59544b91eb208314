package peer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// calls returns the result of each call that applies a model, by its name.
func calls(t *testing.T, model *peer.Model, x, y *peer.Matrix, extras peer.Extras) map[string]*mat.VecDense {
	t.Helper()
	vector := func(values []float64, err error) *mat.VecDense {
		t.Helper()
		check(t, err)
		return mat.NewVecDense(len(values), values)
	}
	score, err := model.ScoreWith(t.Context(), x, y, extras)
	results := map[string]*mat.VecDense{
		"score":   vector([]float64{score}, err),
		"predict": vector(model.PredictWith(t.Context(), nil, x, extras)),
		"link":    vector(model.PredictLink(t.Context(), nil, x, extras)),
		"impute":  vector(model.ImputeWith(t.Context(), nil, x, y, extras)),
	}
	if model.Rank() > 0 {
		results["transform"] = vector(model.Transform(t.Context(), nil, x))
	}
	if model.Inference != nil {
		results["predict SD"] = vector(model.PredictSDWith(t.Context(), nil, x, extras))
		results["impute SD"] = vector(model.ImputeSDWith(t.Context(), nil, x, y, extras))
	}
	return results
}

func wantSameCalls(t *testing.T, label string, got, want map[string]*mat.VecDense, tolerance float64) {
	t.Helper()
	for name := range want {
		wantClose(t, label+", "+name, got[name], want[name], tolerance)
	}
}

func fitWith(t testing.TB, x, y *peer.Matrix, extras peer.Extras, options peer.Options) *peer.Model {
	t.Helper()
	model, err := peer.FitWith(t.Context(), x, y, extras, options)
	check(t, err)
	return model
}

func reloaded(t *testing.T, model *peer.Model) *peer.Model {
	t.Helper()
	loaded := new(peer.Model)
	check(t, loaded.UnmarshalBinary(bytesOf(t, model)))
	return loaded
}

// genotypeStudy has 30 markers, of which 0 and 1 move every response, and then an age and a sex that do too.
func genotypeStudy(n int) (x, y *mat.Dense) {
	rng := seeded(11)
	x = build(n, 32, func(_, j int) float64 {
		switch j {
		case 30:
			return 50 + 10*rng.NormFloat64()
		case 31:
			return float64(rng.IntN(2))
		}
		return float64(rng.IntN(10)/7 + rng.IntN(10)/7)
	})
	y = build(n, 4, func(i, j int) float64 {
		return x.At(i, 0) + float64(j-2)*x.At(i, 1) + (x.At(i, 30)-50)/10 - x.At(i, 31) + rng.NormFloat64()
	})
	return x, withHoles(rng, y, 0.1)
}

func TestCovariatesAreControlsInATableOfTheirOwn(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	all, y := genotypeStudy(90)
	labels := mapped(y, func(_, _ int, value float64) float64 { return math.Ceil(math.Tanh(value) / 2) })
	weights := mat.Col(nil, 0, build(90, 1, func(i, _ int) float64 { return 0.5 + float64(i%3) }))
	sparse := func(m *mat.Dense) *peer.Matrix {
		starts, index, values := compressed[int32](lender{t}, m.T(), false)
		return peer.SparseColumns(90, starts, index, values)
	}
	remote := func(m *mat.Dense) *peer.Matrix { return peer.FromSource(&mockSource{x: m}) }
	for name, c := range map[string]struct {
		all, y  *mat.Dense
		form    func(*mat.Dense) *peer.Matrix
		options peer.Options
		weights []float64
	}{
		"blocks and a control": {all, y, view, peer.Options{Controls: []peer.Column{peer.ColumnAt(4)}, Blocks: slices.Repeat([]string{"a", "b"}, 16)}, nil},
		"sparse and weighted":  {all, y, sparse, peer.Options{}, weights},
		"remote":               {all, y, remote, peer.Options{}, nil},
		"holes":                {mapped(withHoles(seeded(1), all, 0.05), func(i, j int, value float64) float64 { return either(j < 30, value, all.At(i, j)) }), y, view, peer.Options{MissingX: "mean"}, nil},
		"binomial":             {all, labels, view, peer.Options{Family: []string{"binomial"}, Rank: peer.FixedRank(1)}, nil},
		"paper":                {all, y, view, peer.Options{Method: "paper", PenaltyFactor: slices.Repeat([]float64{1}, 32)}, nil},
		"ridge, cv":            {all, y, view, peer.Options{Penalty: "ridge", Rank: peer.RankBy("cv"), MaxRank: 2}, nil},
	} {
		x, extras := pickColumns(c.all, span(0, 30)...), peer.Extras{Covariates: named(pickColumns(c.all, 30, 31), "age", "sex"), Weights: c.weights}
		together, apart := c.options, c.options
		together.Controls = append(slices.Clone(apart.Controls), peer.ColumnAt(30), peer.ColumnAt(31))
		apart.Blocks, apart.PenaltyFactor = apart.Blocks[:min(30, len(apart.Blocks))], apart.PenaltyFactor[:min(30, len(apart.PenaltyFactor))]
		want := fitWith(t, c.form(c.all), view(c.y), peer.Extras{Weights: c.weights}, together)
		got := reloaded(t, fitWith(t, c.form(x), view(c.y), extras, apart))

		expected := calls(t, want, c.form(c.all), view(c.y), peer.Extras{Weights: c.weights})
		wantSameCalls(t, name, calls(t, got, c.form(x), view(c.y), extras), expected, 1e-5)
		used := slices.Sorted(slices.Values(slices.Concat(got.Support, got.Controls)))
		wantSameCalls(t, name+", compact", calls(t, got.Compact(), view(pickColumns(x, used...)), view(c.y), extras), expected, 1e-5)
		wantClose(t, name+", coefficients", mat.NewDense(3, 4, slices.Concat(append(got.CovariateCoef, got.Intercept)...)),
			mat.NewDense(3, 4, slices.Concat(append(want.ControlCoef[len(got.Controls):], want.Intercept)...)), 1e-5)
		if got.Inference != nil {
			logP, wanted := got.Inference.Log10PValues, want.Inference.Log10PValues[:30]
			if !slices.EqualFunc(logP, wanted, func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(b) || math.IsNaN(a) && math.IsNaN(b) }) {
				t.Errorf("%s: the p-values are %g, want %g", name, logP, wanted)
			}
		}
	}
}

func TestCovariatesMustBeThoseOfTheFit(t *testing.T) {
	t.Parallel()
	all, y := genotypeStudy(40)
	x, z := view(pickColumns(all, 0, 1, 2)), pickColumns(all, 30, 31)
	model := fitWith(t, x, view(y), peer.Extras{Covariates: named(z, "age", "sex")}, peer.Options{})
	holed := withCode(z, 1, math.NaN(), 3)
	for message, covariates := range map[string]*peer.Matrix{
		"fitted with covariates (2 columns)": nil,
		"covariates has 1 columns":           view(pickColumns(z, 0)),
		"covariates has 39 rows":             view(pickRows(z, span(0, 39))),
		`was "age" in the fit`:               named(z, "sex", "age"),
		`"sex" (position 1) has a missing`:   view(holed),
	} {
		_, err := model.PredictWith(t.Context(), nil, x, peer.Extras{Covariates: covariates})
		wantRefusal(t, err, peer.ErrValue, message)
	}
	_, err := model.PredictSD(t.Context(), nil, x)
	wantRefusal(t, err, peer.ErrValue, "fitted with covariates")
	_, err = fitViews(t, x, view(y), peer.Options{}).ScoreWith(t.Context(), x, view(y), peer.Extras{Covariates: view(z)})
	wantRefusal(t, err, peer.ErrValue, "covariates must be left out")
	_, err = peer.FitWith(t.Context(), x, view(y), peer.Extras{Covariates: view(holed)}, peer.Options{})
	wantRefusal(t, err, peer.ErrValue, "covariates column 1 has a missing")
	_, err = peer.FitWith(t.Context(), nil, view(y), peer.Extras{Covariates: view(z)}, peer.Options{})
	wantRefusal(t, err, peer.ErrValue, "no X", "covariates")

	wantInSummary(t, model, "Covariates: age, sex")
}

func wantInSummary(t *testing.T, model *peer.Model, words string) {
	t.Helper()
	summary, err := model.Summary(peer.SummaryOptions{})
	check(t, err)
	if !strings.Contains(summary.String(), words) {
		t.Errorf("the summary does not say %q:\n%s", words, summary)
	}
}

func TestControlsThatAreValuesOrTooMany(t *testing.T) {
	t.Parallel()
	x, y := genotypeStudy(40)
	controls := func(count int, at func(i int) int) peer.Options {
		options := peer.Options{Method: "paper"}
		for i := range count {
			options.Controls = append(options.Controls, peer.ColumnAt(at(i)))
		}
		return options
	}
	wantRefused(t, x, y, controls(40, func(i int) int { return 1 + i%2 }), "pass them as covariates")
	if model := fitDense(t, x, y, controls(39, func(i int) int { return 1 + i%2 })); !slices.Equal(model.Controls, []int{1, 2}) {
		t.Errorf("repeats that are not one for each row give the controls %v", model.Controls)
	}
	wantWarning(t, fitDense(t, x, y, controls(25, func(i int) int { return i })), "degrees of freedom of 40 rows")
	wantRefusal(t, failure(t, view(x), view(y), peer.Extras{Covariates: view(normals(seeded(1), 40, 45))}, peer.Options{}), peer.ErrValue, "45 controls and covariates")
	_, err := peer.Fit(t.Context(), view(x), view(y), controls(40, func(i int) int { return 20 + i }))
	wantRefusal(t, err, peer.ErrValue, "position 32", "pass them as covariates")
}

func TestManyCovariatesCostTheExpectedScoreTheirErrors(t *testing.T) {
	const n, c = 150, 15
	rng := seeded(9)
	model := fitWith(t, view(normals(rng, n, 20)), view(normals(rng, n, 60)), peer.Extras{Covariates: view(normals(rng, n, c))}, peer.Options{})
	// Least squares on noise loses about c/(n − c) on new rows.
	if score := stat.Mean(model.Inference.ExpectedScore, nil); math.Abs(score+float64(c)/(n-c)) > 0.04 {
		t.Errorf("the expected score is %.3f", score)
	}
}

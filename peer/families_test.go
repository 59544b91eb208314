package peer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

var mixedFamilies = slices.Repeat([]string{"gaussian", "binomial", "poisson"}, 4)

// mixedData has one factor on the first three of 30 predictors. The rows share noise of the given size.
func mixedData(n int, shared float64) (x, y, link *mat.Dense) {
	rng := seeded(4)
	x = normals(rng, n, 30)
	link = build(n, 12, func(i, j int) float64 { return (x.At(i, 0) - x.At(i, 1) + x.At(i, 2)) * (0.3 + 0.03*float64(j)) })
	hidden := normals(rng, n, 1)
	y = mapped(link, func(i, j int, value float64) float64 {
		value += shared * hidden.At(i, 0)
		switch mixedFamilies[j] {
		case "binomial":
			return math.Floor(rng.Float64() + 1/(1+math.Exp(-value)))
		case "poisson":
			return distuv.Poisson{Lambda: math.Exp(value), Src: rng}.Rand()
		}
		return value + rng.NormFloat64()
	})
	return x, y, link
}

func linkOf(t testing.TB, model *peer.Model, x *mat.Dense) *mat.Dense {
	t.Helper()
	values, err := model.PredictLink(t.Context(), nil, view(x), peer.Extras{Offset: view(mat.NewDense(x.RawMatrix().Rows, 1, nil))})
	check(t, err)
	return mat.NewDense(len(values)/model.NumResponses, model.NumResponses, values)
}

func TestMixedResponsesShareOneFactor(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	x, y, link := mixedData(500, 0)
	y = withHoles(seeded(1), y, 0.2)
	for name, options := range map[string]peer.Options{
		"default":    {},
		"paper":      {Method: "paper", Rank: peer.FixedRank(1)},
		"rank by cv": {Rank: peer.RankBy("cv"), MaxRank: 2},
		"controls":   {Controls: []peer.Column{peer.ColumnAt(0)}},
		"lasso":      {Penalty: "lasso"},
		"orthogonal": {Orthogonal: true},
	} {
		options.Family = mixedFamilies
		model := fitDense(t, x, y, options)
		wantClose(t, name, linkOf(t, model, x), link, 0.25)
		if !model.Converged {
			t.Errorf("%s: %v", name, model.Warnings)
		}
	}

	model := fitDense(t, x, y, peer.Options{Family: mixedFamilies})
	var leaders []int
	for _, signal := range model.Inference.Signals {
		leaders = append(leaders, signal.Predictors[0])
	}
	slices.Sort(leaders)
	if !slices.Equal(leaders, []int{0, 1, 2}) {
		t.Errorf("the signals are %v", leaders)
	}
	wantClose(t, "dispersion", mat.NewVecDense(12, model.Dispersion), mat.NewVecDense(12, slices.Repeat([]float64{1}, 12)), 0.25)
	for form, sparse := range (lender{t}).sparseForms(x) {
		wantClose(t, form, linkOf(t, fitViews(t, sparse, view(y), model.Options), x), linkOf(t, model, x), 1e-6)
	}
}

// At the maximum of a canonical likelihood, the weighted residuals are orthogonal to X.
func TestNoPenaltyMaximisesTheLikelihood(t *testing.T) {
	t.Parallel()
	x, y, _ := mixedData(300, 0)
	y = withHoles(seeded(1), y, 0.1)
	weights := mapped(normals(seeded(2), 300, 1), func(_, _ int, value float64) float64 { return math.Exp(value / 2) })
	extras := peer.Extras{Weights: weights.RawMatrix().Data, Offset: view(plus(mat.NewDense(300, 1, nil), 0.3, normals(seeded(3), 300, 1)))}
	model := fitExtras(t, x, y, extras, peer.Options{Family: mixedFamilies, Penalty: "none", Rank: peer.FixedRank(12)})
	means, err := model.PredictWith(t.Context(), nil, view(x), extras)
	check(t, err)
	residuals := mapped(y, func(i, j int, value float64) float64 {
		if math.IsNaN(value) {
			return 0
		}
		return weights.At(i, 0) * (value - means[i*12+j])
	})
	if gradient := mat.Norm(times(x.T(), residuals), 2); gradient > 1e-6 {
		t.Errorf("the gradient has the length %v", gradient)
	}
}

func TestStudentShrugsOffOutliers(t *testing.T) {
	t.Parallel()
	rng := seeded(6)
	x := normals(rng, 200, 60)
	truth, clean := responsesTo(x, 20, 0), responsesTo(x, 20, 1)
	dirty := mapped(clean, func(_, _ int, value float64) float64 {
		if rng.Float64() < 0.05 {
			return value + 50
		}
		return value
	})
	miss := func(y *mat.Dense, family string) float64 {
		return mat.Norm(plus(fittedValues(t, x, y, peer.Options{Family: []string{family}}), -1, truth), 2)
	}
	if best, robust, naive := miss(clean, "gaussian"), miss(dirty, "student"), miss(dirty, "gaussian"); robust > 1.5*best || naive < 5*best {
		t.Errorf("the errors are %v on clean data, and %v and %v beside outliers", best, robust, naive)
	}
}

// Each of three species lives at one end of a gradient, in clumps, so its variance spans orders of magnitude.
func TestClumpedCountsAlongAGradient(t *testing.T) {
	t.Parallel()
	rng := seeded(8)
	x, offset := normals(rng, 300, 4), normals(rng, 300, 1)
	link := build(300, 3, func(i, j int) float64 { return 2 + []float64{2, -2, 1}[j]*x.At(i, 0) + x.At(i, 1)/2 })
	y := mapped(link, func(i, _ int, value float64) float64 {
		return distuv.Poisson{Lambda: rng.ExpFloat64() * math.Exp(value+offset.At(i, 0)), Src: rng}.Rand()
	})
	extras, families := peer.Extras{Offset: view(offset)}, []string{"poisson"}
	model := fitExtras(t, x, y, extras, peer.Options{Family: families})
	wantClose(t, "link", linkOf(t, model, x), link, 0.25)
	if least := slices.Min(model.Dispersion); least < 4 {
		t.Errorf("the dispersions are %v", model.Dispersion)
	}
}

func TestDegenerateResponsesStayFinite(t *testing.T) {
	t.Parallel()
	x := normals(seeded(1), 100, 4)
	y := build(100, 5, func(i, j int) float64 {
		separated := max(0, math.Copysign(1, x.At(i, 0)))
		return []float64{separated, float64(1 - min(i, 1)), 1, 0, math.Round(math.Exp(x.At(i, 1)))}[j]
	})
	families := []string{"binomial", "binomial", "binomial", "poisson", "poisson"}
	for _, options := range []peer.Options{{}, {Method: "paper", Rank: peer.FixedRank(2)}, {Penalty: "none", Rank: peer.FixedRank(4)}} {
		options.Family = families
		model := fitDense(t, x, y, options)
		means := predictDense(t, model, x)
		for j, limits := range [][2]float64{{0.4, 0.6}, {0.005, 0.03}, {0.99, 0.999}, {0.001, 0.01}} {
			if mean := observedMean(means, j); mean < limits[0] || mean > limits[1] {
				t.Errorf("%+v: response %d has the mean prediction %v", options, j, mean)
			}
		}
		if slope := coefOf(t, model).At(0, 0); slope < 0.5 || slope > 30 || !model.Converged {
			t.Errorf("%+v: the separating slope is %v, with %v", options, slope, model.Warnings)
		}
		if options.Penalty == "none" {
			wantWarning(t, model, "Y column 0", "separated")
		}
		extreme := predictDense(t, model, mat.NewDense(2, 4, []float64{1e6, 1e6, 0, 0, -1e6, -1e6, 0, 0}))
		if mat.Min(extreme) <= 0 || extreme.At(0, 0) >= 1 || math.IsInf(mat.Max(extreme), 0) {
			t.Errorf("%+v: extreme rows get %v", options, extreme)
		}
	}
}

func TestImputedMeansUseTheRowsOtherResponses(t *testing.T) {
	t.Parallel()
	x, y, _ := mixedData(600, 1)
	holed := withHoles(seeded(1), y, 0.2)
	model := fitDense(t, x, holed, peer.Options{Family: mixedFamilies})
	imputed, predicted := imputeDense(t, model, x, holed), predictDense(t, model, x)
	deviations, err := model.ImputeSD(t.Context(), nil, view(x), view(holed))
	check(t, err)
	for j, family := range mixedFamilies {
		var ofImputed, ofPredicted, claimed float64
		for i := range 600 {
			if !math.IsNaN(holed.At(i, j)) {
				continue
			}
			mean := imputed.At(i, j)
			if family != "gaussian" && mean <= 0 || family == "binomial" && mean >= 1 {
				t.Fatalf("a %s hole got %v", family, mean)
			}
			ofImputed += math.Pow(y.At(i, j)-mean, 2)
			ofPredicted += math.Pow(y.At(i, j)-predicted.At(i, j), 2)
			claimed += deviations[i*12+j] * deviations[i*12+j]
		}
		if ofImputed >= ofPredicted || claimed > 4*ofImputed || claimed < ofImputed/4 {
			t.Errorf("response %d: the squares are %v imputed, %v predicted and %v claimed", j, ofImputed, ofPredicted, claimed)
		}
	}
}

func TestValuesOutsideAFamilyAreRefused(t *testing.T) {
	t.Parallel()
	x, y := normals(seeded(1), 3, 2), mat.NewDense(3, 2, []float64{0, 1, 1, 2, 0, -1})
	for message, families := range map[string][]string{
		`Y column 1 has 2 in row 1, but the family "binomial"`: {"binomial"},
		`Y column 1 has -1 in row 2, but the family "poisson"`: {"binomial", "poisson"},
		"family has 3 names, but Y has 2 columns":              {"poisson", "poisson", "poisson"},
		`family must be one of "gaussian", "binomial"`:         {"gamma"},
	} {
		_, err := peer.Fit(t.Context(), view(x), view(y), peer.Options{Family: families})
		wantRefusal(t, err, peer.ErrValue, message)
	}
}

func TestTheSummarySpeaksOfFamilies(t *testing.T) {
	t.Parallel()
	x, y, _ := mixedData(200, 0)
	for words, families := range map[string][]string{
		`family="binomial" for 4 responses of zeros and ones, and family="poisson" for 4`: nil,
		"Families: 4 gaussian, 4 binomial, 4 poisson":                                     mixedFamilies,
		"Expected deviance explained":                                                     mixedFamilies,
	} {
		summary, err := fitDense(t, x, y, peer.Options{Family: families}).Summary(peer.SummaryOptions{})
		check(t, err)
		if text := strings.ReplaceAll(summary.String(), "\n", " "); !strings.Contains(text, words) {
			t.Errorf("%q is not in %s", words, text)
		}
	}
}

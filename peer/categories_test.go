package peer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// category is a column called "site" whose rows take the levels in turn.
func category(n int, text bool, levels ...string) *peer.Matrix {
	m := named(build(n, 1, func(i, _ int) float64 { return float64(i % len(levels)) }), "site")
	m.Categories = []peer.Category{{Levels: levels, Text: text}}
	return m
}

func TestACategoryIsItsIndicators(t *testing.T) {
	t.Parallel()
	x, y := genotypeStudy(60)
	indicators := build(60, 3, func(i, j int) float64 { return either(i%3 == j, 1.0, 0) })
	for _, c := range []struct {
		intercept bool
		columns   []int
		names     []string
	}{
		{true, []int{1, 2}, []string{"site[a vs c]", "site[b vs c]"}},
		{false, []int{0, 1, 2}, []string{"site[c]", "site[a]", "site[b]"}},
	} {
		options, byHand := peer.Options{FitIntercept: &c.intercept}, peer.Extras{Covariates: view(pickColumns(indicators, c.columns...))}
		want := calls(t, fitExtras(t, x, y, byHand, options), view(x), view(y), byHand)
		model := reloaded(t, fitExtras(t, x, y, peer.Extras{Covariates: category(60, true, "c", "a", "b")}, options))
		if !slices.Equal(model.CovariateNames, c.names) {
			t.Errorf("the names are %q", model.CovariateNames)
		}
		// The new rows number their levels in another way, and list one that they do not have.
		other := named(build(60, 1, func(i, _ int) float64 { return []float64{3, 1, 0}[i%3] }), "site")
		other.Categories = []peer.Category{{Levels: []string{"b", "a", "unused", "c"}}}
		wantSameCalls(t, "labels", calls(t, model, view(x), view(y), peer.Extras{Covariates: other}), want, 1e-12)
		wantSameCalls(t, "indicators", calls(t, model, view(x), view(y), byHand), want, 1e-12)
		_, err := model.PredictWith(t.Context(), nil, view(x), peer.Extras{Covariates: category(60, true, "a", "B")})
		wantRefusal(t, err, peer.ErrValue, `"site"`, `new level "B"`)
	}
}

func TestLabelsThatAreNoCategoriesAreRefused(t *testing.T) {
	t.Parallel()
	x, y := genotypeStudy(60)
	spelled := func(format string, count int) (levels []string) {
		for i := range count {
			levels = append(levels, fmt.Sprintf(format, 20+i))
		}
		return levels
	}
	holed, beyond := named(withCode(coins(1, 60, 1, 0.5), 0, math.NaN(), 4), "site"), named(withCode(coins(1, 60, 1, 0.5), 0, 2, 4), "site")
	holed.Categories = []peer.Category{{Levels: []string{"a", "b"}}}
	beyond.Categories = holed.Categories
	options := quick
	options.MissingX = "mean"
	for words, covariates := range map[string]*peer.Matrix{
		"is text that holds numbers": category(60, true, spelled("%d,5", 20)...),
		`text such as "."`:           category(60, true, "1", "2", "."),
		`text such as "years"`:       category(60, false, append(spelled("%d", 20), "years")...),
		"40 different labels":        category(60, true, spelled("S%d", 40)...),
		`"male" and "Male"`:          category(60, true, "male", "female", "Male"),
		`"New York" and "NewYork "`:  category(60, false, "New York", "NewYork "),
		"blank label":                category(60, true, "a", " ", "b"),
		"never filled":               holed,
		"no position among":          beyond,
	} {
		wantRefusal(t, failure(t, view(x), view(y), peer.Extras{Covariates: covariates}, options), peer.ErrValue, `"site"`, words)
	}
	for _, covariates := range []*peer.Matrix{category(60, false, spelled("%d", 20)...), category(60, false, "0", "1", "2", "more")} {
		check(t, failure(t, view(x), view(y), peer.Extras{Covariates: covariates}, options))
	}
	wantRefusal(t, failure(t, category(60, false, "a", "b"), view(y), peer.Extras{}, options), peer.ErrValue, "X has categories")
}

func TestMeansFillNoCovariateOrControl(t *testing.T) {
	t.Parallel()
	all, y := genotypeStudy(60)
	holed, options := withCode(all, 30, math.NaN(), 9), peer.Options{MissingX: "mean"}
	extras := peer.Extras{Covariates: view(pickColumns(holed, 30))}
	wantRefusal(t, failure(t, view(all), view(y), extras, options), peer.ErrValue, "covariates column 0", "row 9", "confounding")
	options.Controls = []peer.Column{peer.ColumnAt(30)}
	wantRefused(t, holed, y, options, "X column 30", "row 9", "confounding")
}

func TestTwoLabelsAreABinaryResponse(t *testing.T) {
	t.Parallel()
	x, options := normals(seeded(1), 60, 3), peer.Options{Family: binomial, Penalty: "none"}
	ones := build(60, 1, func(i, _ int) float64 { return float64(i % 2) })
	model := reloaded(t, fitViews(t, view(x), category(60, true, "ill", "well"), options))
	wantClose(t, "coefficients", coefOf(t, model), coefOf(t, fitDense(t, x, ones, options)), 0)
	imputed, err := model.Impute(t.Context(), nil, view(x), category(60, true, "well", "ill"))
	check(t, err)
	wantClose(t, "labels in another order", mat.NewDense(60, 1, imputed), mapped(ones, func(_, _ int, one float64) float64 { return 1 - one }), 0)
	wantRefusal(t, failure(t, view(x), category(60, true, "a", "b", "c"), peer.Extras{}, options), peer.ErrValue, "needs two labels")
	wantRefusal(t, failure(t, view(x), category(60, true, "a", "b"), peer.Extras{}, quick), peer.ErrValue, "binomial")
}

// Format 3 has only the names of the indicators, which each language made in its own way.
func TestAModelOfFormatThreeStillCodesItsCategories(t *testing.T) {
	t.Parallel()
	x, y := genotypeStudy(60)
	extras := peer.Extras{Covariates: category(60, true, "a vs z", "b", "c vs d")}
	model := fitExtras(t, x, y, extras, quick)
	want := calls(t, model, view(x), view(y), extras)
	model.Covariates = nil
	for _, names := range [][]string{{"site[b vs 'a vs z']", "site['c vs d' vs 'a vs z']"}, {"siteb", "sitec vs d"}} {
		model.CovariateNames = names
		wantSameCalls(t, names[0], calls(t, model, view(x), view(y), extras), want, 0)
		_, err := model.PredictWith(t.Context(), nil, view(x), peer.Extras{Covariates: category(60, true, "a vs z", "new")})
		wantRefusal(t, err, peer.ErrValue, `new level "new"`)
	}
}

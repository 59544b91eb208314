package peer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// failure is the error of a fit.
func failure(t *testing.T, x, y *peer.Matrix, extras peer.Extras, options peer.Options) error {
	t.Helper()
	_, err := peer.FitWith(t.Context(), x, y, extras, options)
	return err
}

func wantRefused(t *testing.T, x, y *mat.Dense, options peer.Options, parts ...string) {
	t.Helper()
	wantRefusal(t, failure(t, view(x), view(y), peer.Extras{}, options), peer.ErrValue, parts...)
}

func TestCodesForMissingValuesAreRefused(t *testing.T) {
	t.Parallel()
	x := normals(seeded(1), 90, 300)
	y := responsesTo(x, 5, 1)
	for _, code := range []float64{-999, -9999, 999, 99, -99.99, -32768, 1e20} {
		wantRefused(t, x, withCode(y, 3, code, 7, 40, 41), quick, "Y column 3", fmt.Sprint(code), "3 of its rows", "row 7", "missing_codes")
		coded := withCode(x, 211, code, 7, 40, 41)
		wantRefused(t, coded, y, quick, "X column 211", fmt.Sprint(code), "row 7", "missing_x")
		wantRefusal(t, failure(t, peer.FromSource(&mockSource{x: coded}), view(y), peer.Extras{}, quick), peer.ErrValue, "X column 211")
		column := view(pickColumns(coded, 211))
		wantRefusal(t, failure(t, view(x), view(y), peer.Extras{Covariates: column}, quick), peer.ErrValue, "covariates column 0", "row 7")
		wantRefusal(t, failure(t, view(x), view(y), peer.Extras{Offset: column}, quick), peer.ErrValue, "offset column 0", "row 7")
	}
	income := withColumn(y, 0, func(_ int, value float64) float64 { return 3e4 * math.Exp(value/3) })
	wantRefused(t, x, withCode(income, 0, -999, 8), quick, "Y column 0 has -999")
	wantRefused(t, x, withCode(withCode(y, 1, -998, 2), 1, -999, 8), quick, "Y column 1 has -99")
	wantRefused(t, x, withCode(normals(seeded(2), 90, 5), 4, -9, 8), quick, "Y column 4 has -9")
	wantRefused(t, x, withCode(y, 4, -999, span(0, 90)...), quick, "Y column 4 has -999 in 90")
	scale := withColumn(y, 2, func(i int, _ float64) float64 { return float64(1 + i%5) })
	wantRefused(t, x, withCode(scale, 2, 9, 1, 2, 3, 4), quick, "Y column 2 has 9")
}

func TestEveryColumnIsSearchedInEveryStorage(t *testing.T) {
	t.Parallel()
	// The column with the code is not among the widest, and its real values lie on both sides of the code.
	x := mapped(normals(seeded(1), 60, 700), func(_, j int, value float64) float64 { return math.Round(value*float64(20+j%7)*100) / 100 })
	y, coded := responsesTo(x, 2, 1), withCode(x, 630, -9, 3, 5, 8, 13, 21, 34)
	forms := lender{t}.sparseForms(coded)
	forms["by rows"], forms["by columns"] = view(coded), peer.ByColumns(60, 700, peer.Values(byRows(coded.T())))
	for _, form := range forms {
		wantRefusal(t, failure(t, form, view(y), peer.Extras{}, quick), peer.ErrValue, "X column 630 has -9 in 6 of its rows")
	}
	wantRefused(t, pickColumns(x, 0), coded, quick, "Y column 630 has -9")
	genotypes := plus(coins(1, 60, 700, 0.4), 1, coins(2, 60, 700, 0.4))
	for _, code := range []float64{-9, -1, 255} {
		wantRefused(t, withCode(genotypes, 333, code, 3), y, quick, fmt.Sprint("X column 333 has ", code))
	}
}

func TestGenuineValuesAreNoCodes(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	longTail := func(rng *rand.Rand, size float64) float64 { return size * math.Exp(1.5*rng.NormFloat64()) }
	counts := func(rng *rand.Rand, mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	for name, value := range map[string]func(rng *rand.Rand, i, j int) float64{
		"the top of a range":    func(_ *rand.Rand, i, _ int) float64 { return 99 - float64(i%60) },
		"the bottom of a range": func(_ *rand.Rand, i, _ int) float64 { return -999 + 20*float64(i) },
		"the tail of a count":   func(_ *rand.Rand, i, _ int) float64 { return float64(i%4 + 98*(i/89)) },
		"one of two levels":     func(_ *rand.Rand, i, _ int) float64 { return 9 * float64(i%2) },
		"doses":                 func(_ *rand.Rand, i, _ int) float64 { return []float64{0, 1, 3, 9}[i%4] },
		"a ceiling":             func(rng *rand.Rand, _, _ int) float64 { return min(99, 85+15*rng.NormFloat64()) },
		"a ceiling on a tail":   func(rng *rand.Rand, _, _ int) float64 { return min(999, math.Round(longTail(rng, 200))) },
		"zeros":                 func(rng *rand.Rand, _, _ int) float64 { return max(0, math.Round(50*rng.NormFloat64())) },
		"saturations":           func(rng *rand.Rand, _, _ int) float64 { return 100 - counts(rng, 2) },
		"rounded differences":   func(rng *rand.Rand, _, j int) float64 { return math.Round(float64(1+j%20) * rng.NormFloat64()) },
		"sparse counts":         func(rng *rand.Rand, _, _ int) float64 { return counts(rng, longTail(rng, 0.1)) },
		"read counts":           func(rng *rand.Rand, _, j int) float64 { return counts(rng, longTail(rng, float64(1+j%50))) },
		"ratings":               func(rng *rand.Rand, _, _ int) float64 { return []float64{0, 1, 1, 2, 2, 3}[rng.IntN(6)] },
	} {
		rng := seeded(3)
		x := build(90, 3000, func(i, j int) float64 { return value(rng, i, j) })
		if name == "the tail of a count" {
			x = pickColumns(x, 0, 1, 2)
		}
		model, err := peer.Fit(t.Context(), view(x), view(normals(rng, 90, 2)), peer.Options{Penalty: "ridge", Lambda: peer.Numbers{1}, Rank: peer.FixedRank(1)})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for _, rows := range [][]int{span(0, 90), span(0, 30), {1}, {2}, {3}, {89}} {
			if _, err := model.Predict(t.Context(), nil, view(pickRows(x, rows))); err != nil {
				t.Errorf("%s, in %d new rows: %v", name, len(rows), err)
			}
		}
	}
}

func TestLaterCallsRefuseCodes(t *testing.T) {
	t.Parallel()
	x := normals(seeded(1), 90, 300)
	y, age := responsesTo(x, 4, 1), normals(seeded(2), 90, 1)
	model := reloaded(t, fitExtras(t, x, y, peer.Extras{Covariates: view(age)}, peer.Options{Penalty: "ridge", Rank: peer.FixedRank(1)}))
	for _, rows := range [][]int{span(0, 90), {0}} {
		impute := func(x, y, age *mat.Dense) error {
			_, err := model.ImputeWith(t.Context(), nil, view(pickRows(x, rows)), view(pickRows(y, rows)), peer.Extras{Covariates: view(pickRows(age, rows))})
			return err
		}
		check(t, impute(x, y, age))
		wantRefusal(t, impute(withCode(x, 200, -9, 0), y, age), peer.ErrValue, "X column 200 has -9")
		wantRefusal(t, impute(x, withCode(y, 1, -999, 0), age), peer.ErrValue, "Y column 1 has -999")
		wantRefusal(t, impute(x, y, withCode(age, 0, 999, 0)), peer.ErrValue, "covariates column 0 has 999")
	}
}

func TestMissingCodesAreHoles(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := counts(67, 21, 9)
		x, y = withHoles(seeded(1), x, 0.08), withHoles(seeded(2), y, 0.1)
		// A third of the holes stay NaN.
		coded := func(m *mat.Dense) *mat.Dense {
			return mapped(m, func(i, _ int, value float64) float64 {
				return either(math.IsNaN(value), []float64{-9, -99.99, value}[i%3], value)
			})
		}
		options.MissingX = "mean"
		want := calls(t, fitDense(t, x, y, options), view(x), view(y), peer.Extras{})
		options.MissingCodes = []float64{-9, -99.99}
		forms := lender{t}.sparseForms(coded(x))
		single := make([]float32, 67*21)
		for i, value := range byRows(coded(x)) {
			single[i] = float32(value)
		}
		forms["dense"], forms["single precision"] = view(coded(x)), peer.ByRows(67, 21, peer.Values(single))
		delete(forms, "CSR, untidy true")
		delete(forms, "CSC, untidy true")
		for name, form := range forms {
			model := reloaded(t, fitViews(t, form, view(coded(y)), options))
			wantSameCalls(t, name, calls(t, model, form, view(coded(y)), peer.Extras{}), want, 1e-6)
		}
		wantRefused(t, x, withCode(coded(y), 0, -999, 1), options, "Y column 0 has -999")
		options.MissingX = ""
		wantRefused(t, withCode(filledFrom(x, x), 2, -9, 4), y, options, "X column 2", "one of missing_codes", "row 4", "missing_x")
	})
}

func TestNoCodesMeansThatNoneIsRefused(t *testing.T) {
	t.Parallel()
	x := withCode(normals(seeded(1), 90, 4), 0, -999, 1, 2)
	y, options := withCode(responsesTo(x, 2, 1), 1, 9999, 5), quick
	options.MissingCodes = []float64{}
	imputed := imputeDense(t, reloaded(t, fitDense(t, x, y, options)), x, y)
	if !slices.Equal(byRows(imputed), byRows(y)) {
		t.Error("a value was taken for a hole")
	}
}

package peer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func withCode(m *mat.Dense, column int, code float64, rows ...int) *mat.Dense {
	return withColumn(m, column, func(i int, value float64) float64 {
		if slices.Contains(rows, i) {
			return code
		}
		return value
	})
}

func TestCodesForMissingValuesAreNamed(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x := normals(seeded(1), 90, 300)
		y := responsesTo(x, 5, 1)
		for _, code := range []float64{-999, -9999, 999, 99, -99.99, -32768, 1e20} {
			wantWarning(t, fitDense(t, x, withCode(y, 3, code, 7, 40, 41), options), "Y column 3", fmt.Sprint(code), "3 of its rows", "row 7", "NaN")
			coded := withCode(x, 211, code, 7, 40, 41)
			wantWarning(t, fitDense(t, coded, y, options), "X column 211", fmt.Sprint(code), "row 7", "missing_x")
			source := &mockSource{x: coded}
			model := fitViews(t, peer.FromSource(source), view(y), options)
			wantWarning(t, model, "X column 211", fmt.Sprint(code))
			if passes := fitDense(t, coded, y, options).Passes; source.calls != passes {
				t.Errorf("%d rounds, where the fit makes %d passes", source.calls, passes)
			}
		}
		genotypes := plus(coins(1, 90, 300, 0.4), 1, coins(2, 90, 300, 0.4))
		wantWarning(t, fitDense(t, withCode(genotypes, 17, -9, 3, 5), y, options), "X column 17 has -9")
		income := withColumn(y, 0, func(_ int, value float64) float64 { return 3e4 * math.Exp(value/3) })
		wantWarning(t, fitDense(t, x, withCode(income, 0, -999, 8), options), "Y column 0 has -999")
		wantWarning(t, fitDense(t, x, withCode(withCode(y, 1, -998, 2), 1, -999, 8), options), "Y column 1 has -999")
	})
}

func TestAValueAmongOthersIsNoCode(t *testing.T) {
	t.Parallel()
	x := normals(seeded(1), 90, 5)
	for name, value := range map[string]func(i int) float64{
		"the top of a range":    func(i int) float64 { return 99 - float64(i%60) },
		"the bottom of a range": func(i int) float64 { return -999 + 20*float64(i) },
		"the tail of a count":   func(i int) float64 { return float64(i%4 + 98*(i/89)) },
		"one of two levels":     func(i int) float64 { return 9 * float64(i%2) },
	} {
		y := withColumn(responsesTo(x, 3, 1), 1, func(i int, _ float64) float64 { return value(i) })
		if model := fitDense(t, x, y, peer.Options{}); countWarnings(model, "code") > 0 {
			t.Errorf("%s: %v", name, model.Warnings)
		}
	}
}

func withTotals(m *mat.Dense, row int) *mat.Dense {
	filled := mapped(m, func(i, _ int, value float64) float64 {
		if i == row || math.IsNaN(value) {
			return 0
		}
		return value
	})
	return mapped(m, func(i, j int, value float64) float64 {
		if i == row {
			return mat.Sum(filled.ColView(j))
		}
		return value
	})
}

func TestARowOfTotalsIsNamed(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		for _, row := range []int{0, 82} {
			place := fmt.Sprint("row ", row, " is the sum")
			wantWarning(t, fitDense(t, withTotals(x, row), withTotals(y, row), options), place, "drop it")
			wantWarning(t, fitDense(t, withTotals(x, row), pickColumns(withTotals(y, row), 2), options), place)
			wantWarning(t, fitDense(t, nil, withTotals(y, row), options), place)
		}
		if model := fitDense(t, centred(x), centred(y), options); countWarnings(model, "totals") > 0 {
			t.Errorf("centred data: %v", model.Warnings)
		}
	})
}

func TestAResponseAmongThePredictorsIsNamed(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x := normals(seeded(1), 90, 6)
		y := responsesTo(x, 3, 1)
		leaky := func(scale, shift float64) *mat.Dense {
			return withColumn(x, 4, func(i int, _ float64) float64 { return scale*y.At(i, 2) + shift })
		}
		wantWarning(t, fitDense(t, leaky(1, 0), y, options), "X column 4 is a copy of Y column 2", "drop it")
		wantWarning(t, fitViews(t, peer.FromSource(&mockSource{x: leaky(1, 0)}), view(y), options), "X column 4 is a copy")
		wantWarning(t, fitDense(t, leaky(-2.5, 7), y, options), "X column 4 is a copy of Y column 2")

		// With holes and no factor, only the name gives it away.
		options.Rank = peer.FixedRank(0)
		xNames, holes := []string{"a", "b", "c", "d", "bmi", "f"}, named(withHoles(seeded(2), y, 0.2), "u", "v", "bmi")
		wantWarning(t, fitViews(t, named(leaky(1, 0), xNames...), holes, options), `X column "bmi"`, `Y column "bmi"`)
		if model := fitViews(t, named(x, xNames...), holes, options); countWarnings(model, "a copy of") > 0 {
			t.Errorf("the same name with other values: %v", model.Warnings)
		}
	})
}

func TestALongLambdaIsNotCutInSilence(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.Lambda = peer.Numbers{1, 0.5, 0.2, 0.1, 0.05}
		wantWarning(t, fitDense(t, x, y, options), "lam has 5 values", "one λ per factor")
		options.Lambda, options.Rank = peer.Numbers{0.1, 0.05}, peer.FixedRank(2)
		if model := fitDense(t, x, y, options); countWarnings(model, "lam has") > 0 {
			t.Error(model.Warnings)
		}
	})
}

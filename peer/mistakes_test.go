package peer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

func withCode(m *mat.Dense, column int, code float64, rows ...int) *mat.Dense {
	return withColumn(m, column, func(i int, value float64) float64 {
		if slices.Contains(rows, i) {
			return code
		}
		return value
	})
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

func TestARowOfTotalsIsRefused(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		for _, row := range []int{0, 82} {
			place := fmt.Sprint("row ", row, " is the sum")
			wantRefused(t, withTotals(x, row), withTotals(y, row), options, place, "drop it")
			wantRefused(t, withTotals(x, row), pickColumns(withTotals(y, row), 2), options, place)
			wantRefused(t, nil, withTotals(y, row), options, place)
		}
		check(t, failure(t, view(centred(x)), view(centred(y)), peer.Extras{}, options))
	})
}

func TestAResponseAmongThePredictorsIsNamedInALongSparseMatrixToo(t *testing.T) {
	x := normals(seeded(1), 500, 300)
	y := responsesTo(x, 3, 1)
	leaky := withColumn(x, 4, func(i int, _ float64) float64 { return y.At(i, 2) })
	for name, form := range (lender{t}).sparseForms(leaky) {
		t.Run(name, func(t *testing.T) {
			wantWarning(t, fitViews(t, form, view(y), peer.Options{Method: "paper"}), "X column 4 is a copy of Y column 2")
		})
	}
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

package peer_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func firstRowsOnly(y *mat.Dense, column, count int) *mat.Dense {
	return withColumn(y, column, func(i int, value float64) float64 {
		if i >= count {
			return math.NaN()
		}
		return value
	})
}

func controlsAt(columns ...int) (controls []peer.Column) {
	for _, j := range columns {
		controls = append(controls, peer.ColumnAt(j))
	}
	return controls
}

func TestControlsOnABarelyObservedResponseAreShrunk(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		options.Controls, options.Rank = controlsAt(0, 1, 2, 3), peer.FixedRank(0)
		const draws = 40
		for _, observed := range []int{3, 5, 6, 7} {
			// The errors are relative to the variance of the response, with no effect and with a strong one.
			var none, strong float64
			for seed := range uint64(draws) {
				rng := seeded(seed)
				x, noise, effect := normals(rng, 100, 5), normals(rng, 100, 2), mat.NewDense(5, 2, []float64{3, 3, 0, 0, 0, 0, 0, 0, 0, 0})
				model := fitDense(t, x, firstRowsOnly(noise, 0, observed), options)
				wantWarning(t, model, "Y column 0", "too few rows", "controls")
				none += math.Pow(mat.Norm(coefOf(t, model).ColView(0), 2), 2) / draws
				model = fitDense(t, x, firstRowsOnly(plus(times(x, effect), 1, noise), 0, observed), options)
				strong += math.Pow(mat.Norm(plus(coefOf(t, model), -1, effect).ColView(0), 2), 2) / 10 / draws
			}
			if none > 0.3 || strong > 0.9 || observed == 7 && strong > 0.5 {
				t.Errorf("%d rows: the errors are %.2f and %.2f", observed, none, strong)
			}
		}
	})
}

func TestBetterObservedResponsesKeepLeastSquares(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		options.Controls, options.Rank = controlsAt(0, 1, 2, 3), peer.FixedRank(0)
		x := normals(seeded(1), 100, 4)
		y := firstRowsOnly(firstRowsOnly(responsesTo(x, 3, 1), 0, 6), 1, 35)
		model := fitDense(t, x, y, options)
		wantWarning(t, model, "Y column 0 is observed in too few rows (6)")
		for j, rows := range map[int][]int{1: span(0, 35), 2: span(0, 100)} {
			var want mat.Dense
			check(t, want.Solve(centred(pickRows(x, rows)), pickColumns(pickRows(y, rows), j)))
			wantClose(t, "coefficients", pickColumns(coefOf(t, model), j), &want, 1e-10)
		}
	})
}

func TestFactorsBesideControlsPredictABarelyObservedResponseSensibly(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		options.Controls, options.Rank = controlsAt(10, 11, 12, 13), peer.FixedRank(2)
		for seed := range uint64(20) {
			rng := seeded(seed)
			x := normals(rng, 120, 15)
			y := plus(times(pickColumns(x, 0, 1), normals(rng, 2, 12)), 1, normals(rng, 120, 12))
			residuals := plus(fittedValues(t, x, firstRowsOnly(y, 0, 6+int(seed%3)), options), -1, y)
			if ratio := mat.Norm(residuals.ColView(0), 2) / mat.Norm(centred(y).ColView(0), 2); ratio > 1.6 {
				t.Errorf("seed %d: R² is %.1f", seed, 1-ratio*ratio)
			}
		}
	})
}

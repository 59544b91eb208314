package peer_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// trial draws lines whose yields in 40 places follow three genetic factors of 80 markers, and two hidden ones.
func trial(n int) (x, y *mat.Dense) {
	rng := seeded(11)
	genetic, hidden := times(normals(rng, 80, 3), normals(rng, 3, 40)), normals(rng, 2, 40)
	x = normals(rng, n, 80)
	return x, plus(plus(normals(rng, n, 40), 0.08, times(x, genetic)), 0.7, times(normals(rng, n, 2), hidden))
}

// wantGoodFills checks the 90% intervals, and that the holes' squared error is at most a share of that of Predict.
func wantGoodFills(t *testing.T, label string, model *peer.Model, x, y, holed *mat.Dense, share float64) {
	t.Helper()
	filled, predicted := imputeDense(t, model, x, holed).RawMatrix().Data, predictDense(t, model, x).RawMatrix().Data
	deviations, err := model.ImputeSD(t.Context(), nil, view(x), view(holed))
	check(t, err)
	filling, _ := squaredErrors(y, holed, filled, deviations)
	predicting, _ := squaredErrors(y, holed, predicted, deviations)
	var holes, inside float64
	for at, value := range y.RawMatrix().Data {
		if math.IsNaN(holed.RawMatrix().Data[at]) {
			holes++
			if math.Abs(value-filled[at]) < 1.645*deviations[at] {
				inside++
			}
		}
	}
	if filling > share*predicting || inside < 0.86*holes || inside > 0.96*holes {
		t.Errorf("%s: %.2f times the squared error of predict, and %.3f inside the intervals", label, filling/predicting, inside/holes)
	}
}

func TestOldAndNewRowsAreFilledWellAtAnyShareOfHoles(t *testing.T) {
	t.Parallel()
	x, y := trial(900)
	for _, c := range []struct{ holes, share float64 }{{0.05, 0.55}, {0.5, 0.6}, {0.9, 0.95}} {
		holed := withHoles(seeded(12), y, c.holes)
		old, fresh := span(0, 400), span(400, 900)
		var model peer.Model
		check(t, model.UnmarshalBinary(bytesOf(t, fitDense(t, pickRows(x, old), pickRows(holed, old), peer.Options{}))))
		wantGoodFills(t, "old rows", &model, pickRows(x, old), pickRows(y, old), pickRows(holed, old), c.share)
		wantGoodFills(t, "new rows", &model, pickRows(x, fresh), pickRows(y, fresh), pickRows(holed, fresh), c.share)
	}
}

func TestThePapersSparseSimulationsAreFilledAsWellAsPredicted(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		design := peer.Simulation{N: 100, P: 200, Q: 100, RandomState: seed, Missing: new(0.0)}
		x, y := draw(t, design)
		holed := withHoles(seeded(seed), y, 0.1)
		wantGoodFills(t, "the paper's design", fitDense(t, x, holed, peer.Options{}), x, y, holed, 1)
	}
}

func TestARowWithNoResponseIsFilledWithItsPredictions(t *testing.T) {
	t.Parallel()
	x, y := trial(120)
	model := fitDense(t, x, withHoles(seeded(13), y, 0.4), peer.Options{Controls: []peer.Column{peer.ColumnAt(0)}})
	wantClose(t, "the fills", imputeDense(t, model, x, withHoles(seeded(14), y, 1)), predictDense(t, model, x), 1e-14)
}

func TestOneWildEntryLeavesItsRowsHolesInRange(t *testing.T) {
	t.Parallel()
	x, y := trial(120)
	wild := withColumn(withHoles(seeded(15), y, 1), 0, func(int, float64) float64 { return 1e4 })
	filled := pickColumns(imputeDense(t, fitDense(t, x, y, peer.Options{}), x, wild), span(1, 40)...)
	if mat.Max(filled) > mat.Max(y) || mat.Min(filled) < mat.Min(y) {
		t.Errorf("the fills run from %g to %g", mat.Min(filled), mat.Max(filled))
	}
}

func TestAModelGrowsWithTheResponsesAndNotTheirSquare(t *testing.T) {
	t.Parallel()
	size := func(q int) float64 {
		rng := seeded(16)
		x := normals(rng, 40, 20)
		y := plus(normals(rng, 40, q), 0.3, times(x, normals(rng, 20, q)))
		return float64(len(bytesOf(t, fitDense(t, x, withHoles(rng, y, 0.2), peer.Options{}))))
	}
	if ratio := size(800) / size(200); ratio > 4.5 {
		t.Errorf("four times the responses take %.1f times the bytes", ratio)
	}
}

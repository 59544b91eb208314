package peer_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// trial is lines whose yields in 40 places follow three genetic factors of 80 markers, and two hidden ones.
type trial struct{ x, y, means, hidden *mat.Dense }

func drawTrial(n int) trial {
	rng := seeded(11)
	d := trial{x: normals(rng, n, 80), hidden: normals(rng, 2, 40)}
	d.hidden.Scale(0.7, d.hidden)
	d.means = times(d.x, normals(rng, 80, 3), normals(rng, 3, 40))
	d.means.Scale(0.08, d.means)
	d.y = plus(plus(d.means, 1, normals(rng, n, 40)), 1, times(normals(rng, n, 2), d.hidden))
	return d
}

func (d trial) pick(rows []int) trial {
	return trial{pickRows(d.x, rows), pickRows(d.y, rows), pickRows(d.means, rows), d.hidden}
}

// oracle fills the holes with their conditional means under the true model.
func (d trial) oracle(t *testing.T, holed *mat.Dense) *mat.Dense {
	t.Helper()
	filled, residuals := mat.DenseCopyOf(d.means), plus(holed, -1, d.means)
	for i := range filled.RawMatrix().Rows {
		precision, products := mat.NewDense(2, 2, []float64{1, 0, 0, 1}), mat.NewVecDense(2, nil)
		for j, residual := range residuals.RawRowView(i) {
			if !math.IsNaN(residual) {
				precision.RankOne(precision, 1, d.hidden.ColView(j), d.hidden.ColView(j))
				products.AddScaledVec(products, residual, d.hidden.ColView(j))
			}
		}
		var factors mat.VecDense
		check(t, factors.SolveVec(precision, products))
		floats.Add(filled.RawRowView(i), times(factors.T(), d.hidden).RawRowView(0))
	}
	return filled
}

// wantGoodFills checks the 90% intervals, and that the holes' squared error is at most a multiple of that of a rival.
func wantGoodFills(t *testing.T, label string, model *peer.Model, x, y, holed, rival *mat.Dense, multiple float64) {
	t.Helper()
	filled := imputeDense(t, model, x, holed).RawMatrix().Data
	deviations, err := model.ImputeSD(t.Context(), nil, view(x), view(holed))
	check(t, err)
	filling, _ := squaredErrors(y, holed, filled, deviations)
	ofRival, _ := squaredErrors(y, holed, rival.RawMatrix().Data, deviations)
	var holes, inside float64
	for at, value := range y.RawMatrix().Data {
		if math.IsNaN(holed.RawMatrix().Data[at]) {
			holes++
			if math.Abs(value-filled[at]) < 1.645*deviations[at] {
				inside++
			}
		}
	}
	if filling > multiple*ofRival || inside < 0.86*holes || inside > 0.96*holes {
		t.Errorf("%s: %.2f times the rival's squared error, and %.3f inside the intervals", label, filling/ofRival, inside/holes)
	}
}

func TestOldAndNewRowsAreFilledWellAtAnyShareOfHoles(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	all := drawTrial(900)
	old, fresh := all.pick(span(0, 400)), all.pick(span(400, 900))
	// The fewer the entries, the less of the truth can be learnt.
	for _, c := range []struct{ holes, multiple float64 }{{0.05, 1.25}, {0.5, 1.4}, {0.9, 1.9}} {
		holed := withHoles(seeded(12), old.y, c.holes)
		var model peer.Model
		check(t, model.UnmarshalBinary(bytesOf(t, fitDense(t, old.x, holed, peer.Options{}))))
		wantGoodFills(t, fmt.Sprint("old rows ", c.holes), &model, old.x, old.y, holed, old.oracle(t, holed), c.multiple)
		holed = withHoles(seeded(13), fresh.y, c.holes)
		wantGoodFills(t, fmt.Sprint("new rows ", c.holes), &model, fresh.x, fresh.y, holed, fresh.oracle(t, holed), c.multiple)
		wantGoodFills(t, fmt.Sprint("beside predict ", c.holes), &model, fresh.x, fresh.y, holed, predictDense(t, &model, fresh.x), 1)
	}
}

func TestThePapersSparseSimulationsAreFilledAsWellAsPredicted(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		design := peer.Simulation{N: 100, P: 200, Q: 100, RandomState: seed, Missing: new(0.0)}
		x, y := draw(t, design)
		holed := withHoles(seeded(seed), y, 0.1)
		model := fitDense(t, x, holed, peer.Options{})
		wantGoodFills(t, "the paper's design", model, x, y, holed, predictDense(t, model, x), 1)
	}
}

func TestARowWithNoResponseIsFilledWithItsPredictions(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	d := drawTrial(120)
	x, y := d.x, d.y
	model := fitDense(t, x, withHoles(seeded(13), y, 0.4), peer.Options{Controls: []peer.Column{peer.ColumnAt(0)}})
	wantClose(t, "the fills", imputeDense(t, model, x, withHoles(seeded(14), y, 1)), predictDense(t, model, x), 1e-14)
}

func TestOneWildEntryLeavesItsRowsHolesInRange(t *testing.T) {
	t.Parallel()
	d := drawTrial(120)
	x, y := d.x, d.y
	wild := withColumn(withHoles(seeded(15), y, 1), 0, func(int, float64) float64 { return 1e4 })
	filled := pickColumns(imputeDense(t, fitDense(t, x, y, peer.Options{}), x, wild), span(1, 40)...)
	if mat.Max(filled) > mat.Max(y) || mat.Min(filled) < mat.Min(y) {
		t.Errorf("the fills run from %g to %g", mat.Min(filled), mat.Max(filled))
	}
}

func TestAModelGrowsWithTheResponsesAndNotTheirSquare(t *testing.T) {
	testkit.Long(t)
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

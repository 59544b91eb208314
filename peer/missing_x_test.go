package peer_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// filledFrom puts in each hole of x the mean of that column of training.
func filledFrom(x, training *mat.Dense) *mat.Dense {
	return mapped(x, func(_, j int, value float64) float64 {
		if math.IsNaN(value) {
			return observedMean(training, j)
		}
		return value
	})
}

func TestHolesInXReadAsTheTrainingMeans(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		const n, p = 67, 21
		x, y := counts(n, p, 9)
		x, fresh := withHoles(seeded(1), x, 0.08), withHoles(seeded(2), x, 0.3)
		// Column 5 is a control, which the fit needs whole.
		x = withColumn(x, 5, func(i int, _ float64) float64 { return float64(i % 4) })
		// Row 20 has no response, so it has no part in the means.
		training := pickRows(x, slices.Delete(span(0, n), 20, 21))
		l := lender{t}
		forms := func(m *mat.Dense) map[string]*peer.Matrix {
			all := l.denseForms(m)
			for name, form := range l.sparseForms(m) {
				all[name] = form
			}
			return all
		}
		xForms, freshForms := forms(x), forms(fresh)
		options.Controls, options.MaxRank = []peer.Column{peer.ColumnAt(5)}, 2
		for _, intercept := range []bool{true, false} {
			options.FitIntercept, options.MissingX = &intercept, ""
			want := fitDense(t, filledFrom(x, training), y, options)
			wantFresh := predictDense(t, want, filledFrom(fresh, training))
			options.MissingX = "mean"
			for name, form := range xForms {
				var got peer.Model
				check(t, got.UnmarshalBinary(bytesOf(t, fitViews(t, form, view(y), options))))
				wantClose(t, name, coefOf(t, &got), coefOf(t, want), 1e-6)
				wantClose(t, name+" at predict", predictView(t, &got, freshForms[name]), wantFresh, 1e-6)
				wantClose(t, name+" from a source", predictView(t, &got, peer.FromSource(&mockSource{x: fresh})), wantFresh, 1e-6)
				used := slices.Sorted(slices.Values(slices.Concat(got.Support, got.Controls)))
				wantClose(t, name+" when compact", predictDense(t, got.Compact(), pickColumns(fresh, used...)), wantFresh, 1e-6)
			}
		}
	})
}

func TestAModelFittedWithoutHolesStillFillsThem(t *testing.T) {
	t.Parallel()
	x, y := clearSignal(t)
	model, fresh := fitDense(t, x, y, peer.Options{MissingX: "mean"}), withHoles(seeded(1), x, 0.2)
	wantClose(t, "predictions", predictDense(t, model, fresh), predictDense(t, model, filledFrom(fresh, x)), 1e-12)
}

func TestFilledColumnsKeepTheirDigits(t *testing.T) {
	t.Parallel()
	x, y := draw(t, peer.Simulation{N: 3000, P: 8, Q: 4, Rank: 1, Sparsity: 3, SNR: 2})
	x = withHoles(seeded(1), withColumn(x, 7, func(int, float64) float64 { return 0.1 }), 0.1)
	options := peer.Options{Method: "paper", Rank: peer.FixedRank(1), Lambda: peer.Numbers{0}, Standardize: new(true), MissingX: "mean"}
	want := fitDense(t, x, y, options)
	if slices.Contains(want.Support, 7) {
		t.Error("a constant column with holes has a weight")
	}
	shifted := withColumn(x, 0, func(_ int, value float64) float64 { return value + 1e9 })
	wantClose(t, "by rows", coefOf(t, fitDense(t, shifted, y, options)), coefOf(t, want), 1e-6)
	byColumns := peer.ByColumns(3000, 8, peer.Values(byRows(shifted.T())))
	wantClose(t, "by columns", coefOf(t, fitViews(t, byColumns, view(y), options)), coefOf(t, want), 1e-6)
}

func TestWhatFillingCannotMend(t *testing.T) {
	t.Parallel()
	x, y := clearSignal(t)
	x = withHoles(seeded(1), x, 0.05)
	options := peer.Options{MissingX: "mean"}
	_, err := peer.Fit(t.Context(), view(x), view(y), peer.Options{})
	wantRefusal(t, err, peer.ErrValue, "missing value", `missing_x="mean"`)
	_, err = peer.Fit(t.Context(), peer.FromSource(&mockSource{x: x}), view(y), peer.Options{})
	wantRefusal(t, err, peer.ErrValue, "missing value", `missing_x="mean"`)
	_, err = peer.Fit(t.Context(), view(x), view(y), peer.Options{MissingX: "median"})
	wantRefusal(t, err, peer.ErrValue, "missing_x", `"error", "mean"`)

	model := fitDense(t, withColumn(x, 9, func(int, float64) float64 { return math.NaN() }), y, options)
	wantWarning(t, model, "X column 9", "no observed value")

	x.Set(60, 4, math.Inf(1))
	forms := lender{t}.sparseForms(x)
	forms["dense"] = view(x)
	for _, form := range forms {
		_, err = peer.Fit(t.Context(), form, view(y), options)
		wantRefusal(t, err, peer.ErrValue, "X column 4", "infinity in row 60")
		_, err = model.Predict(t.Context(), nil, form)
		wantRefusal(t, err, peer.ErrValue, "X column 4", "infinity in row 60")
	}
}

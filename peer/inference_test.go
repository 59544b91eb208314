package peer_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
)

// twoEffects has predictor 3 move responses 0 to 2 strongly, and predictor 7 move 3 and 4. All six share some noise.
func twoEffects(seed uint64, n int) (x, y *mat.Dense) {
	rng := seeded(seed)
	x, shared := normals(rng, n, 20), normals(rng, n, 1)
	return x, build(n, 6, func(i, j int) float64 {
		effect := []float64{2, -2, 2, 0, 0, 0}[j]*x.At(i, 3) + []float64{0, 0, 0, 1, 1, 0}[j]*x.At(i, 7)
		return effect + 0.8*shared.At(i, 0) + 0.6*rng.NormFloat64()
	})
}

func rescaled(m *mat.Dense, units ...float64) *mat.Dense {
	return mapped(m, func(_, j int, value float64) float64 { return value * units[j%len(units)] })
}

func TestASignalNamesTheFactorThatItDrives(t *testing.T) {
	x, y := twoEffects(1, 200)
	// These units put the weaker factor first in D.
	y = rescaled(y, 1, 1, 1, 1000, 1000, 1)
	for name, options := range map[string]peer.Options{
		"default": {}, "padded": {Rank: peer.FixedRank(4)}, "penalised": {Penalty: "lasso"},
	} {
		m := fitDense(t, x, y, options)
		if len(m.Inference.Signals) != 2 {
			t.Fatalf("%s: got %+v", name, m.Inference.Signals)
		}
		for _, signal := range m.Inference.Signals {
			if want := map[int]int{3: 1, 7: 0}[signal.Predictors[0]]; signal.Factor != want {
				t.Errorf("%s: predictor %d drives factor %d, not %d", name, signal.Predictors[0], signal.Factor, want)
			}
		}
	}
	for _, signal := range fitDense(t, x, y, peer.Options{Rank: peer.FixedRank(0)}).Inference.Signals {
		if signal.Factor != peer.NoFactor {
			t.Errorf("at rank 0, a signal drives factor %d", signal.Factor)
		}
	}
}

func TestExpectedScoresAreThoseOfNewRows(t *testing.T) {
	x, y := twoEffects(1, 1000)
	newX, newY := twoEffects(2, 5000)
	// A response with a mean shows whether the score is taken about it.
	shifted := func(x, y *mat.Dense) (_, _ *mat.Dense) {
		return withColumn(x, 19, func(int, float64) float64 { return 1 }), withColumn(y, 0, func(_ int, v float64) float64 { return v + 3 })
	}
	x, y = shifted(x, y)
	newX, newY = shifted(newX, newY)
	for name, options := range map[string]peer.Options{
		"default":      {},
		"controls":     {Controls: []peer.Column{peer.ColumnAt(3)}},
		"no intercept": {FitIntercept: new(false), Controls: []peer.Column{peer.ColumnAt(19)}},
	} {
		m := fitDense(t, x, y, options)
		predicted := predictDense(t, m, newX)
		for j, expected := range m.Inference.ExpectedScore {
			score := stat.RSquaredFrom(mat.Col(nil, j, predicted), mat.Col(nil, j, newY), nil)
			if math.Abs(expected-score) > 0.06 {
				t.Errorf("%s: response %d scores %.3f, not the expected %.3f", name, j, score, expected)
			}
		}
	}
}

func TestAConstantResponseIsExpectedToScoreAsItDoes(t *testing.T) {
	x, y := twoEffects(1, 100)
	m := fitDense(t, x, withColumn(y, 5, func(int, float64) float64 { return 0.1 }), peer.Options{})
	if score := m.Inference.ExpectedScore[5]; score != 1 {
		t.Errorf("got %v", score)
	}
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), "leaves out 1 constant response")
}

func TestStandardDeviationsMatchTheErrorsOnNewRows(t *testing.T) {
	units := []float64{1, 100, 0.01}
	x, y := twoEffects(1, 500)
	m := fitDense(t, x, withHoles(seeded(3), rescaled(y, units...), 0.1), peer.Options{})
	newX, truth := twoEffects(2, 4000)
	truth = rescaled(truth, units...)
	holed := withHoles(seeded(4), truth, 0.3)
	predictSD, err := m.PredictSD(t.Context(), nil, view(newX))
	check(t, err)
	imputeSD, err := m.ImputeSD(t.Context(), nil, view(newX), view(holed))
	check(t, err)
	predicted, imputed := predictDense(t, m, newX), imputeDense(t, m, newX, holed)
	for j := range 6 {
		var ofPredictions, ofHoles []float64
		for i := range 4000 {
			ofPredictions = append(ofPredictions, (truth.At(i, j)-predicted.At(i, j))/predictSD[6*i+j])
			if math.IsNaN(holed.At(i, j)) {
				ofHoles = append(ofHoles, (truth.At(i, j)-imputed.At(i, j))/imputeSD[6*i+j])
			} else if imputeSD[6*i+j] != 0 {
				t.Fatalf("an observed entry has the standard deviation %v", imputeSD[6*i+j])
			}
		}
		for _, z := range [][]float64{ofPredictions, ofHoles} {
			if sd := stat.StdDev(z, nil); math.Abs(sd-1) > 0.15 {
				t.Errorf("response %d: %d errors have %.2f times their standard deviation", j, len(z), sd)
			}
		}
	}

	used := slices.Concat(m.Support, m.Controls)
	compactSD, err := m.Compact().ImputeSD(t.Context(), nil, view(pickColumns(newX, used...)), view(holed))
	check(t, err)
	if !slices.Equal(compactSD, imputeSD) {
		t.Error("the compact model has other standard deviations")
	}
	_, err = m.ImputeSD(t.Context(), nil, view(x), view(holed))
	wantRefusal(t, err, peer.ErrValue, "rows")
}

func TestAModelWithNoInferenceSaysWhy(t *testing.T) {
	x, y := twoEffects(1, 100)
	released, err := peer.Load("testdata/model-v1.peer")
	check(t, err)
	for reason, m := range map[string]*peer.Model{
		`"paper"`:         fitDense(t, x, y, peer.Options{Method: "paper"}),
		"no X":            fitViews(t, nil, view(y), peer.Options{}),
		"earlier release": released,
	} {
		wantRefusal(t, m.CheckInference(), peer.ErrValue, reason)
		_, err := m.PredictSD(t.Context(), nil, view(x))
		wantRefusal(t, err, peer.ErrValue, reason)
		_, err = m.ImputeSD(t.Context(), nil, view(x), view(y))
		wantRefusal(t, err, peer.ErrValue, reason)
		wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), reason, "Factors")
	}
}

// The file must never be replaced: it stands for every model saved with inference. The values here
// come from reading its bytes in NumPy as docs/model-format.md says.
func TestAModelSavedWithInferenceStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v1-inference.peer")
	check(t, err)
	want := peer.Signal{
		Predictors: []int{1, 5}, Probabilities: []float64{0.49999999999999906, 0.49999999999999906},
		Effect:   []float64{2.1898248993556915, -7.195026617102219, 0.03110858705054239},
		EffectSD: []float64{0.14896229325819604, 1.5133685970281074, 0.015105646066710323},
		Scale:    0.9752591132245307, LogOdds: 112.45032666725287, Factor: 0,
	}
	// The file lists no responses, so loading finds those whose effects are clear.
	for j := range 2 {
		want.Responses = append(want.Responses, peer.MovedResponse{Response: j, Probability: 0.95, Effect: want.Effect[j], EffectSD: want.EffectSD[j]})
	}
	if got := m.Inference.Signals[0]; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	got := []float64{m.Inference.ExpectedScore[1], m.Inference.Inclusion[slices.Index(m.Inference.Candidates, 5)], m.ResponseScale[2], m.FactorScale[0]}
	if want := []float64{0.12442439876605671, 0.4999999999999991, 0.16820259664517864, 1.0}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	y := mat.NewDense(1, 3, []float64{1, math.NaN(), math.NaN()})
	sd, err := m.ImputeSD(t.Context(), nil, view(mat.NewDense(1, 6, nil)), view(y))
	check(t, err)
	wantClose(t, "standard deviations", mat.NewDense(1, 3, sd), mat.NewDense(1, 3, []float64{0, 9.807531456223172, 0.10480124893706831}), 1e-12)
}

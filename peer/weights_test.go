package peer_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func fitExtras(t testing.TB, x, y *mat.Dense, extras peer.Extras, options peer.Options) *peer.Model {
	t.Helper()
	model, err := peer.FitWith(t.Context(), view(x), view(y), extras, options)
	check(t, err)
	return model
}

// repeats returns whole weights from 0 to 3, and the rows that they stand for.
func repeats(n int) (weights []float64, rows []int) {
	for i := range n {
		count := (i*i + i/3) % 4
		weights, rows = append(weights, float64(count)), append(rows, slices.Repeat([]int{i}, count)...)
	}
	return weights, rows
}

func TestWholeWeightsAreRepeatedRows(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	x, y := clearSignal(t)
	weights, rows := repeats(83)
	for name, options := range map[string]peer.Options{
		"default":      {},
		"controls":     {Controls: []peer.Column{peer.ColumnAt(7)}},
		"no intercept": {FitIntercept: new(false)},
		"paper":        {Method: "paper", Rank: peer.FixedRank(2), Tol: 1e-10},
		"paper with controls, standardised": {
			Method: "paper", Rank: peer.FixedRank(2), Tol: 1e-10, Standardize: new(true),
			Controls: []peer.Column{peer.ColumnAt(7)},
		},
	} {
		weighted := fitExtras(t, x, y, peer.Extras{Weights: weights}, options)
		repeated := fitDense(t, pickRows(x, rows), pickRows(y, rows), options)
		wantClose(t, name, predictDense(t, weighted, x), predictDense(t, repeated, x), 1e-5)

		got, err := weighted.ScoreWith(t.Context(), view(x), view(y), peer.Extras{Weights: weights})
		check(t, err)
		want, err := weighted.Score(t.Context(), view(pickRows(x, rows)), view(pickRows(y, rows)))
		check(t, err)
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: the score is %v, want %v", name, got, want)
		}
	}
}

func TestSurveyWeightsAreNoSampleSize(t *testing.T) {
	t.Parallel()
	rng, x, y := seeded(1), coins(1, 300, 4, 0.5), coins(2, 300, 1, 0.4)
	extras := peer.Extras{Weights: byRows(build(300, 1, func(_, _ int) float64 { return float64(20 + rng.IntN(180)) }))}
	wantRefusal(t, failure(t, view(x), view(y), extras, peer.Options{Family: binomial}), peer.ErrValue, "sample_weight", "add up", "divide")
	floats.Scale(300/floats.Sum(extras.Weights), extras.Weights)
	model := fitExtras(t, x, y, extras, peer.Options{Family: binomial})
	if least := slices.Min(model.Inference.Log10PValues); least < -3 {
		t.Errorf("noise has the log p-value %v", least)
	}
	// Under the paper's criteria, too, only their ratios matter.
	x, y = clearSignal(t)
	weights, _ := repeats(83)
	hundredfold := byRows(build(83, 1, func(i, _ int) float64 { return 100 * weights[i] }))
	paper := peer.Options{Method: "paper", Rank: peer.FixedRank(2)}
	wantClose(t, "paper", coefOf(t, fitExtras(t, x, y, peer.Extras{Weights: hundredfold}, paper)), coefOf(t, fitExtras(t, x, y, peer.Extras{Weights: weights}, paper)), 1e-9)
}

func TestWeightsDiscountNoisyRows(t *testing.T) {
	t.Parallel()
	rng := seeded(3)
	x := normals(rng, 200, 40)
	truth, weights := responsesTo(x, 8, 0), make([]float64, 200)
	y := withHoles(rng, mapped(truth, func(i, _ int, value float64) float64 {
		sd := math.Exp(3 * float64(i) / 200)
		weights[i] = 1 / (sd * sd)
		return value + sd*rng.NormFloat64()
	}), 0.1)
	miss := func(model *peer.Model) float64 { return mat.Norm(plus(predictDense(t, model, x), -1, truth), 2) }
	for _, options := range []peer.Options{{}, {Rank: peer.RankBy("cv"), MaxRank: 3}} {
		weighted, plain := miss(fitExtras(t, x, y, peer.Extras{Weights: weights}, options)), miss(fitDense(t, x, y, options))
		if weighted > plain/2 {
			t.Errorf("the error is %v with weights, and %v without", weighted, plain)
		}
	}
}

func TestAGaussianOffsetIsTakenFromY(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		offset := normals(seeded(2), 83, 11)
		extras, shifted := peer.Extras{Offset: view(offset)}, plus(y, 1, offset)
		plain, model := fitDense(t, x, y, options), fitExtras(t, x, shifted, extras, options)
		predicted, err := model.PredictWith(t.Context(), nil, view(x), extras)
		check(t, err)
		wantClose(t, "predicted", mat.NewDense(83, 11, predicted), plus(predictDense(t, plain, x), 1, offset), 1e-8)
		imputed, err := model.ImputeWith(t.Context(), nil, view(x), view(shifted), extras)
		check(t, err)
		wantClose(t, "imputed", mat.NewDense(83, 11, imputed), plus(imputeDense(t, plain, x, y), 1, offset), 1e-8)
	})
}

func TestBadWeightsAndOffsetsAreRefused(t *testing.T) {
	t.Parallel()
	x, y := clearSignal(t)
	with := func(value float64) []float64 {
		values := slices.Repeat([]float64{1}, 83)
		values[5] = value
		return values
	}
	for message, extras := range map[string]peer.Extras{
		"sample_weight has -1 in row 5":                              {Weights: with(-1)},
		"sample_weight has +Inf in row 5":                            {Weights: with(math.Inf(1))},
		"sample_weight has a missing value (null or NaN) in row 5":   {Weights: with(math.NaN())},
		"sample_weight has 2 values, but Y has 83":                   {Weights: []float64{1, 1}},
		"sample_weight is zero":                                      {Weights: make([]float64, 83)},
		"offset column 0 has a missing value (null or NaN) in row 5": {Offset: view(mat.NewDense(83, 1, with(math.NaN())))},
		"offset column 0 has -Inf in row 5":                          {Offset: view(mat.NewDense(83, 1, with(math.Inf(-1))))},
		"offset has 2 columns":                                       {Offset: view(mat.NewDense(83, 2, nil))},
		"offset has 3 rows":                                          {Offset: view(mat.NewDense(3, 1, nil))},
	} {
		_, err := peer.FitWith(t.Context(), view(x), view(y), extras, peer.Options{})
		wantRefusal(t, err, peer.ErrValue, message)
	}
	_, err := peer.FitWith(t.Context(), nil, view(y), peer.Extras{Weights: with(2)}, peer.Options{})
	wantRefusal(t, err, peer.ErrValue, "no X", "sample_weight")
}

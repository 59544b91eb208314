package peer_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// The file must never be replaced: it stands for every model saved in format 1. The values
// here come from reading its bytes, and predicting, in NumPy as docs/model-format.md says.
func TestAModelSavedInFormatOneStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v1.peer")
	check(t, err)
	path, o := m.Paths[1], m.Options
	for name, pair := range map[string][2]any{
		"counts":          {[]int{m.NumSamples, m.NumPredictors, m.NumResponses, m.Iterations, m.Passes}, []int{60, 7, 6, 5, 18}},
		"predictor names": {m.PredictorNames, []string{"dose", "dose", "", "âge", "体重", "<b>", "site"}},
		"response names":  {m.ResponseNames, []string{"a", "b", "c", "d", "e", "f"}},
		"columns":         {[][]int{m.Support, m.Controls}, [][]int{{0, 1, 2, 3, 4}, {6}}},
		"u":               {m.U[0], []float64{0.7156706524841201, -0.7104589041507945, 0, 0, 0}},
		"d":               {m.D, []float64{14.393009371276777, 9.809518459531924}},
		"lambda":          {m.Lambda, []float64{0.01257867724658229, 0.012732962901505709}},
		"first entries": {
			[]float64{m.SupportScale[0], m.Intercept[0], m.SingularValues[0]},
			[]float64{1.112424001208001, 0.4534061574549905, 13.430483176178559},
		},
		"state": {[]any{m.Selection, m.Converged, m.Unsupervised}, []any{"penalised", true, false}},
		"warnings": {m.Warnings, []peer.Warning{
			{Kind: "data", Message: "1 of the 60 rows of Y have no observed response and were left out"},
		}},
		"path": {
			[]any{path.Measure, path.Chosen, path.Lambda[0], path.Criterion[7], path.Nonzero, path.Support, path.Weights[1][2]},
			[]any{"GIC", 7, 1.2732962901505709, -3.487853688563097, []int{0, 3, 3, 2, 3, 3, 3, 3}, []int{1, 2, 3, 4}, 0.3367060564349022},
		},
		"rank_cv": {
			[]any{m.RankCV.Ranks, m.RankCV.MeanError[2], m.RankCV.Error[2][1], m.RankCV.FoldID[:7]},
			[]any{[]int{0, 1, 2}, 0.2669396829202133, 0.5519180080512693, []int{2, 0, 1, 2, 0, -1, 1}},
		},
		"options": {o, peer.Options{
			Method: "refined", Rank: peer.RankBy("cv"), MaxRank: 2, Penalty: "lasso", Tuning: "gic",
			NumLambda: 8, LambdaMinRatio: 0.01, PenaltyFactor: peer.Numbers{1, 1, 1, 1, 1, math.Inf(1), 1},
			Controls:     []peer.Column{peer.ColumnNamed("site")},
			FitIntercept: new(true), Standardize: new(true), StandardizeY: new(true),
			Tol: 1e-4, MaxIter: 500, NumFolds: 3, RandomState: 7, KeepPath: true, MaxGatherBytes: 1 << 30,
		}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %+v, want %+v", name, pair[0], pair[1])
		}
	}

	row := func(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }
	x := row(1, -2, 0.5, 3, 0, -1, 2)
	wantClose(t, "predictions", predictDense(t, m, x), row(20.946535997859197, 2.0973361955731944,
		14.98956405487238, -12.533382668316708, -6.1365395658123205, 12.856339692516759), 1e-13)
	wantClose(t, "imputed", imputeDense(t, m, x, row(4, math.NaN(), -3, 10, math.NaN(), 0)),
		row(4, -2.912567978293919, -3, 10, -11.462719594825991, 0), 1e-10)
}

// Likewise for format 2. The means come from NumPy, given the coefficients; the second row meets the ceiling of the counts.
func TestAModelSavedInFormatTwoStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v2.peer")
	check(t, err)
	if got := m.Families(); !reflect.DeepEqual(got, []string{"gaussian", "binomial", "poisson", "student"}) {
		t.Errorf("the families are %v", got)
	}
	wantClose(t, "dispersion", mat.NewVecDense(4, m.Dispersion), mat.NewVecDense(4, []float64{
		0.8559965574248073, 1.0, 0.8536511320280825, 1.3056134087228577,
	}), 0)
	wantClose(t, "means", predictDense(t, m, mat.NewDense(2, 3, []float64{0.5, -1, 2, 30, 0, 0})), mat.NewDense(2, 4, []float64{
		1.4609494036354838, 0.7884914719770139, 2.167223592610602, 1.571270099935447,
		29.34912061234387, 0.9999999998896556, 16.0, 28.363925961613173,
	}), 1e-13)
}

// Likewise for format 3, with specific effects, local signals and a model of the holes.
func TestAModelSavedInFormatThreeStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v3.peer")
	check(t, err)
	own := m.Specific[slices.IndexFunc(m.Specific, func(s peer.SpecificEffects) bool { return s.Response == 6 })]
	first := m.Inference.Signals[0]
	for name, pair := range map[string][2]any{
		"specific effects": {[]any{own.Predictors, own.Effects[1]}, []any{[]int{0, 14, 24, 39}, 1.0870103288291173}},
		"signal":           {[]any{first.Predictors, first.Local, first.Responses[0].Response}, []any{[]int{33}, true, 25}},
		"its effects":      {first.Effect[24:26], []float64{0, 1.212313479548535}},
		"p-value":          {m.Inference.Log10PValues[14], -11.002200525542552},
		"blocks":           {m.Options.Blocks[19:21], []string{"a", "b"}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %+v, want %+v", name, pair[0], pair[1])
		}
	}

	x, y, holes := mat.NewDense(1, 40, nil), mat.NewDense(1, 48, nil), []int{0, 6, 47}
	x.Apply(func(_, j int, _ float64) float64 { return float64(j%5 - 1) }, x)
	y.Apply(func(_, j int, _ float64) float64 { return float64(j % 3) }, y)
	for _, j := range holes {
		y.Set(0, j, math.NaN())
	}
	atHoles := func(row *mat.Dense) *mat.Dense { return pickRows(mat.DenseCopyOf(row.T()), holes) }
	wantClose(t, "predictions", atHoles(predictDense(t, m, x)),
		mat.NewVecDense(3, []float64{-1.0433524768980273, 2.6115222732660666, -0.2245352705847353}), 1e-13)
	wantClose(t, "imputed", atHoles(imputeDense(t, m, x, y)),
		mat.NewVecDense(3, []float64{-0.5025088890822773, 2.7283641674526318, -0.11008374324326216}), 1e-10)
}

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
	wantSaid(t, "the ceiling", heardInPredict(t, m, view(mat.NewDense(1, 3, []float64{30, 0, 0})), peer.Extras{}), "was capped")
}

// Likewise for format 3, with specific effects, local signals and a model of the holes.
func TestAModelSavedInFormatThreeStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v3.peer")
	check(t, err)
	own := m.Specific[slices.IndexFunc(m.Specific, func(s peer.SpecificEffects) bool { return s.Response == 6 })]
	local := m.Inference.Signals[6]
	effect, _ := m.SignalEffects(local)
	for name, pair := range map[string][2]any{
		"specific effects": {[]any{own.Predictors, own.Effects[1]}, []any{[]int{1, 12}, 0.5966446306290757}},
		"signal":           {[]any{local.Predictors, local.Local, local.Responses[0].Response}, []any{[]int{26}, true, 13}},
		"its effects":      {effect[12:14], []float64{0, 1.3198770082868323}},
		"p-value":          {m.Inference.Log10PValues[14], -5.247916907093716},
		"blocks":           {[]string(m.Options.Blocks[19:21]), []string{"a", "b"}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %+v, want %+v", name, pair[0], pair[1])
		}
	}

	x, y, holes := mat.NewDense(1, 40, nil), mat.NewDense(1, 20, nil), []int{0, 6, 19}
	x.Apply(func(_, j int, _ float64) float64 { return float64(j%5 - 1) }, x)
	y.Apply(func(_, j int, _ float64) float64 { return float64(j % 3) }, y)
	for _, j := range holes {
		y.Set(0, j, math.NaN())
	}
	atHoles := func(row *mat.Dense) *mat.Dense { return pickRows(mat.DenseCopyOf(row.T()), holes) }
	wantClose(t, "predictions", atHoles(predictDense(t, m, x)),
		mat.NewVecDense(3, []float64{-0.011101186684210118, 0.9175494332191698, 0.5960410089665809}), 1e-13)
	wantClose(t, "imputed", atHoles(imputeDense(t, m, x, y)),
		mat.NewVecDense(3, []float64{-1.507995169398086, 0.5273569501617832, -0.4891392176780058}), 1e-10)
}

// Likewise for a model of format 3 with covariates, alleles and an offset. The row counts the other allele of marker 1.
func TestAModelSavedWithCovariatesAndAllelesStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v3-covariates.peer")
	check(t, err)
	got := []any{m.CovariateNames, m.CovariateCoef[1][0], m.Alleles[1], m.HasOffset, m.ResidualDF[0], m.ResidualSD[3]}
	want := []any{[]string{"age", "sex"}, -0.9859322281532856, [2]string{"CT", "C"}, true, 56.235199407854026, 1.439200938254809}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	counts := append([]float64{2, 2, math.NaN()}, slices.Repeat([]float64{1}, 27)...)
	x, y := withAlleles(mat.NewDense(1, 30, counts), map[int][2]string{1: {"C", "CT"}}), mat.NewDense(1, 4, []float64{1, math.NaN(), math.NaN(), 2})
	results := calls(t, m, x, view(y), peer.Extras{Covariates: view(mat.NewDense(1, 2, []float64{61, 1})), Offset: view(mat.NewDense(1, 1, nil))})
	wantClose(t, "predictions", results["predict"].SliceVec(1, 3), mat.NewVecDense(2, []float64{2.9766012088246674, 3.8522829789682858}), 1e-13)
	wantClose(t, "imputed", results["impute"].SliceVec(1, 3), mat.NewVecDense(2, []float64{3.9153742373016422, 4.445860489655424}), 1e-10)
}

// Likewise for a model of format 4, with maps, a category and a row's own standard deviation.
func TestAModelSavedInFormatFourStillLoads(t *testing.T) {
	m, err := peer.Load("testdata/model-v4.peer")
	check(t, err)
	moved, response := m.Inference.Signals[0].Responses[0], m.Inference.Responses[4]
	got := []any{moved.Effect, moved.Explained, response.Observed, response.Heritability, m.ResponseMap.Positions[4]}
	want := []any{1.5023228085991283, 0.35977586328705724, 84, 0.5689618245003538, 2.7e6}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	x := view(mat.NewDense(1, 30, []float64{1, 1, 2, 1, 0, 2, 1, 1, 1, 0, 1, 1, 0, 1, 1, 0, 0, 2, 2, 1, 1, 0, 2, 1, 1, 0, 1, 0, 2, 1}))
	extras := peer.Extras{Covariates: category(1, true, "south")}
	predicted, err := m.PredictWith(t.Context(), nil, x, extras)
	check(t, err)
	sd, err := m.PredictSDWith(t.Context(), nil, x, extras)
	check(t, err)
	wantClose(t, "predictions", mat.NewVecDense(2, predicted[3:]), mat.NewVecDense(2, []float64{0.07745391174609063, 4.2466961186492345}), 1e-13)
	wantClose(t, "standard deviations", mat.NewVecDense(2, sd[3:]), mat.NewVecDense(2, []float64{1.3382812509621969, 1.3439926569097287}), 1e-6)
}

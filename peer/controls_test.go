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

func leastSquares(t *testing.T, x, y mat.Matrix) *mat.Dense {
	t.Helper()
	var coef mat.Dense
	check(t, coef.Solve(x, y))
	return &coef
}

func TestControlsAreFreeAndOutsideTheFactors(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.Controls, options.MaxRank = []peer.Column{peer.ColumnAt(12), peer.ColumnAt(6)}, 3
		model := fitDense(t, x, y, options)
		if !slices.Equal(model.Controls, []int{6, 12}) || model.Rank() != 2 {
			t.Fatalf("controls %v, rank %d", model.Controls, model.Rank())
		}

		// Any effect of the controls goes into their own rows of C, and changes nothing else.
		effect := mat.NewDense(19, 11, nil)
		effect.SetRow(6, byRows(normals(seeded(1), 1, 11)))
		effect.SetRow(12, byRows(normals(seeded(2), 1, 11)))
		effect.Scale(30, effect)
		moved := fitDense(t, x, plus(y, 1, times(x, effect)), options)
		wantClose(t, "with an added effect", plus(coefOf(t, moved), -1, effect), coefOf(t, model), 1e-3)

		names := make([]string, 19)
		names[6], names[12] = "age", "sex"
		options.Controls = []peer.Column{peer.ColumnNamed("sex"), peer.ColumnNamed("age"), peer.ColumnAt(6)}
		wantClose(t, "by name", coefOf(t, fitViews(t, named(x, names...), view(y), options)), coefOf(t, model), 0)

		options.Controls, options.Rank = []peer.Column{peer.ColumnAt(0), peer.ColumnAt(3)}, peer.FixedRank(0)
		alone := fitDense(t, x, y, options)
		for j := range 11 {
			seen := slices.DeleteFunc(span(0, 83), func(i int) bool { return math.IsNaN(y.At(i, j)) })
			columns := withColumn(pickColumns(x, 1, 0, 3), 0, func(int, float64) float64 { return 1 })
			got := mat.NewVecDense(3, []float64{alone.Intercept[j], alone.ControlCoef[0][j], alone.ControlCoef[1][j]})
			wantClose(t, "at rank 0", got, leastSquares(t, pickRows(columns, seen), pickRows(pickColumns(y, j), seen)), 1e-8)
		}
	})
}

func TestTheEffectsOfControlsChangeNoBlend(t *testing.T) {
	t.Parallel()
	rng := seeded(3)
	x := normals(rng, 100, 40)
	y := withHoles(rng, plus(normals(rng, 100, 10), 0.2, times(x, normals(rng, 40, 10))), 0.1)
	effect := build(40, 10, func(i, j int) float64 { return either(i == 0, float64(j*j), 0) })
	options := peer.Options{Controls: []peer.Column{peer.ColumnAt(0)}}
	model, moved := fitDense(t, x, y, options), fitDense(t, x, plus(y, 1, times(x, effect)), options)
	wantClose(t, "with an added effect", plus(coefOf(t, moved), -1, effect), coefOf(t, model), 1e-8)
	if model.Selection != "blend" {
		t.Errorf("the fit is a %s", model.Selection)
	}
}

func TestPenaltyFactorFreesAndExcludes(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.PenaltyFactor = slices.Repeat([]float64{1}, 19)
		options.PenaltyFactor[1], options.PenaltyFactor[15] = math.Inf(1), 0
		for _, options.Penalty = range []string{"auto", "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group"} {
			model := fitDense(t, x, y, options)
			free := slices.Index(model.Support, 15)
			if model.Rank() < 2 || slices.Contains(model.Support, 1) || free < 0 || model.U[0][free] == 0 || model.U[1][free] == 0 {
				t.Errorf("%s: support %v, weights %v", options.Penalty, model.Support, model.U)
			}
		}

		// The weights are used as given, so doubling them is doubling λ.
		options.Penalty, options.Rank, options.Tol = "lasso", peer.FixedRank(2), 1e-9
		options.PenaltyFactor, options.Lambda = slices.Repeat([]float64{2}, 19), peer.Numbers{0.1}
		doubled := fitDense(t, x, y, options)
		options.PenaltyFactor, options.Lambda = nil, peer.Numbers{0.2}
		wantClose(t, "doubled", coefOf(t, doubled), coefOf(t, fitDense(t, x, y, options)), 1e-6)
	})
}

func TestWithoutAnInterceptTheFitPassesThroughZero(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		rng := seeded(3)
		x := mapped(normals(rng, 80, 4), func(_, _ int, value float64) float64 { return value + 2 })
		y := mapped(times(x, normals(rng, 4, 3)), func(_, j int, value float64) float64 {
			return value + 3*float64(j) + rng.NormFloat64()/4
		})
		options.FitIntercept, options.Rank, options.Lambda = new(false), peer.FixedRank(3), peer.Numbers{0}
		model := fitDense(t, x, y, options)
		if floats.Norm(model.Intercept, 1) != 0 {
			t.Errorf("the intercept is %v", model.Intercept)
		}
		wantClose(t, "predictions", predictDense(t, model, x), times(x, coefOf(t, model)), 1e-12)
		// The refined method also shrinks the loadings a little.
		tolerance := map[string]float64{"paper": 1e-8, "refined": 0.02}[options.Method]
		wantClose(t, "least squares", predictDense(t, model, x), times(x, leastSquares(t, x, y)), tolerance)
	})
}

func TestResultsHaveTheirDocumentedForm(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		x = mapped(x, func(_, j int, value float64) float64 { return (value + 3) * float64(1+j) })
		options.Standardize, options.StandardizeY = new(true), new(true)
		options.Rank, options.Controls = peer.FixedRank(2), []peer.Column{peer.ColumnAt(9)}
		model := fitDense(t, x, y, options)
		u, v := mat.NewDense(19, 2, nil), mat.NewDense(2, 11, slices.Concat(model.V...))
		for i, j := range model.Support {
			u.SetRow(j, []float64{model.U[0][i], model.U[1][i]})
			if sd := mat.Norm(centred(x).ColView(j), 2) / math.Sqrt(83); math.Abs(model.SupportScale[i]/sd-1) > 1e-12 {
				t.Errorf("predictor %d has the scale %v, want %v", j, model.SupportScale[i], sd)
			}
		}
		coef := times(u, mat.NewDiagDense(2, model.D), v)
		coef.SetRow(9, model.ControlCoef[0])
		wantClose(t, "C", coefOf(t, model), coef, 1e-12)
		wantClose(t, "predictions", predictDense(t, model, x),
			mapped(times(x, coef), func(_, j int, value float64) float64 { return value + model.Intercept[j] }), 1e-12)
		factors, err := model.Transform(t.Context(), slices.Repeat([]float64{math.NaN()}, 83*2), view(x))
		check(t, err)
		wantClose(t, "factors", mat.NewDense(83, 2, factors), times(centred(x), u), 1e-12)
	})
}

func TestRankCrossValidationLeaksNothing(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		y.SetRow(4, slices.Repeat([]float64{math.NaN()}, 11))
		options.Rank, options.MaxRank, options.StandardizeY = peer.RankBy("cv"), 2, new(false)
		for i := range 83 {
			options.FoldID = append(options.FoldID, 10*(i%3)-7)
		}
		model := fitDense(t, x, y, options)
		cv := model.RankCV
		if model.Rank() != 2 || !slices.Equal(cv.Ranks, span(0, 3)) || !slices.Equal(cv.FoldID[:6], []int{0, 1, 2, 0, -1, 2}) {
			t.Fatalf("rank %d from %+v", model.Rank(), cv)
		}
		// Each fold's error is that of a fit that never saw it.
		for fold, errors := range cv.Error {
			train := slices.DeleteFunc(span(0, 83), func(i int) bool { return i%3 == fold })
			test := slices.DeleteFunc(span(0, 83), func(i int) bool { return i%3 != fold })
			for _, rank := range []int{0, 2} {
				inner := options
				inner.Rank, inner.FoldID = peer.FixedRank(rank), nil
				for _, i := range train {
					inner.FoldID = append(inner.FoldID, options.FoldID[i])
				}
				predicted := predictDense(t, fitDense(t, pickRows(x, train), pickRows(y, train), inner), pickRows(x, test))
				residuals := slices.DeleteFunc(byRows(plus(pickRows(y, test), -1, predicted)), math.IsNaN)
				if want := floats.Dot(residuals, residuals) / float64(len(residuals)); math.Abs(errors[rank]/want-1) > 1e-4 {
					t.Errorf("fold %d, rank %d: the error is %v, want %v", fold, rank, errors[rank], want)
				}
			}
		}

		options.FoldID, options.NumFolds = nil, 4
		first := fitDense(t, x, y, options).RankCV
		options.RandomState = 1
		if second := fitDense(t, x, y, options).RankCV; len(first.Error) != 4 || slices.Equal(first.FoldID, second.FoldID) {
			t.Errorf("folds %v under one seed and %v under another", first.FoldID, second.FoldID)
		}
	})
}

func TestUnsupervisedFitFindsTheActiveRows(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		rng := seeded(5)
		signal := build(60, 20, func(i, j int) float64 {
			if i < 6 {
				return float64((8 + i) * (j%5 - 2))
			}
			return 0
		})
		y := withHoles(rng, plus(signal, 0.3, normals(rng, 60, 20)), 0.05)
		options.Rank = peer.FixedRank(1)
		model := fitDense(t, nil, y, options)
		if !model.Unsupervised || model.NumPredictors != 60 || len(model.Support) > 12 || !slices.Equal(model.Support[:6], span(0, 6)) {
			t.Fatalf("%d predictors, support %v", model.NumPredictors, model.Support)
		}
		wantClose(t, "fitted", predictDense(t, model, nil), signal, 0.1)
		holes := func(m mat.Matrix) *mat.Dense {
			return mapped(m, func(i, j int, value float64) float64 {
				if math.IsNaN(y.At(i, j)) {
					return value
				}
				return 0
			})
		}
		wantClose(t, "imputed", holes(imputeDense(t, model, nil, y)), holes(signal), 0.1)

		options.FitIntercept, options.Standardize = new(false), new(false)
		identity := mat.DenseCopyOf(mat.NewDiagDense(60, slices.Repeat([]float64{1}, 60)))
		if options.Method == "paper" {
			wantClose(t, "as X = I", coefOf(t, model), coefOf(t, fitDense(t, identity, y, options)), 1e-8)
		}
	})
}

func TestKeptPathsHoldEveryStep(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		for _, options.Penalty = range []string{"auto", "mcp", "group"} {
			options.KeepPath = false
			plain := fitDense(t, x, y, options)
			options.KeepPath = true
			model := fitDense(t, x, y, options)
			wantClose(t, options.Penalty, coefOf(t, model), coefOf(t, plain), 1e-7)
			for k, path := range model.Paths {
				if plain.Paths[k].Weights != nil || len(path.Weights) != len(path.Lambda) || path.Lambda[path.Chosen] != model.Lambda[k] {
					t.Fatalf("%s: factor %d has the path %+v", options.Penalty, k, path)
				}
				for step, weights := range path.Weights {
					if got := floats.Count(func(w float64) bool { return w != 0 }, weights); got != path.Nonzero[step] {
						t.Errorf("%s: step %d has %d weights, but counts %d", options.Penalty, step, got, path.Nonzero[step])
					}
				}
				spread := func(support []int, weights []float64) mat.Matrix {
					full := mat.NewVecDense(19, nil)
					for i, j := range support {
						full.SetVec(j, weights[i])
					}
					return full
				}
				wantClose(t, options.Penalty+" chosen step", spread(path.Support, path.Weights[path.Chosen]), spread(model.Support, model.U[k]), 1e-9)
			}
		}
	})
}

func TestLimitsAreKeptAndReported(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		sparse, shallow, hurried, cramped := options, options, options, options
		sparse.MaxNonzero, shallow.MaxRank, hurried.MaxIter, cramped.MaxGatherBytes = 2, 1, 1, 8*83
		for _, weights := range fitDense(t, x, y, sparse).U {
			if floats.Count(func(w float64) bool { return w != 0 }, weights) > 2 {
				t.Errorf("max_nonzero 2 gave %v", weights)
			}
		}
		if rank := fitDense(t, x, y, shallow).Rank(); rank != 1 {
			t.Errorf("max_rank 1 gave rank %d", rank)
		}
		if model := fitDense(t, x, y, hurried); model.Converged || !warns(model, "convergence") {
			t.Errorf("max_iter 1: converged %v, warnings %v", model.Converged, model.Warnings)
		}
		if model := fitDense(t, x, y, cramped); !warns(model, "memory") {
			t.Errorf("room for one column: support %v, warnings %v", model.Support, model.Warnings)
		}
	})
}

func TestCompactPredictsFromTheUsedColumns(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		names := slices.Repeat([]string{"x"}, 19)
		names[14] = "age"
		options.Controls, options.KeepPath = []peer.Column{peer.ColumnNamed("age")}, true
		model := fitViews(t, named(x, names...), view(y), options)
		before := bytesOf(t, model)
		var compact peer.Model
		check(t, compact.UnmarshalBinary(bytesOf(t, model.Compact())))
		used := slices.Sorted(slices.Values(append([]int{14}, model.Support...)))
		wantClose(t, "predictions", predictDense(t, &compact, pickColumns(x, used...)), predictDense(t, model, x), 0)
		if compact.PredictorNames[compact.Controls[0]] != "age" || !slices.Equal(bytesOf(t, model), before) {
			t.Errorf("names %q, or the full model changed", compact.PredictorNames)
		}
	})
}

func imputeDense(t testing.TB, model *peer.Model, x, y *mat.Dense) *mat.Dense {
	t.Helper()
	values, err := model.Impute(t.Context(), nil, view(x), view(y))
	check(t, err)
	return mat.NewDense(y.RawMatrix().Rows, model.NumResponses, values)
}

func TestImputeUsesBothXAndTheObservedResponses(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		rng := seeded(6)
		x, full := draw(t, peer.Simulation{N: 200, P: 15, Q: 20, Rank: 2, SNR: 3, Missing: new(0.0)})
		// A factor of Y that X knows nothing of.
		full = plus(full, 2, times(normals(rng, 200, 1), normals(rng, 1, 20)))
		y := withHoles(rng, full, 0.2)
		y.SetRow(199, slices.Repeat([]float64{math.NaN()}, 20))
		model := fitDense(t, pickRows(x, span(0, 140)), pickRows(y, span(0, 140)), options)

		x, y, full = pickRows(x, span(140, 200)), pickRows(y, span(140, 200)), pickRows(full, span(140, 200))
		imputed, predicted := imputeDense(t, model, x, y), predictDense(t, model, x)
		var imputeError, predictError float64
		for i, value := range byRows(y) {
			got, truth := imputed.At(i/20, i%20), full.At(i/20, i%20)
			if math.IsNaN(value) {
				imputeError, predictError = math.Hypot(imputeError, got-truth), math.Hypot(predictError, predicted.At(i/20, i%20)-truth)
			} else if got != value {
				t.Fatalf("the observed %v became %v", value, got)
			}
		}
		if !(imputeError < 0.7*predictError) {
			t.Errorf("imputing errs by %v, and predicting by %v", imputeError, predictError)
		}
		wantClose(t, "a row with no response", imputed.RowView(59), predicted.RowView(59), 1e-12)
		wantClose(t, "one row alone", imputeDense(t, model, pickRows(x, []int{7}), pickRows(y, []int{7})).T(), imputed.RowView(7), 1e-12)
	})
}

func TestScoreIsMeanRSquaredOverObservedEntries(t *testing.T) {
	x, y := clearSignal(t)
	model := fitDense(t, pickRows(x, span(0, 50)), pickRows(y, span(0, 50)), peer.Options{})
	x, y = pickRows(x, span(50, 83)), withColumn(pickRows(y, span(50, 83)), 10, func(int, float64) float64 { return math.NaN() })
	squares := func(m mat.Matrix, j int) float64 {
		observed := slices.DeleteFunc(mat.Col(nil, j, m), math.IsNaN)
		return floats.Dot(observed, observed)
	}
	var want float64
	for j := range 10 {
		want += (1 - squares(plus(y, -1, predictDense(t, model, x)), j)/squares(centred(y), j)) / 10
	}
	if got, err := model.Score(t.Context(), view(x), view(y)); err != nil || math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
	_, err := model.Score(t.Context(), view(x), view(withHoles(seeded(0), y, 1)))
	wantRefusal(t, err, peer.ErrValue, "no observed entry")
}

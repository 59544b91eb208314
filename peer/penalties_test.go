package peer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// stepTwo restates the paper's second step for a complete Y: the centred X, the scores √n z_k and the weights.
func stepTwo(x, y *mat.Dense, model *peer.Model) (xc, scores, weights *mat.Dense) {
	loadings := build(model.NumResponses, model.Rank(), func(j, k int) float64 { return model.V[k][j] / model.D[k] })
	weights = mat.NewDense(model.NumPredictors, model.Rank(), nil)
	for k, u := range model.U {
		for i, j := range model.Support {
			weights.Set(j, k, u[i])
		}
	}
	return centred(x), times(centred(y), loadings), weights
}

// pull is minus the gradient of (1/n)‖Z − XU‖².
func pull(x, scores, weights *mat.Dense) *mat.Dense {
	n, _ := x.Dims()
	return mapped(times(x.T(), plus(scores, -1, times(x, weights))), func(_, _ int, v float64) float64 { return 2 * v / float64(n) })
}

// slopes holds the derivatives of the penalties of docs/penalties.md, at t ≥ 0.
var slopes = map[string]func(t, lambda float64) float64{
	"lasso": func(_, lambda float64) float64 { return lambda },
	"enet":  func(t, lambda float64) float64 { return lambda * (0.5 + 0.5*t) },
	"mcp":   func(t, lambda float64) float64 { return max(0, lambda-2*t/3) },
	"scad":  func(t, lambda float64) float64 { return min(lambda, max(0, 3.7*lambda-2*t)/2.7) },
	"sica":  func(t, lambda float64) float64 { return lambda * 2 / ((1 + t) * (1 + t)) },
}

// violation is the distance of a predictor's weights from stationarity.
func violation(pull, weights []float64, slope float64) float64 {
	size := floats.Norm(weights, 2)
	if size == 0 {
		return floats.Norm(pull, 2) - slope
	}
	return floats.Norm(floats.AddScaledTo(make([]float64, len(pull)), pull, -slope/size, weights), 2)
}

func unevenData(t *testing.T, seed uint64) (x, y *mat.Dense) {
	rng := seeded(seed)
	x, y = draw(t, peer.Simulation{N: 40 + rng.IntN(60), P: 30 + rng.IntN(200), Q: 8, Rank: 2, SNR: 0.7, Missing: new(0.0), RandomState: seed})
	// Columns of unequal spread make a concave penalty's one-dimensional problem concave too.
	return mapped(x, func(_, j int, value float64) float64 { return value * math.Pow(2, float64(j%5-2)) }), y
}

func TestEveryPenaltyIsStationaryOverAllPredictors(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for name, slope := range slopes {
		for seed := range uint64(12) {
			x, y := unevenData(t, seed)
			options := peer.Options{Method: "paper", Rank: peer.FixedRank(2), Penalty: name}
			factors := slices.Repeat([]float64{1}, x.RawMatrix().Cols)
			switch seed % 4 {
			case 0:
				options.Lambda = peer.Numbers{0.3, 0.05}
			case 1:
				options.Tuning = "cv"
			case 2:
				factors[1], factors[2], factors[5], factors[20] = 0, 3, 0.25, 0
				options.PenaltyFactor = factors
			}
			model := fitDense(t, x, y, options)
			xc, scores, weights := stepTwo(x, y, model)
			mapped(pull(xc, scores, weights), func(j, k int, g float64) float64 {
				u := weights.At(j, k)
				if v := violation([]float64{g}, []float64{u}, slope(math.Abs(u), model.Lambda[k]*factors[j])); v > 1e-6 {
					t.Errorf("%s, seed %d: predictor %d of factor %d is %.2g from stationary", name, seed, j, k, v)
				}
				return 0
			})
		}
	}
}

func TestGroupPenaltyIsOptimalWithOneSupport(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		x, y := unevenData(t, seed)
		ratio := []float64{1, 0.4}[seed%2]
		model := fitDense(t, x, y, peer.Options{Method: "paper", Rank: peer.FixedRank(3), Penalty: "group", L1Ratio: ratio, Lambda: peer.Numbers{0.3}})
		xc, scores, weights := stepTwo(x, y, model)
		pulls := pull(xc, scores, weights)
		for j := range model.NumPredictors {
			u := weights.RawRowView(j)
			if v := violation(pulls.RawRowView(j), u, 0.3*(ratio+(1-ratio)*floats.Norm(u, 2))); v > 1e-6 {
				t.Errorf("seed %d: predictor %d is %.2g from optimal", seed, j, v)
			}
		}
		if len(model.Support) == 0 || slices.Contains(slices.Concat(model.U...), 0) {
			t.Errorf("seed %d: the weights are %v", seed, model.U)
		}
	}
}

func TestAdaptiveLassoWeighsByTheFirstFit(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		x, y := unevenData(t, seed)
		options := peer.Options{Method: "paper", Rank: peer.FixedRank(2)}
		_, _, first := stepTwo(x, y, fitDense(t, x, y, options))
		options.Penalty, options.Gamma = "adaptive", 2
		model := fitDense(t, x, y, options)
		xc, scores, weights := stepTwo(x, y, model)
		mapped(pull(xc, scores, weights), func(j, k int, g float64) float64 {
			slope := model.Lambda[k] / math.Pow(first.At(j, k), 2)
			if v := violation([]float64{g}, []float64{weights.At(j, k)}, slope); v > 1e-6 || first.At(j, k) == 0 && weights.At(j, k) != 0 {
				t.Errorf("seed %d: predictor %d of factor %d is %.2g from optimal", seed, j, k, v)
			}
			return 0
		})
	}
}

func TestEachCriterionIsItsFormulaAndIsMinimised(t *testing.T) {
	t.Parallel()
	x, y := unevenData(t, 3)
	rows, cols := x.Dims()
	n, p := float64(rows), float64(cols)
	for tuning, charge := range map[string]func(s float64) float64{
		"gic":  func(s float64) float64 { return s * math.Log(p) * math.Log(math.Log(n)) / n },
		"bic":  func(s float64) float64 { return s * math.Log(n) / n },
		"bicp": func(s float64) float64 { return s * 2 * math.Log(p) / n },
		"aic":  func(s float64) float64 { return s * 2 / n },
		"gcv":  func(s float64) float64 { return -2 * math.Log(1-s/n) },
	} {
		model := fitDense(t, x, y, peer.Options{Method: "paper", Rank: peer.FixedRank(1), Tuning: tuning, KeepPath: true})
		xc, scores, _ := stepTwo(x, y, model)
		path := model.Paths[0]
		for step, weights := range path.Weights {
			residual := plus(scores, -1, times(pickColumns(xc, path.Support...), mat.NewDense(len(weights), 1, weights)))
			want := math.Log(math.Pow(mat.Norm(residual, 2), 2)/n) + charge(float64(path.Nonzero[step]))
			if math.Abs(path.Criterion[step]-want) > 1e-7 || path.Nonzero[step] > rows/2 {
				t.Fatalf("%s, step %d: %v with %d predictors, want %v", tuning, step, path.Criterion[step], path.Nonzero[step], want)
			}
		}
		if path.Chosen != floats.MinIdx(path.Criterion) {
			t.Errorf("%s chose step %d of %v", tuning, path.Chosen, path.Criterion)
		}
	}
}

func TestCrossValidatedErrorIsThatOfRefitsWithoutEachFold(t *testing.T) {
	t.Parallel()
	x, y := draw(t, peer.Simulation{N: 61, P: 45, Q: 1, Rank: 1, SNR: 1, Missing: new(0.0)})
	folds := make([]int, 61)
	for i := range folds {
		folds[i] = i % 3
	}
	options := peer.Options{Method: "paper", Rank: peer.FixedRank(1), NumLambda: 20}
	validated := options
	validated.Tuning, validated.FoldID = "cv", folds
	model := fitDense(t, x, y, validated)
	path := model.Paths[0]
	for step, lambda := range path.Lambda {
		var squares float64
		for fold := range 3 {
			train := slices.DeleteFunc(span(0, 61), func(i int) bool { return folds[i] == fold })
			test := slices.DeleteFunc(span(0, 61), func(i int) bool { return folds[i] != fold })
			// A refit scales its own scores to mean square 1, so λ is restated for them.
			ownScale := mat.Norm(centred(pickRows(y, train)), 2) / math.Sqrt(float64(len(train)))
			options.Lambda = peer.Numbers{lambda * model.D[0] / ownScale}
			predicted := predictDense(t, fitDense(t, pickRows(x, train), pickRows(y, train), options), pickRows(x, test))
			squares += math.Pow(mat.Norm(plus(predicted, -1, pickRows(y, test)), 2)/model.D[0], 2)
		}
		wantClose(t, fmt.Sprint("step ", step), mat.NewVecDense(1, path.Criterion[step:step+1]), mat.NewVecDense(1, []float64{squares / 61}), 1e-4)
	}
	if path.Chosen != floats.MinIdx(path.Criterion) || path.Chosen == 0 {
		t.Errorf("chose step %d of %v", path.Chosen, path.Criterion)
	}
}

func TestRefinedMethodHonoursEveryPenalty(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	// With one response the scores are Y itself, so both methods face the same problem.
	x, y := draw(t, peer.Simulation{N: 70, P: 90, Q: 1, Rank: 1, SNR: 2, Missing: new(0.0)})
	for _, name := range []string{"lasso", "enet", "adaptive", "scad", "mcp", "sica", "group"} {
		for _, options := range []peer.Options{{Lambda: peer.Numbers{0.1}, Tuning: "gic"}, {Tuning: "bic"}, {Tuning: "cv"}} {
			options.Penalty, options.Rank, options.Standardize = name, peer.FixedRank(1), new(true)
			refined := fitDense(t, x, y, options)
			options.Method = "paper"
			wantClose(t, name+" by "+options.Tuning, coefOf(t, refined), coefOf(t, fitDense(t, x, y, options)), 1e-6)
		}
	}
}

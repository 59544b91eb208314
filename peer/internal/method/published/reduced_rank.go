package published

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// ReducedRank is reduced-rank regression with no selection. Over the observed entries of Y it minimises
//
//	(1/n)‖Y − XC‖² + λ‖C‖², subject to rank C ≤ r.
//
// StepTwo.Lambda holds λ, or is nil where it is to be chosen.
func ReducedRank(problem estimate.Problem, config estimate.Config) *estimate.Result {
	result := &estimate.Result{Selection: estimate.Penalised}
	if config.RankRule == estimate.RankGap {
		_, config.Rank = StepOne(problem.Y, config, result)
		config.RankRule = estimate.RankFixed
	}
	config.Progress("decomposing X", 0, 0)
	columns := thin.Used(thin.One(problem.RMS))
	var whole *regression
	if slices.Equal(config.StepTwo.Lambda, []float64{0}) {
		whole = newLeastSquares(problem, columns)
	} else {
		whole = newRegression(problem.X, columns, problem.Fixed, problem.Y)
	}
	choice := choose(whole, config)

	var fitted response.Fit
	if choice.rank > 0 {
		config.Progress("fitting the factors", 0, 0)
		found := whole.solve(choice.lambdas[choice.step], choice.rank, config.StepOne)
		if result.Iterations = found.iterations; !found.converged {
			result.Warn(estimate.WarnConvergence, "the holes of Y did not settle in %d iterations; "+
				`lower the rank, use the penalty "ridge" or a larger lam, or raise max_iter or tol`, found.iterations)
		}
		fitted = whole.report(found, choice, result)
		rank := len(found.directions)
		if df := whole.degreesOfFreedom(choice.lambdas[choice.step], rank)[rank]; !math.IsInf(df, 1) {
			result.Parameters = df
		}
	}
	if result.Loadings = fitted.Loadings; config.KeepPath && len(choice.lambdas) > 1 {
		whole.keepPaths(fitted.Loadings, choice.lambdas, result.Traces)
	}
	config.Progress("modelling the errors", 0, 0)
	result.Noise = factor.Learn(config.Random(estimate.ForStart), problem.Y, fitted)
	return result
}

// report adds the solution's traces to result, and returns its factors, with scores of mean square 1.
func (r *regression) report(found solution, choice choice, result *estimate.Result) response.Fit {
	n, _ := r.y.Dims()
	sizes := thin.EachSumSquares(found.coordinates)
	for k := range sizes {
		sizes[k] = math.Sqrt(sizes[k] / float64(n))
	}
	coordinates := thin.ScaledEach(thin.Inverses(sizes), found.coordinates)
	for _, weights := range r.weights(coordinates) {
		trace := lasso.Trace{Measure: choice.measure, Chosen: choice.step, Converged: true}
		for i, lambda := range choice.lambdas {
			trace.Steps = append(trace.Steps, lasso.Step{Lambda: lambda, Score: choice.scores[i], Nonzero: len(weights.Support)})
		}
		trace.Steps[choice.step].Weights = weights
		for i := range trace.Steps {
			if i != choice.step {
				trace.Steps[i].Weights.Values = thin.New(1, 0)
			}
		}
		result.Traces = append(result.Traces, trace)
	}
	return response.Fit{Scores: r.scores(coordinates), Loadings: thin.ScaledEach(sizes, found.directions)}
}

// keepPaths gives every step the ridge weights, at its λ, of the factor's own combination of the responses.
func (r *regression) keepPaths(loadings thin.Block, lambdas []float64, traces []lasso.Trace) {
	targets := thin.Mix(thin.ScaledEach(thin.Inverses(thin.EachSumSquares(loadings)), loadings), r.coordinates(), len(r.basis.Values))
	for i, lambda := range lambdas {
		for k, weights := range r.weights(thin.ScaledEntries(r.shares(lambda), targets)) {
			if i != traces[k].Chosen {
				traces[k].Steps[i].Weights = weights
			}
		}
	}
}

// weights returns the shortest weights that give each vector of coordinates.
func (r *regression) weights(coordinates thin.Block) []design.Weights {
	weights := make([]design.Weights, len(coordinates))
	if len(coordinates) == 0 {
		return nil
	}
	dense := r.basis.Weights(coordinates)
	if r.scale != nil {
		thin.ScaleEntries(r.scale, dense)
	}
	for k, values := range thin.PickEach(dense, r.columns) {
		weights[k] = design.Weights{Support: r.columns, Values: thin.One(values)}
	}
	return weights
}

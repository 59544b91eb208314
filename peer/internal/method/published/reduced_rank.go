package published

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	whole := onAllRows(problem, config.StepTwo.Lambda)
	var fitted response.Fit
	if rank, trace := whole.choose(config); rank > 0 {
		config.Progress("fitting the factors", 0, 0)
		fitted = whole.report(rank, trace, config, result)
	}
	config.Progress("modelling the errors", 0, 0)
	result.Noise = factor.Learn(config.Random(estimate.ForStart), problem.Y, fitted)
	return result
}

// report adds to result the fit at the trace's chosen λ, and returns its factors, with scores of mean square 1.
func (r *regression) report(rank int, trace lasso.Trace, config estimate.Config, result *estimate.Result) response.Fit {
	lambda := trace.Steps[trace.Chosen].Lambda
	found := r.solve(lambda, rank, config.StepOne)
	if result.Iterations = found.iterations; !found.converged {
		result.Warn(estimate.WarnConvergence, "the holes of Y did not settle in %d iterations; "+
			`lower the rank, use the penalty "ridge" or a larger lam, or raise max_iter or tol`, found.iterations)
	}
	if rank = len(found.directions); rank == 0 {
		return response.Fit{}
	}
	if df := r.degreesOfFreedom(lambda, rank)[rank]; !math.IsInf(df, 1) {
		result.Parameters = df
	}
	sizes := thin.Roots(thin.EachSumSquares(found.coordinates))
	floats.Scale(1/math.Sqrt(float64(len(r.y.Rows))), sizes)
	thin.ScaleEach(thin.Inverses(sizes), found.coordinates)
	result.Loadings = thin.ScaledEach(sizes, found.directions)

	for range rank {
		trace.Steps = slices.Clone(trace.Steps)
		result.Traces = append(result.Traces, trace)
	}
	r.setWeights(result.Traces, trace.Chosen, found.coordinates)
	if config.KeepPath {
		// Every other step has the ridge weights, at its λ, of the factor's own combination of the responses.
		targets := thin.Mix(thin.ScaledEach(thin.Inverses(sizes), found.directions), r.coordinates(), len(r.basis.Values))
		for _, i := range thin.Complement([]int{trace.Chosen}, len(trace.Steps)) {
			r.setWeights(result.Traces, i, thin.ScaledEntries(r.shares(trace.Steps[i].Lambda), targets))
		}
	}
	return response.Fit{Scores: r.scores(found.coordinates), Loadings: result.Loadings}
}

// setWeights gives one step of each trace the shortest weights that have its vector of coordinates.
func (r *regression) setWeights(traces []lasso.Trace, step int, coordinates thin.Block) {
	dense := r.basis.Weights(coordinates)
	if r.scale != nil {
		thin.ScaleEntries(r.scale, dense)
	}
	for k, values := range thin.PickEach(dense, r.columns) {
		traces[k].Steps[step].Weights = design.Weights{Support: r.columns, Values: thin.One(values)}
	}
}

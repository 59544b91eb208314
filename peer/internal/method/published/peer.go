// Package published has the methods that follow their publications: PEER as Dong, Li and Zheng (2021) state it,
// and reduced-rank regression, with or without a ridge.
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
	"peerreg/peer/internal/sys/fault"
)

// PEER completes Y at low rank, and regresses each factor on X.
func PEER(problem estimate.Problem, config estimate.Config) *estimate.Result {
	n, _ := problem.Y.Dims()
	result := &estimate.Result{Selection: estimate.Penalised}
	all, rank := StepOne(problem.Y, config, result)
	factors, root := all.Head(rank), math.Sqrt(float64(n))
	result.Loadings = thin.Scaled(1/root, factors.Fit().Loadings)
	targets := thin.Scaled(root, factors.Z)
	result.Traces = StepTwo(problem.X, targets, config)

	explained := design.Apply(problem.X, result.Weights())
	if config.RankRule == estimate.RankAuto {
		kept := thin.Where(len(targets), func(k int) bool { return beatsNone(result.Traces[k], n) })
		thin.Clear(thin.Pick(explained, thin.Complement(kept, len(explained))))
		result.Keep(kept)
	}
	if problem.Unsupervised {
		explained = nil
	}
	result.Noise = factor.FromCompletion(problem.Y, all, explained)
	return result
}

// StepOne completes Y, and returns its factors and how many of them the rank rule lets through.
func StepOne(y *response.Y, config estimate.Config, result *estimate.Result) (factor.SVD, int) {
	rng, settings := config.Random(estimate.ForStart), config.StepOne
	config.Progress("completing Y", 0, 0)
	settings.Report = func(iteration int) { config.Progress("completing Y", iteration, 0) }
	completion := factor.Complete(rng, y, config.MaxRank, settings)
	result.Spectrum, result.Iterations = slices.Clone(completion.D), completion.Iterations
	floats.Scale(config.UnitOfY, result.Spectrum)
	if !completion.Converged {
		result.Warn(estimate.WarnConvergence, "step one did not converge in %d iterations at rank %d; factors that fit only noise "+
			"converge slowly, so lower max_rank, or raise max_iter or tol", completion.Iterations, config.MaxRank)
	}
	switch {
	case config.RankRule == estimate.RankFixed:
		return completion.SVD, config.Rank
	case config.RankRule != estimate.RankGap || len(completion.D) == 0:
		return completion.SVD, len(completion.D)
	}
	n, q := y.Dims()
	result.Spectrum = append(result.Spectrum, config.UnitOfY*factor.Next(rng, y, completion.SVD))
	rank, threshold, largest := factor.GapRank(result.Spectrum, n, q)
	if rank == 0 {
		result.Warn(estimate.WarnRank, "the gap rule chose rank 0, so the model predicts the mean: the largest gap is %.3g "+
			`and the threshold %.3g. The rule depends on the units of Y; set rank to "auto", "cv" or an integer`, largest, threshold)
	}
	return completion.SVD, rank
}

// StepTwo fits the penalised weights of each target.
func StepTwo(x design.Design, targets thin.Block, config estimate.Config) []lasso.Trace {
	if given := len(config.StepTwo.Lambda); given > 1 && given < len(targets) {
		fault.Abort(fault.Value("lam has %d values, but there are %d factors; give one value, or one per factor", given, len(targets)))
	}
	return lasso.Factors(x, targets, config.StepTwo, config.Counter("selecting predictors", len(targets)))
}

// beatsNone reports whether a factor's weights, fitted on n rows, do clearly better than none.
func beatsNone(trace lasso.Trace, n int) bool {
	// Twice a log likelihood ratio: about what the luckiest of several factors of noise gains.
	const margin = 4
	first, chosen := trace.Steps[0], trace.Steps[trace.Chosen]
	chiSquare := first.Score - chosen.Score
	if trace.Measure == lasso.CVError {
		chiSquare = math.Log(first.Score / chosen.Score)
	}
	return len(thin.Used(chosen.Weights.Values)) > 0 && (trace.Chosen == 0 || float64(n)*chiSquare > margin)
}

package sparse

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/subset"
)

// Unsupervised factors Y alone. Its scores are their own weights, and are shrunk as the loadings are.
func Unsupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) Model {
	// The scores hardly move after so many iterations.
	const iterations = 4
	m := Null(problem.Y)
	leading, rank := m.whiten(problem.Y).Leading(config.Random(estimate.ForStart), max(fewestDirections, config.Rank), max(fewestDirections, config.MaxRank))
	if config.RankRule == estimate.RankFixed {
		rank = config.Rank
	}
	// The columns of the identity that can enter are those of the rows in use.
	rows := thin.Used(thin.One(problem.RMS))
	scores := leading.Head(min(rank, config.MaxRank)).Z
	for iteration := 0; iteration <= iterations && len(rows) > 0; iteration++ {
		result.Iterations = iteration
		if iteration > 0 {
			scores = m.decoupled(problem.Y).shrunkScores(problem.Y, config, rows)
		}
		weights := thin.ScaledEntries(thin.Inverses(thin.Pick(problem.Scale, rows)), scores)
		m = withLoadings(problem, design.Weights{Support: rows, Values: weights}, thin.Residual(scores, problem.Fixed), iteration == iterations)
	}
	result.Traces = lasso.NoPaths(m.Weights)
	return m
}

// shrunkScores returns the posterior means of the scores, but for the factors that would have none.
func (m Model) shrunkScores(y *response.Y, config estimate.Config, rows []int) (kept thin.Block) {
	limit, factors := len(rows), thin.Constant(len(rows), 1)
	if config.LimitNonzero {
		limit = config.StepTwo.MaxNonzero
	}
	if config.StepTwo.Factors != nil {
		factors = thin.Pick(config.StepTwo.Factors, rows)
	}
	scores, variances := m.targets(y)
	for k, v := range scores {
		prior, sizes := subset.FitPrior(v, thin.Constant(len(v), variances[k])), make([]float64, len(v))
		for i, factor := range factors {
			mean, negligible := prior.Posterior(v[i], variances[k])
			if factor > 0 {
				v[i] = mean
			}
			if factor == 0 || !negligible {
				sizes[i] = math.Abs(v[i]) / factor
			}
		}
		if at := design.Largest(sizes, limit); len(at) > 0 {
			kept = append(kept, thin.Scatter(thin.One(thin.Pick(v, at)), at, len(v))[0])
		}
	}
	return kept
}

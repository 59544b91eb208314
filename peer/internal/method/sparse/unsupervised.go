package sparse

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/subset"
)

// Unsupervised factors Y alone. Its scores are their own weights, and are shrunk as the loadings are.
func Unsupervised(problem estimate.Problem, config estimate.Config) (m Model, iterations int) {
	// The scores hardly move after so many iterations.
	const enough = 4
	m = Null(problem.Y)
	// The columns of the identity that can enter are those of the rows in use.
	rows := problem.Usable()
	if problem.Y.Live() == 0 || config.MaxRank == 0 || len(rows) == 0 {
		return m, 0
	}
	leading, rank := m.whiten(problem.Y).Leading(config.Random(estimate.ForStart), max(fewestDirections, config.Rank), max(fewestDirections, config.MaxRank))
	if config.RankRule == estimate.RankFixed {
		rank = config.Rank
	}
	scores := leading.Head(min(rank, config.MaxRank)).Z
	for iteration := range enough + 1 {
		if iteration > 0 {
			scores = m.decoupled(problem.Y).shrunkScores(problem, config, rows)
		}
		weights := thin.ScaledEntries(thin.Inverses(thin.Pick(problem.Scale, rows)), scores)
		m = regress(problem, design.Weights{Support: rows, Values: weights}, thin.Residual(scores, problem.Fixed)).shrunk(iteration == enough)
	}
	m.Traces = func() []lasso.Trace { return lasso.NoPaths(m.Weights) }
	return m, enough
}

// shrunkScores returns the posterior means of the scores, but for the factors that would have none.
func (m Model) shrunkScores(problem estimate.Problem, config estimate.Config, rows []int) (kept thin.Block) {
	limit, factors := len(rows), thin.Pick(config.PenaltyFactors(len(problem.RMS)), rows)
	if config.LimitNonzero {
		limit = config.StepTwo.MaxNonzero
	}
	scores, variances := m.targets(problem.Y)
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

package refine

import (
	"math"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/shrink"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// fitUnsupervised factors Y alone. Its scores are their own weights, and are shrunk as the loadings are.
func fitUnsupervised(problem estimate.Problem, config estimate.Config, result *estimate.Result) model {
	const fewest, rounds = 8, 5
	n, _ := problem.Y.Dims()
	m := nullModel(problem.Y)
	leading, rank := m.whiten(problem.Y).Leading(config.Random(estimate.ForStart), max(fewest, config.Rank), max(fewest, config.MaxRank))
	if config.RankRule == estimate.RankFixed {
		rank = config.Rank
	}
	if result.Spectrum == nil {
		result.Spectrum = leading.D
	}
	// A row of Y that is not in use is a column of the identity that cannot enter.
	rows := thin.Used(thin.One(problem.Spread))
	scores := leading.Head(min(rank, config.MaxRank)).Z
	for round := 0; len(scores) > 0 && len(rows) == n; round++ {
		weights := thin.ScaleEntries(thin.Inverses(thin.Pick(problem.Scale, rows)), thin.Clone(scores))
		m = withLoadings(problem, design.Weights{Support: rows, Values: weights}, thin.ProjectOut(scores, problem.Fixed), round == rounds)
		if result.Rounds = round; round == rounds || m.rank() == 0 {
			break
		}
		scores = m.shrunkScores(problem, config)
	}
	for k := range m.scores {
		own := m.weights.Pick([]int{k})
		step := tune.Step{Nonzero: len(own.Support), Weights: own}
		result.Traces = append(result.Traces, tune.Trace{Measure: "none", Steps: []tune.Step{step}, Converged: true})
	}
	return m
}

func (m model) shrunkScores(problem estimate.Problem, config estimate.Config) [][]float64 {
	loadings := thin.ScaleEntries(m.whiten(problem.Y).Scale, thin.Clone(m.loadings))
	covariance, scores := thin.Inverse(thin.Dots(loadings, loadings)), m.targets(problem.Y)
	var kept [][]float64
	for k, v := range scores {
		if covariance[k][k] <= 0 {
			continue
		}
		prior, sizes := shrink.Fit(v, thin.Constant(len(v), covariance[k][k])), make([]float64, len(v))
		for i := range v {
			var negligible bool
			if v[i], negligible = prior.Posterior(v[i], covariance[k][k]); !negligible {
				sizes[i] = math.Abs(v[i])
			}
		}
		limit := len(v)
		if config.LimitNonzero {
			limit = config.StepTwo.MaxNonzero
		}
		if at := design.Largest(sizes, limit); len(at) > 0 {
			kept = append(kept, thin.Spread(thin.One(thin.Pick(v, at)), at, len(v))[0])
		}
	}
	return kept
}

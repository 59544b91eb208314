package sparse

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// Penalised keeps the model's loadings, and fits its weights anew under the caller's penalty, by the given tuning unless the caller has one.
func (m Model) Penalised(problem estimate.Problem, config estimate.Config, tuning string) Model {
	config.StepTwo.Tuning = cmp.Or(config.StepTwo.Tuning, tuning)
	m = m.decoupled(problem.Y)
	m.Scores, _ = m.targets(problem.Y)
	fixed := config.RankRule == estimate.RankFixed
	if fixed {
		more := residualFactors(problem.Y, config, m.Fitted(), config.Rank-m.Rank())
		m.Scores, m.Loadings = append(m.Scores, more.Scores...), append(m.Loadings, more.Loadings...)
	}
	targets := thin.Residual(m.Scores, problem.Fixed)
	m.Loadings = thin.ScaledEach(normalise(targets), m.Loadings)
	// The caller will see the factors in the order of their loadings' lengths, in its own units.
	order := design.Largest(thin.EachSumSquares(thin.ScaledEntries(thin.Inverses(problem.Y.Weight), m.Loadings)), m.Rank())
	if tuned := config.Tuned; tuned != nil {
		// Any further factors are as weak as the last.
		config.StepTwo.Lambda = slices.Concat(tuned, thin.Constant(len(order), tuned[len(tuned)-1]))[:len(order)]
	}
	traces := published.StepTwo(problem.X, thin.Pick(targets, order), config)
	kept := thin.Where(len(order), func(k int) bool { return fixed || len(lasso.Weights(traces[k:k+1]).Support) > 0 })
	return m.onPaths(problem, thin.Pick(traces, kept), thin.Pick(m.Loadings, thin.Pick(order, kept)))
}

// onPaths returns the model with the traces' chosen weights, and the given loadings.
func (m Model) onPaths(problem estimate.Problem, traces []lasso.Trace, loadings thin.Block) Model {
	m.Weights, m.Loadings, m.Traces = lasso.Weights(traces), loadings, func() []lasso.Trace { return traces }
	m.Scores = design.Apply(problem.X, m.Weights)
	return m
}

// WithinLimit keeps the loadings of uncorrelated factors, strongest first, and fits their scores by a cross-validated
// group lasso, whose path ends at the caller's limit on the predictors.
func (m Model) WithinLimit(problem estimate.Problem, config estimate.Config) Model {
	if m.Rank() == 0 {
		return m
	}
	if config.RankRule != estimate.RankFixed {
		m = m.Pick(thin.Range(min(m.Rank(), factor.MostComponents)))
	}
	// Each score keeps the size that it has in Y, so that the strong factors choose the predictors.
	sizes := thin.Roots(thin.EachSumSquares(m.Loadings))
	floats.Scale(1/sizes[0], sizes)
	targets, _ := m.targets(problem.Y)
	thin.ProjectOut(targets, problem.Fixed)
	settings := config.StepTwo
	settings.Penalty, settings.Group, settings.Tuning = lasso.L1, true, "cv"
	traces := lasso.Factors(problem.X, thin.ScaledEach(sizes, targets), settings, func() {})

	lengths := normalise(design.Apply(problem.X, lasso.Weights(traces)))
	loadings := thin.ScaledEach(lengths, thin.ScaledEach(thin.Inverses(sizes), m.Loadings))
	for k, unit := range thin.Inverses(lengths) {
		for i, step := range traces[k].Steps {
			traces[k].Steps[i].Weights.Values = thin.Scaled(unit, step.Weights.Values)
		}
	}
	used := thin.Used(thin.One(lengths))
	return m.onPaths(problem, thin.Pick(traces, used), thin.Pick(loadings, used))
}

// residualFactors returns up to count leading factors of Y − fit, with scores of mean square 1.
func residualFactors(y *response.Y, config estimate.Config, fit response.Fit, count int) response.Fit {
	const tol, steps = 1e-6, 200
	rest, root := factor.Matrix{Y: y, Fit: fit, Mode: response.Residual}, math.Sqrt(float64(len(y.Rows)))
	factors := rest.Top(config.Random(estimate.ForStart), max(0, count), count, tol, steps).Fit()
	return response.Fit{Scores: thin.Scaled(root, factors.Scores), Loadings: thin.Scaled(1/root, factors.Loadings)}
}

package sparse

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// Penalised keeps the model's loadings, and fits its weights anew under the caller's penalty.
// The config's Tuning must be set.
func (m Model) Penalised(problem estimate.Problem, config estimate.Config) (Model, []lasso.Trace) {
	if m.Rank() > 0 {
		m = m.decoupled(problem.Y)
		m.Scores, _ = m.targets(problem.Y)
	}
	fixed := config.RankRule == estimate.RankFixed
	if fixed {
		more := residualFactors(problem.Y, config, m.Fitted(), config.Rank-m.Rank())
		m.Scores, m.Loadings = append(m.Scores, more.Scores...), append(m.Loadings, more.Loadings...)
	}
	targets := thin.Residual(m.Scores, problem.Fixed)
	thin.ScaleEach(normalise(targets), m.Loadings)
	order := byStrength(m.Loadings, problem.Y)
	if tuned := config.Tuned; tuned != nil {
		// Any further factors are as weak as the last.
		config.StepTwo.Lambda = slices.Concat(tuned, thin.Constant(len(order), tuned[len(tuned)-1]))[:len(order)]
	}
	traces := published.StepTwo(problem.X, thin.Pick(targets, order), config)
	kept := thin.Where(len(order), func(k int) bool { return fixed || len(lasso.Weights(traces[k:k+1]).Support) > 0 })
	return m.onPaths(problem, thin.Pick(traces, kept), thin.Pick(m.Loadings, thin.Pick(order, kept))), thin.Pick(traces, kept)
}

func (m Model) onPaths(problem estimate.Problem, traces []lasso.Trace, loadings thin.Block) Model {
	m.Weights, m.Loadings = lasso.Weights(traces), loadings
	m.Scores = design.Apply(problem.X, m.Weights)
	return m
}

// WithinLimit keeps the loadings of uncorrelated factors, strongest first, and fits their scores by a cross-validated
// group lasso, whose path ends at the caller's limit on the predictors.
func (m Model) WithinLimit(problem estimate.Problem, config estimate.Config) (Model, []lasso.Trace) {
	if m.Rank() == 0 {
		return m, nil
	}
	if config.RankRule != estimate.RankFixed {
		m = m.Pick(thin.Range(min(m.Rank(), factor.MostComponents)))
	}
	// Each score keeps the size that it has in Y, so that the strong factors choose the predictors.
	sizes := make([]float64, m.Rank())
	for k := range sizes {
		sizes[k] = thin.Norm(m.Loadings[k]) / thin.Norm(m.Loadings[0])
	}
	targets, _ := m.targets(problem.Y)
	thin.ProjectOut(targets, problem.Fixed)
	settings := config.StepTwo
	settings.Penalty, settings.Group, settings.Tuning = lasso.L1, true, "cv"
	traces := lasso.Factors(problem.X, thin.ScaledEach(sizes, targets), settings, func() {})

	lengths := normalise(design.Apply(problem.X, lasso.Weights(traces)))
	loadings := thin.ScaledEach(lengths, thin.ScaledEach(thin.Inverses(sizes), m.Loadings))
	for k, unit := range thin.Inverses(lengths) {
		for i := range traces[k].Steps {
			traces[k].Steps[i].Weights.Values = thin.Scaled(unit, traces[k].Steps[i].Weights.Values)
		}
	}
	used := thin.Used(thin.One(lengths))
	return m.onPaths(problem, thin.Pick(traces, used), thin.Pick(loadings, used)), thin.Pick(traces, used)
}

// residualFactors returns up to count leading factors of Y − fit, with scores of mean square 1.
func residualFactors(y *response.Y, config estimate.Config, fit response.Fit, count int) response.Fit {
	const tol, steps = 1e-6, 200
	start := factor.Start(config.Random(estimate.ForStart), y, max(0, count))
	if len(start) == 0 {
		return response.Fit{}
	}
	rest := factor.Matrix{Y: y, Fit: fit, Mode: response.Residual}
	v, _ := rest.Directions(start, count, tol, steps)
	factors, root := rest.Step(v).Fit(), math.Sqrt(float64(len(y.Rows)))
	return response.Fit{Scores: thin.Scaled(root, factors.Scores), Loadings: thin.Scaled(1/root, factors.Loadings)}
}

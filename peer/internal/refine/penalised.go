package refine

import (
	"math"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/paper"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// penalise keeps the model's loadings, and fits its weights anew under the caller's penalty.
func penalise(problem estimate.Problem, config estimate.Config, m model, result *estimate.Result) model {
	if m.rank() > 0 {
		m = m.decoupled(problem.Y)
		m.scores, _ = m.targets(problem.Y)
	}
	fixed := config.RankRule == estimate.RankFixed
	if fixed {
		more := residualFactors(problem.Y, config, m.fit(), config.Rank-m.rank())
		m.scores, m.loadings = append(m.scores, more.Scores...), append(m.loadings, more.Loadings...)
	}
	targets := thin.Residual(m.scores, problem.Fixed)
	thin.ScaleEach(normalise(targets), m.loadings)
	order := byStrength(m.loadings, problem.Y)
	if config.StepTwo.Tuning == "" {
		// A criterion suits a sparse truth, and is too strict for many weak effects.
		config.StepTwo.Tuning = "gic"
		if result.Selection == estimate.Blend {
			config.StepTwo.Tuning = "cv"
		}
	}
	result.Selection, result.Shares = estimate.Penalised, nil
	result.Traces, result.Loadings = paper.StepTwo(problem.X, thin.Pick(targets, order), config), thin.Pick(m.loadings, order)
	if !fixed {
		result.Keep(thin.Where(len(order), func(k int) bool { return len(tune.Weights(result.Traces[k:k+1]).Support) > 0 }))
	}
	m.weights, m.loadings = result.Weights(), result.Loadings
	m.scores = design.Apply(problem.X, m.weights)
	return m
}

// residualFactors returns up to count leading factors of Y − fit, with scores of mean square 1.
func residualFactors(y *response.Y, config estimate.Config, fit response.Fit, count int) response.Fit {
	const tol, steps = 1e-6, 200
	start := lowrank.Start(config.Random(estimate.ForStart), y, max(0, count))
	if len(start) == 0 {
		return response.Fit{}
	}
	rest := lowrank.Matrix{Y: y, Fit: fit, Mode: response.Residual}
	v, _ := rest.Directions(start, count, tol, steps)
	factors, root := rest.Step(v).Fit(), math.Sqrt(float64(len(y.Rows)))
	return response.Fit{Scores: thin.Scaled(root, factors.Scores), Loadings: thin.Scaled(1/root, factors.Loadings)}
}

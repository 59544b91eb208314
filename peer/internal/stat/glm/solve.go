package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// regression is one response's generalised linear model on a few columns. It minimises
//
//	Σ_i weights_i Deviance(y_i, Mean(offset_i + Σ_c coef_c columns_ci)) + Σ_c precision_c (coef_c − prior_c)².
type regression struct {
	pool               *parallel.Pool
	family             Family
	y, weights, offset []float64
	columns            thin.Block
	// prior and precision are nil for no penalty.
	prior, precision []float64
}

func (r regression) means(coef []float64) []float64 {
	means := slices.Clone(r.offset)
	thin.AddMix(thin.One(means), thin.One(coef), r.columns)
	for i, link := range means {
		means[i] = r.family.Mean(link)
	}
	return means
}

func (r regression) objective(coef, means []float64) float64 {
	total := deviance(r.family, r.y, means, r.weights)
	for c, precision := range r.precision {
		total += precision * (coef[c] - r.prior[c]) * (coef[c] - r.prior[c])
	}
	return total
}

func deviance(f Family, y, means, weights []float64) (total float64) {
	for i, mean := range means {
		total += weights[i] * f.Deviance(y[i], mean)
	}
	return total
}

// derivatives returns each row's weighted score, and the Cholesky factor of the penalised information.
func (r regression) derivatives(means []float64) (scores []float64, root thin.Square) {
	scores, information := make([]float64, len(means)), make([]float64, len(means))
	for i, mean := range means {
		scores[i] = r.weights[i] * r.family.Score(r.y[i], mean)
		information[i] = r.weights[i] * r.family.Variance(mean)
	}
	root = thin.Dots(r.columns, thin.ScaledEntries(information, r.columns))
	for c, precision := range r.precision {
		root[c][c] += precision
	}
	thin.Cholesky(root)
	return scores, root
}

// newton returns the step of Fisher scoring, and the fall in the objective that it promises.
func (r regression) newton(coef, means []float64) (step []float64, fall float64) {
	scores, root := r.derivatives(means)
	gradient := thin.Dots(r.columns, thin.One(scores))[0]
	for c, precision := range r.precision {
		gradient[c] -= precision * (coef[c] - r.prior[c])
	}
	step = slices.Clone(gradient)
	thin.Solve(root, step)
	return step, floats.Dot(step, gradient)
}

// descend takes one step of Fisher scoring from coef, whose means are given, and halves it until it descends.
// It has converged if the step promised less than tol times the objective.
func (r regression) descend(coef, means []float64, tol float64) (next, nextMeans []float64, converged bool) {
	const mostHalvings = 60
	r.pool.Check()
	objective := r.objective(coef, means)
	step, fall := r.newton(coef, means)
	if math.IsNaN(fall) {
		return coef, means, false
	}
	next, converged = make([]float64, len(coef)), fall <= tol*objective
	for halving := range mostHalvings {
		floats.AddScaledTo(next, coef, math.Ldexp(1, -halving), step)
		if nextMeans = r.means(next); converged || r.objective(next, nextMeans) < objective {
			return next, nextMeans, converged
		}
	}
	// The objective is convex along a step, or smooth, so only rounding is left.
	return coef, means, true
}

// solve descends from start until it converges.
func (r regression) solve(start []float64, tol float64) (coef []float64, converged bool) {
	const mostSteps = 200
	coef, converged = slices.Clone(start), len(start) == 0
	means := r.means(coef)
	for step := 0; step < mostSteps && !converged; step++ {
		coef, means, converged = r.descend(coef, means, tol)
	}
	return coef, converged
}

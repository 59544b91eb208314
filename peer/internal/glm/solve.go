package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/family"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// regression is one response's generalised linear model on a few columns. It minimises
//
//	Σ_i weights_i Deviance(y_i, Mean(offset_i + Σ_c coef_c columns_ci)) + Σ_c precision_c (coef_c − prior_c)².
type regression struct {
	pool               *parallel.Pool
	family             family.Family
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

func deviance(f family.Family, y, means, weights []float64) (total float64) {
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

// logEvidence is Laplace's approximation to the log of the marginal quasi-likelihood, up to a constant that
// depends on the unpenalised columns alone.
func (r regression) logEvidence(coef []float64, dispersion float64) float64 {
	means := r.means(coef)
	_, root := r.derivatives(means)
	total := -r.objective(coef, means) / dispersion / 2
	for c, precision := range r.precision {
		if precision > 0 {
			total += math.Log(precision) / 2
		}
		if root[c][c] > 0 {
			total -= math.Log(root[c][c])
		}
	}
	return total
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

// solve runs Fisher scoring from start, and halves any step that does not descend. It stops after
// a step that promised less than tol times the objective.
func (r regression) solve(start []float64, tol float64) (coef []float64, converged bool) {
	const mostSteps, mostHalvings = 200, 60
	coef = slices.Clone(start)
	if len(coef) == 0 {
		return coef, true
	}
	means := r.means(coef)
	objective := r.objective(coef, means)
	for range mostSteps {
		r.pool.Check()
		step, fall := r.newton(coef, means)
		if math.IsNaN(fall) {
			return coef, false
		}
		if fall <= tol*objective {
			floats.Add(coef, step)
			return coef, true
		}
		trial, descended := make([]float64, len(coef)), false
		for halving := 0; !descended && halving < mostHalvings; halving++ {
			floats.AddScaledTo(trial, coef, math.Ldexp(1, -halving), step)
			means = r.means(trial)
			if value := r.objective(trial, means); value < objective {
				objective, descended = value, true
			}
		}
		// The objective is convex along a step, or smooth, so only rounding is left.
		if !descended {
			return coef, true
		}
		coef = trial
	}
	return coef, false
}

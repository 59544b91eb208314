package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Tolerances on the objective. Newton's last step squares the error that they leave.
const rough, exact = 1e-7, 1e-13

// regression is a sample's generalised linear model on a few columns. It minimises
//
//	Σ_i RowWeights_i Deviance(Y_i, Mean(Offset_i + Σ_c coef_c columns_ci)) + Σ_c precision_c (coef_c − prior_c)².
type regression struct {
	Sample
	pool             *parallel.Pool
	columns          thin.Block
	prior, precision []float64

	coef, means []float64
	converged   bool
}

// newRegression has y for the sample's values, and no penalty. The coefficients that start leaves out begin at zero.
func (s Sample) newRegression(pool *parallel.Pool, y []float64, columns thin.Block, start []float64) *regression {
	k := len(columns)
	r := &regression{Sample: s, pool: pool, columns: columns, prior: make([]float64, k), precision: make([]float64, k), coef: make([]float64, k)}
	copy(r.coef, start)
	r.Y, r.means = y, r.meansAt(r.coef)
	return r
}

func (r *regression) meansAt(coef []float64) []float64 {
	means := slices.Clone(r.Offset)
	thin.AddMix(thin.One(means), thin.One(coef), r.columns)
	for i, link := range means {
		means[i] = r.Family.Mean(link)
	}
	return means
}

func (r *regression) objective(coef, means []float64) float64 {
	total := r.Deviance(means)
	for c, precision := range r.precision {
		total += precision * (coef[c] - r.prior[c]) * (coef[c] - r.prior[c])
	}
	return total
}

// root returns the Cholesky factor of the penalised information.
func (r *regression) root() thin.Square {
	root := thin.Dots(r.columns, thin.ScaledEntries(r.information(r.means), r.columns))
	for c, precision := range r.precision {
		root[c][c] += precision
	}
	thin.Cholesky(root)
	return root
}

// newton returns the step of Fisher scoring, and the fall in the objective that it promises.
func (r *regression) newton() (step []float64, fall float64) {
	gradient := thin.Dots(r.columns, thin.One(r.scores(r.means)))[0]
	for c, precision := range r.precision {
		gradient[c] -= precision * (r.coef[c] - r.prior[c])
	}
	step = slices.Clone(gradient)
	thin.Solve(r.root(), step)
	return step, floats.Dot(step, gradient)
}

// descend takes one step of Fisher scoring, and halves it until it descends.
// It has converged if the step promised less than tol times the objective.
func (r *regression) descend(tol float64) {
	const mostHalvings = 60
	r.pool.Check()
	objective := r.objective(r.coef, r.means)
	step, fall := r.newton()
	if math.IsNaN(fall) {
		return
	}
	r.converged = fall <= tol*objective
	for halving := range mostHalvings {
		coef := floats.AddScaledTo(make([]float64, len(step)), r.coef, math.Ldexp(1, -halving), step)
		if means := r.meansAt(coef); r.converged || r.objective(coef, means) < objective {
			r.coef, r.means = coef, means
			return
		}
	}
	// The objective is convex along a step, or smooth, so only rounding is left.
	r.converged = true
}

// solve descends until it converges, and returns r.
func (r *regression) solve(tol float64) *regression {
	const mostSteps = 200
	for step := 0; step < mostSteps && !r.converged; step++ {
		r.descend(tol)
	}
	return r
}

// diverges reports whether a solution is on its way to infinity. There the objective has stopped falling, but each
// step still moves some linear predictor by about 1; or the means have reached their bounds.
func (r *regression) diverges() bool {
	const still, saturated = 1e-3, 1e-14
	step, _ := r.newton()
	moves := thin.Mix(thin.One(step), r.columns, len(r.means))[0]
	return floats.Norm(moves, math.Inf(1)) > still || r.Deviance(r.means) < saturated*floats.Sum(r.RowWeights)
}

// Package glm fits responses of any family by Fisher scoring, with a Gaussian method as its least squares.
// Each iteration hands the method the working response
//
//	z_ij = η_ij + d_ij Score(y_ij, μ_ij) / (a_i b_j),   with the row weights w_i a_i,
//
// where d_ij discounts overdispersed counts, and a_i b_j stands for the information in entry (i, j), so that
// all responses share one weight per row. The paper's and the classical methods are repeated by Run. The default
// method learns its priors from the working response, and Maximise then fits each response's own likelihood.
package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Problem is the responses, and all that they are regressed on outside the method.
type Problem struct {
	Pool    *parallel.Pool
	Samples []Sample
	// RowWeights has an entry for each row.
	RowWeights []float64
	// Fixed holds the intercept first, if there is one, and the controls.
	Fixed     thin.Block
	Intercept bool
	// Unpenalised asks for maximum likelihood on Fixed and Predictors, before the method reduces its rank.
	Unpenalised bool
	Predictors  thin.Block
}

// Working is a weighted least-squares problem. Y has a vector per response, with NaN for its holes; RowWeights has mean 1.
type Working struct {
	Y          thin.Block
	RowWeights []float64
}

// Response is the fit of one response: η = offset + Fixed Coef + its part.
type Response struct {
	Coef []float64
	// SD is the standard deviation of the working response.
	SD float64
	// Means holds the fitted mean of each row of its Sample.
	Means []float64
	Errors
	// Separated says that the maximum of the likelihood was asked for, and is at infinity.
	Separated, Converged bool
}

// Solver holds a fit between iterations.
type Solver struct {
	Problem
	states []state
	// rowInformation holds the a_i.
	rowInformation []float64
	// full holds the unpenalised fits on all rows.
	full      thin.Block
	separated []bool
}

// New fits what needs no method.
func New(p Problem) *Solver {
	s := &Solver{Problem: p, states: make([]state, len(p.Samples)), separated: make([]bool, len(p.Samples))}
	p.Pool.For(len(s.states), func(j int) { s.states[j] = newState(p, p.Samples[j]) })
	s.rowInformation = s.informationOfRows()
	if p.Unpenalised {
		s.full = make(thin.Block, len(s.states))
		p.Pool.For(len(s.states), s.maximiseLikelihood)
	}
	return s
}

// maximiseLikelihood fits response j on all the predictors, to its smoothed values if it is separated.
func (s *Solver) maximiseLikelihood(j int) {
	// Student's scale and coefficients are estimated in turn, and settle within a few turns.
	const turns = 8
	st := &s.states[j]
	all := slices.Concat(s.Fixed, s.Predictors)
	columns := thin.PickEach(all, st.Rows)
	start := append(slices.Clone(st.coef), make([]float64, len(s.Predictors))...)
	r := st.regression(s.Pool, st.Y, columns)
	coef, converged := r.solve(start, exact)
	s.separated[j] = !Linear(st.Family) && (!converged || st.constant || diverges(r, coef))
	if s.separated[j] {
		coef, converged = st.regression(s.Pool, st.smoothed(), columns).solve(start, exact)
	}
	for turn := 0; turn < turns && Linear(st.Family); turn++ {
		st.setLink(thin.Mix(thin.One(coef), columns, len(st.Rows))[0])
		if st.Family == r.family {
			break
		}
		r.family = st.Family
		coef, converged = r.solve(coef, exact)
	}
	s.full[j] = thin.Mix(thin.One(coef), all, len(s.RowWeights))[0]
	st.coef, st.converged = coef[:len(s.Fixed)], converged
	st.setLink(thin.Pick(s.full[j], st.Rows))
}

// diverges reports whether a solution is on its way to infinity. There the objective has stopped falling, but each
// step still moves some linear predictor by about 1; or the means have reached their bounds.
func diverges(r regression, coef []float64) bool {
	const still, saturated = 1e-3, 1e-14
	means := r.means(coef)
	step, _ := r.newton(coef, means)
	moves := thin.Mix(thin.One(step), r.columns, len(means))[0]
	return floats.Norm(moves, math.Inf(1)) > still || r.objective(coef, means) < saturated*floats.Sum(r.weights)
}

// MostIterations bounds scoring, as in R's glm. Student's likelihood has no maximum where most rows can be
// fitted exactly: its scale then falls for ever.
const MostIterations = 25

// Run takes iterations of scoring until one removes a negligible share of the deviance. The method returns each
// response's part of the linear predictor. Run returns the last fit that gained, and its iteration, counted from 0.
func (s *Solver) Run(method func(Working) thin.Block) (best *Solver, kept int) {
	// Below this share, another run of the method changes its predictions by less than their noise.
	const negligible = 0.005
	best = s
	for iteration, removed := 0, 1.0; removed >= negligible; iteration++ {
		if iteration == MostIterations {
			return best.changed(func(_ int, st *state) { st.converged = false }), kept
		}
		next := best.Calibrated(method(best.Working()))
		if removed = next.DevianceRemoved(best); iteration == 0 || removed > 0 {
			best, kept = next, iteration
		}
		if s.Unpenalised {
			break
		}
	}
	return best, kept
}

// DevianceRemoved is the share of the earlier fit's scaled deviance that this one removes.
func (s *Solver) DevianceRemoved(earlier *Solver) float64 {
	var before, after float64
	for j, st := range s.states {
		if st.dispersion > 0 && !st.constant {
			before += st.Deviance(earlier.states[j].means) / st.dispersion
			after += st.Deviance(st.means) / st.dispersion
		}
	}
	if before == 0 {
		return 0
	}
	return 1 - after/before
}

// Responses returns the fits, with their errors on the rows that they were fitted to.
func (s *Solver) Responses() []Response {
	responses := make([]Response, len(s.states))
	s.Pool.For(len(responses), func(j int) { responses[j] = s.response(j) })
	return responses
}

func (s *Solver) response(j int) Response {
	st := &s.states[j]
	r := Response{
		Coef: st.coef, Means: st.means, Errors: st.errors(s, len(s.RowWeights)),
		Separated: s.separated[j] && !st.constant, Converged: st.converged,
	}
	if !st.constant {
		noise := st.dispersion * floats.Sum(st.RowWeights) / st.information(st.means)
		r.SD = math.Sqrt(max(0, stat.PopVariance(st.link, st.RowWeights)) + noise)
	}
	return r
}

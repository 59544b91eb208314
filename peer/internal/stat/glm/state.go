package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// state is a response's fit after some iteration.
type state struct {
	Sample
	Response
	pool *parallel.Pool
	// fixed holds the intercept and the controls on the sample's rows, and nullMeans the fit of an intercept alone.
	fixed     thin.Block
	nullMeans []float64
	constant  bool
	// nullCoef is what Coef was with no part. slope is that of Calibrated.
	nullCoef []float64
	slope    float64
	// link is the linear predictor less the offset. full is that of maximum likelihood, on every row, if it was asked for.
	link, full []float64
}

// newState fits the intercept and the controls.
func newState(p Problem, s Sample) state {
	st := state{Sample: s, pool: p.Pool, fixed: thin.PickEach(p.Fixed, s.Rows), slope: 1}
	st.Coef = make([]float64, len(p.Fixed))
	// A fold may hold out all of a response's rows.
	if st.constant = len(s.Rows) == 0 || s.Constant(); len(s.Rows) == 0 {
		return st
	}
	y := s.withJeffreys()
	st.setLink(thin.Constant(len(y), s.roughIntercept(y)))
	null := st.null(p.Pool, y)
	st.nullMeans = null.means
	st.setLink(thin.Constant(len(y), null.coef[0]))
	if p.Intercept {
		st.Coef[0] = null.coef[0]
	}
	st.refit(st.smoothed(), make([]float64, len(y)))
	st.nullCoef = st.Coef
	return st
}

// setLink also estimates the dispersion.
func (st *state) setLink(link []float64) {
	st.link, st.Means = link, make([]float64, len(link))
	for i := range link {
		st.Means[i] = st.Family.Mean(link[i] + st.Offset[i])
	}
	st.Family, st.Dispersion = st.Family.Dispersed(st.Y, st.Means, st.RowWeights)
}

// priorEvents is the weight, in events, of the prior that X has no effect on a response. It is Jeffreys's half:
// a label with k positives is predicted with a probability of at most about k/(k + ½).
const priorEvents = 0.5

// smoothed returns Y drawn towards the null means, by a prior of a few events that follow them (as in Platt's
// scaling). No value is then at a bound, so every coefficient is finite, even under separation.
func (st *state) smoothed() []float64 {
	if Linear(st.Family) {
		return st.Y
	}
	if st.constant {
		return st.nullMeans
	}
	prior := priorEvents * st.Dispersion
	share := prior / (prior + floats.Sum(st.information(st.nullMeans)))
	y := floats.ScaleTo(make([]float64, len(st.Y)), 1-share, st.Y)
	floats.AddScaled(y, share, st.nullMeans)
	return y
}

// withTerms starts the regression of the smoothed Y on the fixed columns, and on some terms that have an entry for every row.
func (st *state) withTerms(terms thin.Block, start []float64) *regression {
	return st.newRegression(st.pool, st.smoothed(), slices.Concat(st.fixed, thin.PickEach(terms, st.Rows)), start)
}

// refit regresses y on the fixed columns beside the factors' part, which it overwrites.
func (st *state) refit(y, part []float64) {
	beside := st.Sample
	beside.Offset = floats.AddTo(make([]float64, len(y)), part, st.Offset)
	r := beside.newRegression(st.pool, y, st.fixed, st.Coef).solve(exact)
	st.Coef, st.Converged = r.coef, r.converged
	thin.AddMix(thin.One(part), thin.One(st.Coef), st.fixed)
	st.setLink(part)
}

// maximiseLikelihood fits the fixed columns and then the predictors, which all holds on every row.
// If the response is separated, it fits the smoothed values.
func (st *state) maximiseLikelihood(all thin.Block, rows int) {
	// Student's scale and coefficients are estimated in turn, and settle within a few turns.
	const turns = 8
	columns := thin.PickEach(all, st.Rows)
	r := st.newRegression(st.pool, st.Y, columns, st.Coef).solve(exact)
	if st.Separated = !Linear(st.Family) && (!r.converged || st.constant || r.diverges()); st.Separated {
		r = st.newRegression(st.pool, st.smoothed(), columns, st.Coef).solve(exact)
	}
	for turn := 0; ; turn++ {
		st.full = thin.Mix(thin.One(r.coef), all, rows)[0]
		st.setLink(thin.Pick(st.full, st.Rows))
		if st.Family == r.Family || turn == turns {
			break
		}
		r = st.newRegression(st.pool, st.Y, columns, r.coef).solve(exact)
	}
	st.Coef, st.Converged = r.coef[:len(st.fixed)], r.converged
}

package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/family"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// advanced returns the states after a step. Each response's loadings are the step's, times a slope, plus its own
// departures from those. The departures have a prior that mixes a few widths.
func (s *Solver) advanced(working Working, step Step) []state {
	n, q := len(s.RowWeights), len(s.states)
	parts := thin.Mix(thin.Transpose(step.Loadings, q), step.Scores, n)
	next := slices.Clone(s.states)
	if s.Unpenalised {
		s.Pool.For(q, func(j int) {
			st := &next[j]
			st.slope = 1
			st.refit(s.Pool, st.means, thin.Pick(parts[j], st.Rows))
			st.converged = st.converged && s.states[j].converged
		})
		return next
	}

	// Without held-out errors, a slope above 1 or a departure would only undo the method's penalty.
	steepest, scores := 1.0, thin.Block(nil)
	if step.Error != nil {
		shifts := s.heldOutShifts(working, parts, step.Error)
		thin.AddScaled(parts, 1, shifts)
		steepest, scores = math.Inf(1), heldOutScores(step, shifts)
	}
	s.Pool.For(q, func(j int) {
		st := &next[j]
		st.adopt(st.calibrations(s.Pool, thin.Pick(parts[j], st.Rows), steepest, scores))
	})
	return next
}

// heldOutShifts returns what each entry of the factors' parts would change by, had its row been left out. As in
// generalised cross-validation, a response's residuals grow by one ratio: that which gives them the expected mean square.
func (s *Solver) heldOutShifts(working Working, parts thin.Block, expected []float64) thin.Block {
	shifts := thin.New(len(parts), len(s.RowWeights))
	s.Pool.For(len(parts), func(j int) {
		st := &s.states[j]
		r := regression{
			pool: s.Pool, family: family.Gaussian{}, columns: st.fixed,
			y: thin.Pick(working.Y[j], st.Rows), weights: thin.Pick(working.RowWeights, st.Rows), offset: thin.Pick(parts[j], st.Rows),
		}
		coef, _ := r.solve(make([]float64, len(st.fixed)), 1)
		fitted, count := r.means(coef), float64(len(st.Rows))
		squares := r.objective(coef, fitted)
		// The fixed columns are fitted again, so their leverage is left out.
		growth := math.Sqrt(expected[j]*count/squares) * (1 - float64(len(st.fixed))/count)
		if !(growth > 1) || squares == 0 || floats.Norm(r.offset, 1) == 0 {
			return
		}
		for at, i := range st.Rows {
			shifts[j][i] = (1 - growth) * (r.y[at] - fitted[at])
		}
	})
	return shifts
}

// heldOutScores moves the leading scores by the regression of each row's shifts on the loadings.
func heldOutScores(step Step, shifts thin.Block) thin.Block {
	weighted := thin.ScaledEntries(thin.Inverses(step.Error), step.Loadings)
	mix := thin.Mix(thin.Inverse(thin.Dots(step.Loadings, weighted)), weighted, len(shifts))
	leading := min(len(mix), constants.DepartingFactors)
	return thin.PlusMix(step.Scores[:leading], mix[:leading], shifts)
}

// calibration is a response's fit under one prior for its departures.
type calibration struct {
	// coef holds those of the fixed columns, the slope and the departures.
	coef, link  []float64
	logEvidence float64
	converged   bool
}

// calibrations fits, with a weight per entry, the fixed columns, the slope of the factors' part and the departures along
// the scores, once for each prior. A step of scoring gets those right only to first order, unless the link is the identity.
func (st state) calibrations(pool *parallel.Pool, part []float64, steepest float64, scores thin.Block) []calibration {
	if family.Linear(st.Family) {
		st.refit(pool, st.Y, part)
		return []calibration{{coef: append(slices.Clone(st.coef), 1), link: st.link, converged: st.converged}}
	}
	y, columns := st.smoothed(), slices.Concat(st.fixed, thin.One(part))
	fits := []calibration{st.calibrate(pool, y, columns, st.coef, steepest, 0)}
	if len(scores) == 0 || st.constant {
		return fits
	}
	st.setLink(fits[0].link)
	if st.dispersion == 0 {
		return fits
	}
	// Evidence compares only at one dispersion.
	fits[0] = st.calibrate(pool, y, columns, fits[0].coef, steepest, 0)
	columns = append(columns, thin.PickEach(scores, st.Rows)...)
	for sd := constants.LeastDeparture; sd <= constants.MostDeparture; sd *= constants.DepartureStep {
		fits = append(fits, st.calibrate(pool, y, columns, fits[len(fits)-1].coef, steepest, sd))
	}
	return fits
}

// calibrate gives the columns after the slope's the prior standard deviation sd.
func (st *state) calibrate(pool *parallel.Pool, y []float64, columns thin.Block, start []float64, steepest, sd float64) (c calibration) {
	k, r := len(st.fixed), st.regression(pool, y, slices.Clone(columns))
	r.prior, r.precision = make([]float64, len(columns)), make([]float64, len(columns))
	r.prior[k], r.precision[k] = 1, constants.SlopePrecision*st.dispersion
	for own := k + 1; own < len(columns); own++ {
		r.precision[own] = st.dispersion / (sd * sd)
	}
	c.coef = make([]float64, len(columns))
	copy(c.coef, start)
	c.coef, c.converged = r.solve(c.coef, rough)
	c.logEvidence = r.logEvidence(c.coef, st.dispersion)

	slope := max(0, min(steepest, c.coef[k]))
	if slope != c.coef[k] {
		// The slope stays at its bound, as a part of the offset.
		r.offset = floats.AddScaledTo(make([]float64, len(y)), st.Offset, slope, columns[k])
		r.columns[k], c.coef[k] = make([]float64, len(y)), 1
		c.coef, c.converged = r.solve(c.coef, rough)
	}
	c.coef[k] = slope
	c.link = thin.Mix(thin.One(c.coef), columns, len(y))[0]
	return c
}

// adopt takes the posterior mean of the calibrations, which are equally likely beforehand.
func (st *state) adopt(fits []calibration) {
	shares := make([]float64, len(fits))
	for c, fit := range fits {
		shares[c] = fit.logEvidence
	}
	total := floats.LogSumExp(shares)
	for c := range shares {
		shares[c] = math.Exp(shares[c] - total)
	}
	// Departures that are probably absent would only fill in the zeros of the loadings.
	if shares[0] > constants.NoDeparture || math.IsNaN(total) {
		fits, shares = fits[:1], []float64{1}
	}
	coef, link := make([]float64, len(fits[len(fits)-1].coef)), make([]float64, len(st.Y))
	st.converged = true
	for c, fit := range fits {
		floats.AddScaled(coef[:len(fit.coef)], shares[c], fit.coef)
		floats.AddScaled(link, shares[c], fit.link)
		st.converged = st.converged && fit.converged
	}
	k := len(st.fixed)
	st.coef, st.slope, st.own = coef[:k], coef[k], coef[k+1:]
	st.setLink(link)
}

package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// At returns the solver with each response's linear predictor at the given part, which has an entry
// for each row, plus the intercept and the controls that its likelihood then asks for.
func (s *Solver) At(parts thin.Block) *Solver {
	return s.changed(func(j int, st *state) { st.refit(st.smoothed(), thin.Pick(parts[j], st.Rows)) })
}

// Calibrated is At for a method's fit to the working response. A step of scoring may overshoot, so each part
// is first multiplied by the slope, from 0 to 1, that the likelihood prefers. More would only undo the method's penalty.
func (s *Solver) Calibrated(parts thin.Block) *Solver {
	return s.changed(func(j int, st *state) {
		part := thin.Pick(parts[j], st.Rows)
		if s.Unpenalised {
			st.refit(st.Means, part)
			st.Converged = st.Converged && s.states[j].Converged
			return
		}
		st.slope = 1
		if !Linear(st.Family) && floats.Norm(part, 1) > 0 {
			st.slope = max(0, min(1, st.withTerms(parts[j:j+1], st.Coef).solve(rough).coef[len(st.fixed)]))
		}
		floats.Scale(st.slope, part)
		st.refit(st.smoothed(), part)
	})
}

// Slopes returns what Calibrated multiplied each part by.
func (s *Solver) Slopes() []float64 {
	slopes := make([]float64, len(s.states))
	for j, st := range s.states {
		slopes[j] = st.slope
	}
	return slopes
}

// Binomial reports whether response j is.
func (s *Solver) Binomial(j int) bool { return s.states[j].Family == Binomial{} }

// Relinearised returns the solver whose Working is about the later fit. Binomial responses stay as they are: about the
// null fit their working response is y itself, while about a sharp one it no longer shows the evidence for its effects.
func (s *Solver) Relinearised(later *Solver) (next *Solver, moved bool) {
	next = s.changed(func(j int, st *state) {
		if !s.Binomial(j) {
			*st = later.states[j]
		}
	})
	return next, slices.ContainsFunc(s.states, func(st state) bool {
		return st.Family != Binomial{} && st.Family != Gaussian{}
	})
}

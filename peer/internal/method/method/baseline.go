package method

import (
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// FixedErrors returns each response's mean squared residual beside the intercept and the controls alone, in the caller's units.
func (f *Fitted) FixedErrors() []float64 {
	fixed := thin.Basis(thin.PickEach(f.recipe.fixed(f.data), f.data.Rows))
	coef, _ := f.recipe.regressFixed(f.y, response.Fit{}, fixed)
	errors := estimate.WithoutFixed(f.y, fixed, coef).Variance()
	for j, unit := range thin.Inverses(f.y.Weight) {
		errors[j] = errors[j] * unit * unit
	}
	return errors
}

// FixedScores returns the share of each response's deviance that the intercept and the controls alone explain.
func (s *Scoring) FixedScores() (scores []float64) {
	for _, fitted := range s.solver.Responses() {
		scores = append(scores, fitted.Score)
	}
	return scores
}

package method

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// unscaleCorrection puts the correction in the caller's units. Its Level then has the prediction at the centre of X, and
// after that the effects of the controls. The method's X was free of the fixed columns, whose basis is given.
func (f *Fitted) unscaleCorrection(basis thin.Block, xScale, yUnit []float64) {
	c, rows, q := f.Correction, f.data.Rows, len(yUnit)
	thin.ScaleEntries(thin.Pick(xScale, c.Weights.Support), c.Weights.Values)
	thin.ScaleEntries(yUnit, c.Loadings)
	thin.ScaleEntries(yUnit, c.Level)

	if len(basis) > 0 {
		scores := thin.PickEach(design.Apply(f.data.X, c.Weights), rows)
		thin.SubMix(c.Level, thin.Dots(scores, basis), c.Loadings)
		inBasis := response.New(f.y.Pool, thin.Transpose(basis, len(rows)), false)
		c.Level = thin.Mix(inBasis.Regress(response.Fit{}, thin.PickEach(f.recipe.fixed(f.data), rows)), c.Level, q)
	} else {
		c.Level = thin.New(len(f.recipe.Controls), q)
	}
	if !f.recipe.Intercept {
		c.Level = append(thin.New(1, q), c.Level...)
	}
}

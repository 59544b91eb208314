package refine

import (
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// describeErrors records those of the returned model on new rows: the held-out ones, or with none the sparse fit's own estimate.
func (e *entry) describeErrors(held *heldOut, result *estimate.Result) {
	rng, inference := e.Config.Random(estimate.ForStart), result.Inference
	switch {
	case e.Likelihood != nil:
		// Package fit has the means, and so the residuals.
		inference.Error, result.Noise = e.Y.Variance(), noise.Model{SD: e.search.SD}
		if held != nil {
			inference.Rows, inference.Links = held.rows, held.predictions
		}
		return
	case held == nil:
		inference.Error, result.Noise = e.search.ExpectedErrors(), noise.Learn(rng, e.Y, e.search.Fitted())
	default:
		y := e.Y.Pick(held.rows)
		errors := y.WithValues(thin.PlusScaled(y.Columns(response.Fit{}, response.Residual), -1, held.predictions))
		// Where only some rows were held out, they give the share of each response's variance that is left.
		inference.Error = e.Y.Variance()
		for j, variance := range y.Variance() {
			if variance > 0 {
				inference.Error[j] *= errors.Squares[j] / errors.Count[j] / variance
			}
		}
		result.Noise = noise.Learn(rng, errors, response.Fit{})
	}
	result.Noise.Rescale(inference.Error)
}

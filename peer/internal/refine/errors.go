package refine

import (
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fill"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// describeErrors records those of the returned model on new rows: the held-out ones, or with none the sparse fit's own estimate.
// It also learns how a row's observed responses speak for its holes.
func (e *entry) describeErrors(m model, held *heldOut, result *estimate.Result) {
	rng, inference := e.Config.Random(estimate.ForStart), result.Inference
	switch {
	case e.Likelihood != nil:
		// Package fit has the means, and so the residuals.
		inference.Error, result.Noise = e.Y.Variance(), noise.Model{SD: e.search.SD}
		if held != nil {
			inference.Rows, inference.Links = held.rows, held.predictions
		}
	case held == nil:
		inference.Error = e.search.ExpectedErrors()
		result.Noise = e.shortcutNoise(inference.Error)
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
		if e.fillsByKinship(m) {
			result.Noise, result.Correction = e.Fill(m.Fit)
		} else {
			result.Noise = fill.Errors(rng, errors)
		}
	}
}

// fillsByKinship reports whether the model has a background that hidden entries can tune anew.
// A Krylov basis has seen those entries, and a row's group would give them away.
func (e *entry) fillsByKinship(m model) bool {
	dense := m.Background != nil && len(m.Fit.Loadings) > 0
	return dense && e.Ridge().Basis.Exact && e.Groups == nil && e.Y.Live() > 1 && fill.Affordable(e.Y)
}

// shortcutNoise models the errors of a clear sparse fit, whose variances are given. Package fill would
// take longer than the whole fit, so it is called only where a few factors are not enough.
func (e *entry) shortcutNoise(variances []float64) noise.Model {
	n, _ := e.Y.Dims()
	few := noise.Learn(e.Config.Random(estimate.ForStart), e.Y, e.search.Fitted())
	if len(few.Loadings) >= noise.MostFactors(n) && fill.Affordable(e.Y) {
		return fill.Learn(e.Y.Less(e.search.Fitted()), fill.Rows{}).Noise
	}
	few.Rescale(variances)
	return few
}

package stack

import (
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
	"peerreg/peer/internal/stat/tails"
)

// describeErrors records those of the returned model on new rows: the held-out ones, or with none the sparse fit's own estimate.
// It also learns how a row's observed responses speak for its holes.
func (m *model) describeErrors(result *estimate.Result) {
	m.Config.Progress("modelling the errors", 0, 0)
	inference := &estimate.Inference{Error: m.Y.Variance()}
	result.Inference, result.Distance = inference, m.Distance(m.Fit)
	switch {
	case m.Likelihood != nil:
		// Package method has the means, and so the residuals.
		inference.Rows, inference.Links, result.Noise = m.heldOut, m.predictions, factor.Model{SD: m.Search.SD}
	case m.heldOut == nil:
		inference.Error = m.Search.ExpectedErrors()
		result.Noise = m.shortcutNoise(result.Bias, inference.Error)
	default:
		y := m.Y.Pick(m.heldOut)
		if m.errors == nil {
			m.errors = y.Minus(m.predictions)
		}
		// Where only some rows were held out, they give the share of each response's variance that is left.
		for j, variance := range y.Variance() {
			if variance > 0 {
				inference.Error[j] *= m.errors.Squares[j] / m.errors.Count[j] / variance
			}
		}
		result.Noise, result.Correction = m.heldOutNoise(result.Loadings, result.Bias)
	}
}

// heldOutNoise models the errors of a fit that the folds have judged. Its loadings are given less any bias.
func (m *model) heldOutNoise(loadings thin.Block, bias *estimate.Bias) (factor.Model, *estimate.Correction) {
	if bias != nil {
		m.errors = m.errors.Less(response.Fit{Scores: thin.PickEach(bias.Scores, m.heldOut), Loadings: bias.Removed().Loadings})
	}
	// In a large Y the held-out rows are few beside the responses, and the residuals of all the rows give the factors better.
	if !impute.Affordable(m.Y, 0) && m.DF() >= tails.RowsPerParameter {
		if m.noise == nil || m.Background != nil {
			residuals := m.Y.Less(response.Fit{Scores: m.shared.Scores, Loadings: loadings}).Minus(m.specificParts())
			m.noise = m.learnFactors(residuals, response.Fit{Scores: m.Fixed, Loadings: residuals.Regress(response.Fit{}, m.Fixed)})
		}
		m.noise.Rescale(m.errors.Variance())
		return *m.noise, nil
	}
	few := factor.Learn(m.Config.Random(estimate.ForStart), m.errors, response.Fit{})
	// Errors that share nothing leave the other responses nothing to add to the fit's own background.
	if shared := len(few.Loadings) > 0 || bias != nil; shared && m.fillsByKinship() {
		return m.Fill(m.Fit, bias)
	}
	rows := impute.Rows{Fixed: thin.Basis(thin.PickEach(m.Fixed, m.heldOut)), Fitted: func() thin.Block { return m.predictions }}
	return impute.Errors(m.errors, rows, few), nil
}

// fillsByKinship reports whether the model has a background that hidden entries can tune anew.
// A Krylov basis has seen those entries, a row's group would give them away, and with ample rows there is nothing to gain.
func (m *model) fillsByKinship() bool {
	dense := m.Background != nil && len(m.Loadings) > 0 && !hasAmpleRows(m.Sample)
	return dense && m.Ridge().Basis.Exact && m.Groups == nil && m.Y.Live() > 1 && impute.Affordable(m.Y, len(m.Ridge().Basis.Values))
}

// shortcutNoise models the errors of a clear sparse fit, whose variances are given. Package impute would
// take longer than the whole fit, so it is called only where a few factors are not enough.
func (m *model) shortcutNoise(bias *estimate.Bias, variances []float64) factor.Model {
	fitted := m.Search.Fitted()
	if m.noise == nil {
		m.noise = m.learnFactors(m.Y, fitted)
	}
	if enough := bias == nil && len(m.noise.Loadings) < factor.MostFactors(len(m.Y.Rows)); enough || !impute.Affordable(m.Y, 0) {
		m.noise.Rescale(variances)
		return *m.noise
	}
	rows := impute.Rows{Fixed: thin.Basis(thin.Clone(fitted.Scores))}
	return impute.Learn(m.Y.Less(fitted.Plus(bias.Removed())), rows).Noise
}

// learnFactors returns a factor model of y − fit. A few factors will do where package impute can improve on them.
func (m *model) learnFactors(y *response.Y, fit response.Fit) *factor.Model {
	if impute.Affordable(m.Y, 0) {
		return new(factor.Learn(m.Config.Random(estimate.ForStart), y, fit))
	}
	return new(factor.LearnAll(m.Config.Random(estimate.ForStart), y, fit))
}

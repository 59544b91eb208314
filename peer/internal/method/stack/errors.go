package stack

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/impute"
	"peerreg/peer/internal/stat/tails"
)

// describeErrors records those of the returned model on new rows: the held-out ones, or with none the sparse fit's own estimate.
// It also learns how a row's observed responses speak for its holes.
func (c *chosen) describeErrors(result *estimate.Result) {
	c.Config.Progress("modelling the errors", 0, 0)
	e, m, held, inference := c.entry, c.model, c.held, new(estimate.Inference)
	result.Inference, result.Distance = inference, e.distance(m)
	switch {
	case e.Likelihood != nil:
		// Package method has the means, and so the residuals.
		inference.Error, result.Noise = e.Y.Variance(), factor.Model{SD: e.search.SD}
		if held != nil {
			inference.Rows, inference.Links = held.rows, held.predictions
		}
	case held == nil:
		inference.Error = e.search.ExpectedErrors()
		result.Noise = e.shortcutNoise(m, result.Bias, inference.Error)
	default:
		y := e.Y.Pick(held.rows)
		errors := y.Minus(held.predictions)
		// Where only some rows were held out, they give the share of each response's variance that is left.
		inference.Error = e.Y.Variance()
		for j, variance := range y.Variance() {
			if variance > 0 {
				inference.Error[j] *= errors.Squares[j] / errors.Count[j] / variance
			}
		}
		result.Noise, result.Correction = e.heldOutNoise(m, result.Bias, held, errors)
	}
}

// heldOutNoise models the errors of a fit that the folds have judged.
func (e *entry) heldOutNoise(m model, bias *estimate.Bias, held *heldOut, errors *response.Y) (factor.Model, *estimate.Correction) {
	if bias != nil {
		change := bias.Removed()
		change.Scores = thin.PickEach(change.Scores, held.rows)
		errors = errors.Less(change)
	}
	// In a large Y the held-out rows are few beside the responses, and the residuals of all the rows give the factors better.
	if !impute.Affordable(e.Y, 0) && e.DF() >= tails.RowsPerParameter {
		all := m.errors
		if all == nil || m.Background != nil {
			left := e.Y.Less(response.Fit{Scores: m.Scores, Loadings: m.Model.Loadings}).Minus(e.regressors(m).parts)
			all = new(e.learnFactors(left, response.Fit{Scores: e.Fixed, Loadings: left.Regress(response.Fit{}, e.Fixed)}))
		}
		all.Rescale(errors.Variance())
		return *all, nil
	}
	few := factor.Learn(e.Config.Random(estimate.ForStart), errors, response.Fit{})
	// Errors that share nothing leave the other responses nothing to add to the fit's own background.
	if shared := len(few.Loadings) > 0 || bias != nil; shared && e.fillsByKinship(m) {
		return e.Fill(m.Fit, bias)
	}
	rows := impute.Rows{Fixed: thin.Basis(thin.PickEach(e.Fixed, held.rows)), Fitted: func() thin.Block { return held.predictions }}
	return impute.Errors(errors, rows, few), nil
}

// distance is that of ridge regression for a blend, and otherwise that of the predictors which the model uses.
func (e *entry) distance(m model) design.Weights {
	if m.Background != nil && m.Rank() > 0 {
		return e.BackgroundDistance()
	}
	return e.SupportDistance(design.Sum(append([]design.Weights{m.Fit.Weights}, m.Specific...)).Support)
}

// fillsByKinship reports whether the model has a background that hidden entries can tune anew.
// A Krylov basis has seen those entries, a row's group would give them away, and with ample rows there is nothing to gain.
func (e *entry) fillsByKinship(m model) bool {
	dense := m.Background != nil && len(m.Fit.Loadings) > 0 && !e.hasAmpleRows()
	return dense && e.Ridge().Basis.Exact && e.Groups == nil && e.Y.Live() > 1 && impute.Affordable(e.Y, len(e.Ridge().Basis.Values))
}

// shortcutNoise models the errors of a clear sparse fit, whose variances are given. Package impute would
// take longer than the whole fit, so it is called only where a few factors are not enough.
func (e *entry) shortcutNoise(m model, bias *estimate.Bias, variances []float64) factor.Model {
	n, _ := e.Y.Dims()
	fitted := e.search.Fitted()
	rows := impute.Rows{Fixed: thin.Basis(thin.Clone(fitted.Scores))}
	if bias != nil && impute.Affordable(e.Y, 0) {
		return impute.Learn(e.Y.Less(fitted.Plus(bias.Removed())), rows).Noise
	}
	few := m.errors
	if few == nil {
		few = new(e.learnFactors(e.Y, fitted))
	}
	if len(few.Loadings) >= factor.MostFactors(n) && impute.Affordable(e.Y, 0) {
		return impute.Learn(e.Y.Less(fitted), rows).Noise
	}
	few.Rescale(variances)
	return *few
}

// learnFactors returns a factor model of y − fit. A few factors will do where package impute can improve on them.
func (e *entry) learnFactors(y *response.Y, fit response.Fit) factor.Model {
	if impute.Affordable(e.Y, 0) {
		return factor.Learn(e.Config.Random(estimate.ForStart), y, fit)
	}
	return factor.LearnAll(e.Config.Random(estimate.ForStart), y, fit)
}

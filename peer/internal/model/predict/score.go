package predict

import (
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
)

// Score returns the share of deviance explained, averaged over the responses that have an observed entry.
func (c *Call) Score() float64 {
	outcomes, observed := c.outcomes(input.ForObserved)
	c.mustHaveOffset()
	var scores []float64
	if c.Dispersion == nil && c.Specific == nil && c.Weights == nil && outcomes.Offset == nil {
		scores = c.gaussianScores(observed, c.factored())
	} else {
		scores = c.devianceScores(outcomes)
	}
	if scores == nil {
		fault.Refuse("Y has no observed entry to score")
	}
	mustNotOverflow(scores)
	return thin.Mean(scores)
}

// gaussianScores never forms the predictions.
func (c *Call) gaussianScores(observed *response.Y, fit response.Fit) (scores []float64) {
	rms, view := observed.RMS(), *observed
	view.Centre = c.ResponseCentre
	for j, errors := range view.ResidualSquares(fit) {
		switch {
		case rms[j] > 0:
			scores = append(scores, 1-errors/observed.Squares[j])
		case observed.Count[j] > 0 && response.RMS(observed.Centre[j], errors, observed.Count[j]) == 0:
			scores = append(scores, 1)
		case observed.Count[j] > 0:
			scores = append(scores, 0)
		}
	}
	return scores
}

// devianceScores returns the share of deviance explained for each response that has an entry of positive weight.
func (c *Call) devianceScores(outcomes input.Outcomes) (scores []float64) {
	n, q := c.Responses.Rows, c.NumResponses
	means, rows := Output(nil, n, q, "the predictions"), thin.Range(n)
	c.means(means, outcomes.Offset)
	predicted, families := thin.Transpose(thin.Split(means, n, q), q), c.families()
	for j, column := range thin.Transpose(outcomes.Values, q) {
		sample := glm.Observed(families[j], column, outcomes.EntryWeights(c.Families, j, rows, c.Weights), outcomes.Offset.Column(j, rows))
		if len(sample.Rows) > 0 {
			scores = append(scores, sample.Explained(c.pool, thin.Pick(predicted[j], sample.Rows)))
		}
	}
	return scores
}

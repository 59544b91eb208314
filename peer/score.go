package peer

import (
	"context"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/glm"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Score returns the share of deviance explained over the observed entries of each response, averaged over the
// responses that have any. For a Gaussian response that is R². A response that is constant there scores 1
// if it is predicted exactly, and else 0.
func (m *Model) Score(ctx context.Context, x, y *Matrix) (float64, error) {
	return m.ScoreWith(ctx, x, y, Extras{})
}

// ScoreWith is Score with the weights and the offset of the extras.
func (m *Model) ScoreWith(ctx context.Context, x, y *Matrix, extras Extras) (_ float64, err error) {
	defer fault.Recover(&err)
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	var scores []float64
	if m.Dispersion == nil && m.Specific == nil && extras.Weights == nil && extras.Offset == nil {
		scores = m.gaussianScores(observed, m.fitBeside(pool, x, in))
	} else {
		scores = m.devianceScores(pool, x, in, observed, extras)
	}
	if scores == nil {
		refuse("Y has no observed entry to score")
	}
	mustNotOverflow(scores)
	return thin.Mean(scores), nil
}

// gaussianScores never forms the predictions.
func (m *Model) gaussianScores(observed *response.Y, fit response.Fit) (scores []float64) {
	rms, view := observed.RMS(), *observed
	view.Centre = m.responseCentre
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

func (m *Model) fitBeside(pool *parallel.Pool, x *Matrix, y input) response.Fit {
	in := m.predictors(x)
	in.mustMatchRows(pool, y)
	return m.fitFor(pool, in)
}

// devianceScores returns the share of deviance explained for each response that has an entry of positive weight.
func (m *Model) devianceScores(pool *parallel.Pool, x *Matrix, y input, observed *response.Y, extras Extras) (scores []float64) {
	extras.mustWeigh(y)
	means := output(nil, y.rows, y.cols, "the predictions")
	offset := m.meansBeside(pool, means, x, y, extras)
	predicted, families := thin.Transpose(thin.Split(means, y.rows, y.cols), y.cols), m.families()
	for j, column := range thin.Transpose(observed.Rows, y.cols) {
		sample := glm.Observed(families[j], column, extras.Weights, offset.column(j, thin.Range(y.rows)))
		if len(sample.Rows) > 0 {
			scores = append(scores, sample.Explained(pool, thin.Pick(predicted[j], sample.Rows)))
		}
	}
	return scores
}

package peer

import (
	"context"
	"math"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Impute writes y into dst, as Predict does, with its observed entries untouched and each hole
// set to its expected value given both x and the row's observed responses. The rows may be new.
// An unsupervised model takes a nil x.
func (m *Model) Impute(ctx context.Context, dst []float64, x, y *Matrix) ([]float64, error) {
	return m.ImputeWith(ctx, dst, x, y, Extras{})
}

// ImputeWith is Impute with the offset of the extras.
func (m *Model) ImputeWith(ctx context.Context, dst []float64, x, y *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	dst = output(dst, in.rows, in.cols, "the imputed responses")
	switch {
	case m.Unsupervised && (x != nil || extras.Offset != nil):
		refuse("X must be left out, and so must an offset: the model was fitted with none")
	case m.Unsupervised:
		m.imputeGaussian(pool, dst, observed, response.Fit{})
	case m.Dispersion == nil && m.Specific == nil && extras.Offset == nil:
		m.imputeGaussian(pool, dst, observed, m.fitBeside(pool, x, in))
	default:
		m.meansBeside(pool, dst, x, in, extras)
		m.shiftByResiduals(pool, dst, observed)
	}
	for i, row := range observed.Rows {
		for j, value := range row {
			if !math.IsNaN(value) {
				dst[i*in.cols+j] = value
			}
		}
	}
	return dst, nil
}

// imputeGaussian keeps the fit in factored form until the end.
func (m *Model) imputeGaussian(pool *parallel.Pool, dst []float64, observed *response.Y, fit response.Fit) {
	observed.Centre = m.responseCentre
	shared := m.errors().Expected(observed, fit)
	expand(pool, dst, m.responseCentre, fit.Plus(shared))
}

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

// responses checks y against the model.
func (m *Model) responses(pool *parallel.Pool, y *Matrix) (input, *response.Y) {
	in := y.as("Y")
	in.mustMatchColumns(m.NumResponses, m.ResponseNames)
	rows := in.responseRows(pool)
	m.Options.mustSuitFamilies(in, rows)
	return in, in.summarise(pool, rows, thin.Range(in.rows), true)
}

func (m *Model) fitBeside(pool *parallel.Pool, x *Matrix, y input) response.Fit {
	in := m.predictors(x)
	in.mustMatchRows(pool, y)
	return m.fitFor(pool, in)
}

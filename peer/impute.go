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
func (m *Model) Impute(ctx context.Context, dst []float64, x, y *Matrix) (_ []float64, err error) {
	defer fault.Recover(&err)
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	dst = output(dst, in.rows, in.cols, "the imputed responses")
	var fit response.Fit
	if !m.Unsupervised {
		fit = m.fitBeside(pool, x, in)
	} else if x != nil {
		refuse("X must be left out: the model was fitted with none")
	}
	observed.Centre = m.responseCentre
	shared := m.errors().Expected(observed, fit)
	expand(pool, dst, m.responseCentre, fit.Plus(shared))
	for i, row := range observed.Rows {
		for j, value := range row {
			if !math.IsNaN(value) {
				dst[i*in.cols+j] = value
			}
		}
	}
	return dst, nil
}

// Score returns R² over the observed entries of each response, averaged over the responses that
// have any. A response that is constant there scores 1 if it is predicted exactly, and else 0.
func (m *Model) Score(ctx context.Context, x, y *Matrix) (_ float64, err error) {
	defer fault.Recover(&err)
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	spread, view := observed.Spread(), *observed
	view.Centre = m.responseCentre
	var scores []float64
	for j, errors := range view.ResidualSquares(m.fitBeside(pool, x, in)) {
		switch {
		case spread[j] > 0:
			scores = append(scores, 1-errors/observed.Squares[j])
		case observed.Count[j] > 0 && response.Spread(observed.Centre[j], errors, observed.Count[j]) == 0:
			scores = append(scores, 1)
		case observed.Count[j] > 0:
			scores = append(scores, 0)
		}
	}
	if scores == nil {
		refuse("Y has no observed entry to score")
	}
	mustNotOverflow(scores)
	return thin.Mean(scores), nil
}

// responses checks y against the model.
func (m *Model) responses(pool *parallel.Pool, y *Matrix) (input, *response.Y) {
	in := y.as("Y")
	in.mustMatchColumns(m.NumResponses, m.ResponseNames)
	return in, in.summarise(pool, in.responseRows(pool), thin.Range(in.rows), true)
}

func (m *Model) fitBeside(pool *parallel.Pool, x *Matrix, y input) response.Fit {
	in := m.predictors(x)
	in.mustMatchRows(pool, y)
	return m.fitFor(pool, in)
}

package peer

import (
	"context"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
)

// PredictSD writes into dst, as Predict does, the standard deviation of a new value about each
// prediction. It covers both the noise and the error of the fit, on average over rows like those of
// the fit, and so is the same in every row. Only the shape and the names of x are read.
func (m *Model) PredictSD(ctx context.Context, dst []float64, x *Matrix) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	pool, in := m.pool(ctx), m.predictors(x)
	dst = output(dst, in.rows, m.NumResponses, "the standard deviations")
	expand(pool, dst, m.errors().TotalSD(), response.Fit{})
	return dst, nil
}

// ImputeSD writes into dst, as Predict does, the standard deviation of each hole of y about the value
// that Impute gives it, and zero where y is observed. Only the shape and the names of x are read.
func (m *Model) ImputeSD(ctx context.Context, dst []float64, x, y *Matrix) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	m.predictors(x).mustMatchRows(pool, in)
	dst = output(dst, in.rows, in.cols, "the standard deviations")
	m.errors().HoleSD(dst, observed)
	mustNotOverflow(dst)
	return dst, nil
}

// errors is the model of what the predictions leave of Y.
func (m *Model) errors() noise.Model { return noise.Model{Loadings: m.noiseLoadings, SD: m.noiseSD} }

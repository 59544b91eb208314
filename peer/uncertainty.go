package peer

import (
	"context"
	"math"

	"peerreg/peer/internal/family"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
)

// PredictSD writes into dst, as Predict does, the standard deviation of a new value about each
// prediction. It covers both the noise and the error of the fit, on average over rows like those of
// the fit. For a Gaussian model it is the same in every row, and only the shape and the names of x are read.
func (m *Model) PredictSD(ctx context.Context, dst []float64, x *Matrix) ([]float64, error) {
	return m.PredictSDWith(ctx, dst, x, Extras{})
}

// PredictSDWith is PredictSD with the offset of the extras.
func (m *Model) PredictSDWith(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	pool, in := m.pool(ctx), m.predictors(x)
	dst = output(dst, in.rows, m.NumResponses, "the standard deviations")
	if m.Dispersion == nil {
		expand(pool, dst, m.totalSD(), response.Fit{})
		return dst, nil
	}
	m.means(pool, dst, in, extras)
	families := m.families()
	m.mapEntries(pool, dst, func(_, j int, mean float64) float64 { return m.deviation(families[j], j, mean) })
	mustNotOverflow(dst)
	return dst, nil
}

// ImputeSD writes into dst, as Predict does, the standard deviation of each hole of y about the value
// that Impute gives it, and zero where y is observed. A Gaussian model reads only the shape and the names of x.
func (m *Model) ImputeSD(ctx context.Context, dst []float64, x, y *Matrix) ([]float64, error) {
	return m.ImputeSDWith(ctx, dst, x, y, Extras{})
}

// ImputeSDWith is ImputeSD with the offset of the extras.
func (m *Model) ImputeSDWith(ctx context.Context, dst []float64, x, y *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	pool := m.pool(ctx)
	in, observed := m.responses(pool, y)
	m.predictors(x).mustMatchRows(pool, in)
	dst = output(dst, in.rows, in.cols, "the standard deviations")
	m.errors().HoleSD(dst, observed)
	total := m.totalSD()
	for _, i := range unanswered(observed) {
		copy(dst[i*in.cols:], total)
	}
	// The two are estimated apart, but a row's other responses cannot make a hole less certain.
	m.mapEntries(pool, dst, func(_, j int, deviation float64) float64 { return min(deviation, total[j]) })
	if m.Dispersion != nil {
		means, err := m.ImputeWith(ctx, nil, x, y, extras)
		fault.Must(err)
		m.scaleByFamily(pool, dst, means, observed)
	}
	mustNotOverflow(dst)
	return dst, nil
}

// scaleByFamily turns the standard deviations of the holes' Pearson residuals into those of their values.
func (m *Model) scaleByFamily(pool *parallel.Pool, deviations, means []float64, observed *response.Y) {
	families, total := m.families(), m.totalSD()
	m.mapEntries(pool, deviations, func(i, j int, deviation float64) float64 {
		if !math.IsNaN(observed.Rows[i][j]) {
			return 0
		}
		sd := m.deviation(families[j], j, means[i*m.NumResponses+j])
		// A probability holds all that is known of a zero or a one.
		if _, binary := families[j].(family.Binomial); binary || total[j] == 0 {
			return sd
		}
		return sd * deviation / total[j]
	})
}

// deviation is the standard deviation of response j, of the family f, about a mean.
func (m *Model) deviation(f family.Family, j int, mean float64) float64 {
	spread := family.EvenSpread
	if m.spreadLevel != nil {
		spread = family.Spread{Level: m.spreadLevel[j], Slope: m.spreadSlope[j]}
	}
	return math.Sqrt(m.Dispersion[j]*f.Variance(mean)) * math.Sqrt(spread.At(mean))
}

// errors is the model of what the predictions leave of Y.
func (m *Model) errors() noise.Model { return noise.Model{Loadings: m.noiseLoadings, SD: m.noiseSD} }

// totalSD is the standard deviation of each response about its prediction; under a family, that of its Pearson residual.
func (m *Model) totalSD() []float64 {
	if m.errorSD != nil {
		return m.errorSD
	}
	return m.errors().TotalSD()
}

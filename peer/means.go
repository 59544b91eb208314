package peer

import (
	"context"
	"math"

	"peerreg/peer/internal/family"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/glm"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// PredictWith is Predict with the offset of the extras.
func (m *Model) PredictWith(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	pool, in := m.pool(ctx), m.predictors(x)
	dst = output(dst, in.rows, m.NumResponses, "the predictions")
	m.means(pool, dst, in, extras)
	return dst, nil
}

// PredictLink is PredictWith on the scale of each response's link: offset + Intercept + X C.
func (m *Model) PredictLink(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	pool, in := m.pool(ctx), m.predictors(x)
	offset := extras.offsets(pool, in, m.NumResponses)
	dst = output(dst, in.rows, m.NumResponses, "the predictions")
	m.links(pool, dst, in)
	if offset != nil {
		m.mapEntries(pool, dst, func(i, j int, link float64) float64 { return link + offset.at(i, j) })
	}
	return dst, nil
}

// means writes the means for x into dst, and returns the offsets that they include.
func (m *Model) means(pool *parallel.Pool, dst []float64, x input, extras Extras) offsets {
	offset := extras.offsets(pool, x, m.NumResponses)
	m.links(pool, dst, x)
	if offset == nil && m.Options.linear() {
		return nil
	}
	families := m.families()
	m.mapEntries(pool, dst, func(i, j int, link float64) float64 {
		if m.linkCeiling != nil {
			link = min(link, m.linkCeiling[j])
		}
		return families[j].Mean(link + offset.at(i, j))
	})
	return offset
}

// mapEntries changes each entry of a matrix with a column per response, stored row after row.
func (m *Model) mapEntries(pool *parallel.Pool, values []float64, change func(i, j int, value float64) float64) {
	const entriesPerTask = 1 << 14
	q := m.NumResponses
	pool.Ranges(len(values)/q, max(1, entriesPerTask/q), func(from, to int) {
		for i := from; i < to; i++ {
			for j, value := range values[i*q : (i+1)*q] {
				values[i*q+j] = change(i, j, value)
			}
		}
	})
}

// meansBeside is means for an x that must have the rows of y.
func (m *Model) meansBeside(pool *parallel.Pool, dst []float64, x *Matrix, y input, extras Extras) offsets {
	in := m.predictors(x)
	in.mustMatchRows(pool, y)
	return m.means(pool, dst, in, extras)
}

// shiftByResiduals moves the means in dst by what the Pearson residuals of each row's observed responses imply.
func (m *Model) shiftByResiduals(pool *parallel.Pool, dst []float64, observed *response.Y) {
	q, families := m.NumResponses, m.families()
	residuals := thin.New(observed.Dims())
	for i, row := range observed.Rows {
		for j, value := range row {
			dispersion := math.Inf(1)
			if m.Dispersion != nil {
				dispersion = m.Dispersion[j]
			}
			residuals[i][j] = family.Pearson(families[j], value, dst[i*q+j], dispersion)
		}
	}
	shared := m.errors().Expected(response.New(pool, residuals, false), response.Fit{})
	shifts := output(nil, len(residuals), q, "the imputed responses")
	expand(pool, shifts, make([]float64, q), shared)
	m.mapEntries(pool, dst, func(i, j int, mean float64) float64 { return family.Shifted(families[j], mean, shifts[i*q+j]) })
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

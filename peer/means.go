package peer

import (
	"context"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/parallel"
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

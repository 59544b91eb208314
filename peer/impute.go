package peer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/family"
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
		expand(pool, dst, m.responseCentre, response.Fit{})
		m.fillFromMeans(pool, dst, dst, observed, nil)
	default:
		offset := m.meansBeside(pool, dst, x, in, extras)
		m.fillFromMeans(pool, dst, m.corrected(pool, dst, m.predictors(x), observed), observed, offset)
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

// corrected returns the means from which holes are filled. A row with no observed response keeps its predictions.
func (m *Model) corrected(pool *parallel.Pool, predicted []float64, x input, observed *response.Y) []float64 {
	if m.fillLevel == nil {
		return predicted
	}
	factors := response.Fit{Scores: m.scores(pool, x, m.fillWeights), Loadings: m.fillLoadings}
	controls := response.Fit{Scores: centredColumns(pool, x, m.Controls, m.controlCentre), Loadings: m.fillLevel[1:]}
	means := output(nil, x.rows, m.NumResponses, "the imputed responses")
	expand(pool, means, m.fillLevel[0], factors.Plus(controls))
	for _, i := range unanswered(observed) {
		clear(means[i*m.NumResponses : (i+1)*m.NumResponses])
	}
	floats.Add(means, predicted)
	return means
}

// unanswered lists the rows with no observed response.
func unanswered(y *response.Y) []int {
	return thin.Where(len(y.Rows), func(i int) bool {
		return !slices.ContainsFunc(y.Rows[i], func(value float64) bool { return !math.IsNaN(value) })
	})
}

// fillFromMeans overwrites the predictions with the means, moved by what the Pearson residuals of each row's observed responses imply.
func (m *Model) fillFromMeans(pool *parallel.Pool, predicted, means []float64, observed *response.Y, offset offsets) {
	q, families := m.NumResponses, m.families()
	shifts := slices.Concat(observed.Rows...)
	m.mapEntries(pool, shifts, func(i, j int, value float64) float64 {
		dispersion := math.Inf(1)
		if m.Dispersion != nil {
			dispersion = m.Dispersion[j]
		}
		return family.Pearson(families[j], value, means[i*q+j], dispersion)
	})
	residuals := response.New(pool, thin.Split(shifts, len(observed.Rows), q), false)
	expand(pool, shifts, make([]float64, q), m.errors().Expected(residuals, response.Fit{}))

	m.mapEntries(pool, predicted, func(i, j int, prediction float64) float64 {
		filled := family.Shifted(families[j], means[i*q+j], shifts[i*q+j])
		if m.fillLeast == nil {
			return filled
		}
		least, most := m.fillLeast[j]+offset.at(i, j), m.fillMost[j]+offset.at(i, j)
		return max(min(least, prediction), min(max(most, prediction), filled))
	})
}

// noteRanges keeps the range that each Gaussian response has shown. One wild entry in a row would otherwise carry its holes far out.
func (m *Model) noteRanges(y *response.Y) {
	if m.Inference == nil || m.Dispersion != nil {
		return
	}
	m.fillLeast, m.fillMost = thin.Constant(m.NumResponses, math.Inf(1)), thin.Constant(m.NumResponses, math.Inf(-1))
	for _, row := range y.Rows {
		for j, value := range row {
			if value < m.fillLeast[j] {
				m.fillLeast[j] = value
			}
			if value > m.fillMost[j] {
				m.fillMost[j] = value
			}
		}
	}
}

// responses checks y against the model.
func (m *Model) responses(pool *parallel.Pool, y *Matrix) (input, *response.Y) {
	in := y.as("Y")
	in.mustMatchColumns(m.NumResponses, m.ResponseNames)
	rows := in.responseRows(pool)
	m.Options.mustSuitFamilies(in, rows)
	return in, in.summarise(pool, rows, thin.Range(in.rows), true)
}

package peer

import (
	"math"

	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// offsets holds an offset by rows, each with one value or one per response. Nil stands for zeros.
type offsets response.Rows

// offsets checks the offset against the shape of the responses, whose rows are those of the argument beside.
func (e Extras) offsets(pool *parallel.Pool, beside input, q int) offsets {
	const limit = 1e100
	if e.Offset == nil {
		return nil
	}
	in := e.Offset.as("offset")
	if in.rows != beside.rows {
		refuse("offset has %d rows, but %s has %d", in.rows, beside.argument, beside.rows)
	}
	if in.cols != 1 && in.cols != q {
		refuse("offset has %d columns; it needs one, or one for each of the %d responses", in.cols, q)
	}
	rows := in.responseRows(pool)
	for i, row := range rows {
		for j, value := range row {
			switch {
			case math.IsNaN(value):
				refuse("%s has a missing value (null or NaN) in row %d", in.column(j), i+in.IndexBase)
			case math.Abs(value) > limit:
				refuse("%s has %v in row %d; an offset must be finite, and at most 1e100 in size", in.column(j), value, i+in.IndexBase)
			}
		}
	}
	return rows
}

func (o offsets) at(i, j int) float64 {
	if o == nil {
		return 0
	}
	return o[i][min(j, len(o[i])-1)]
}

// column returns the offsets of response j in the listed rows.
func (o offsets) column(j int, rows []int) []float64 {
	column := make([]float64, len(rows))
	for at, i := range rows {
		column[at] = o.at(i, j)
	}
	return column
}

// takenFrom returns the rows of Y less the offsets.
func (o offsets) takenFrom(rows response.Rows) response.Rows {
	if o == nil {
		return rows
	}
	less := thin.Clone(rows)
	for i, row := range less {
		for j := range row {
			row[j] -= o.at(i, j)
		}
	}
	return less
}

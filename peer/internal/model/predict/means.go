package predict

import (
	"slices"

	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
)

// Means returns the n × q predicted means.
func (c *Call) Means(dst []float64) []float64 {
	offset := c.offset()
	dst = Output(dst, c.Predictors.Rows, c.NumResponses, "the predictions")
	c.means(dst, offset)
	return dst
}

// means writes the means beside an offset into dst.
func (c *Call) means(dst []float64, offset input.Entries) {
	c.links(dst)
	if offset == nil && c.Families.Linear() {
		return
	}
	c.warnOfCeiling(dst)
	families := c.families()
	c.mapEntries(dst, func(i, j int, link float64) float64 {
		if c.LinkCeiling != nil {
			link = min(link, c.LinkCeiling[j])
		}
		return families[j].Mean(link + offset.At(i, j))
	})
}

// warnOfCeiling tells of the linear predictors that LinkCeiling will cut.
func (c *Call) warnOfCeiling(links []float64) {
	if c.LinkCeiling == nil {
		return
	}
	q, first, count := c.NumResponses, 0, 0
	for at, link := range slices.Backward(links) {
		if link > c.LinkCeiling[at%q] {
			first, count = at, count+1
		}
	}
	if count == 0 {
		return
	}
	y := input.Table{Argument: "Y", Names: c.ResponseNames, IndexBase: c.Predictors.IndexBase}
	c.Warnings.Warn(estimate.WarnData, "the predicted rate of %s in row %d%s is far beyond the training range, and was capped at twice "+
		"the largest rate in the fit; a model of an earlier release does this, so fit it again for the rate itself", y.Column(first%q), first/q+y.IndexBase, input.LikeOthers(count-1))
}

// mapEntries changes each entry of a matrix with a column per response, stored row after row.
func (c *Call) mapEntries(values []float64, change func(i, j int, value float64) float64) {
	const entriesPerTask = 1 << 14
	q := c.NumResponses
	c.pool.Ranges(len(values)/q, max(1, entriesPerTask/q), func(from, to int) {
		for i := from; i < to; i++ {
			for j, value := range values[i*q : (i+1)*q] {
				values[i*q+j] = change(i, j, value)
			}
		}
	})
}

package prepare

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// warnOfLeak warns of a predictor that equals a response wherever that is observed, in other units or the same.
// It also tries the strongest predictors, among which a copy in other units would be.
func (d *Data) warnOfLeak(strengths []float64) {
	// A check may read all the columns of a small X, and else a small share.
	const freeEntries, share = 1 << 13, 64
	budget := max(1, freeEntries/len(d.Rows), d.Predictors.Cols/share)
	strongest := design.Largest(strengths, min(suspectColumns, budget))
	at, columns := d.standardisedGlimpse(slices.Concat(d.responseSuspects(), strongest))
	for c, column := range columns {
		for j := range d.Responses.Cols {
			if onOneLine(column, d.Y.Rows, j) {
				d.warn("%s is a copy of %s, so that response predicts itself; drop it from X", d.Predictors.Column(at[c]), d.Responses.Column(j))
				return
			}
		}
	}
}

// responseSuspects lists predictors with the name of a response, or with its mean.
func (d *Data) responseSuspects() []int {
	var sameName, sameMean []int
	if d.Predictors.Names != nil && d.Responses.Names != nil {
		isResponse := make(map[string]bool, d.Responses.Cols)
		for _, name := range d.Responses.Names {
			isResponse[name] = true
		}
		sameName = thin.Where(d.Predictors.Cols, func(j int) bool { return isResponse[d.Predictors.Names[j]] })
	}
	centres := slices.Sorted(slices.Values(d.Y.Centre))
	for j, mean := range d.Means[:d.Predictors.Cols] {
		// Centred columns all share their mean, which is then no clue.
		rounding := 1e-7 * d.RMS[j]
		at, _ := slices.BinarySearch(centres, mean-rounding)
		if at < len(centres) && centres[at] < mean+rounding && math.Abs(mean) > rounding {
			sameMean = append(sameMean, j)
		}
	}
	return slices.Concat(firstOf(sameName, suspectColumns), firstOf(sameMean, suspectColumns))
}

// onOneLine compares a standardised column of X with response j. It stops at the first row off the line through two others,
// so most pairs cost three rows.
func onOneLine(x []float64, rows [][]float64, j int) bool {
	const (
		// The copy may have been kept in single precision.
		tolerance = 1e-4
		// Two rare indicators can agree by chance.
		leastOnEachSide = 5
	)
	origin, slope := -1, math.NaN()
	above, below := 0, 0
	for i, row := range rows {
		switch {
		case math.IsNaN(row[j]):
			continue
		case origin < 0:
			origin = i
		case math.IsNaN(slope) && row[j] != rows[origin][j]:
			slope = (x[i] - x[origin]) / (row[j] - rows[origin][j])
		case math.IsNaN(slope):
			if math.Abs(x[i]-x[origin]) > tolerance {
				return false
			}
		case math.Abs(x[i]-x[origin]-slope*(row[j]-rows[origin][j])) > tolerance*(1+math.Abs(x[i]-x[origin])):
			return false
		}
		if x[i] > 0 {
			above++
		} else {
			below++
		}
	}
	return min(above, below) >= leastOnEachSide
}

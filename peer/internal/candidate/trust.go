package candidate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// trust returns the share of the usual prior that each predictor gets.
//
// Standardising blows up a predictor that barely varies, such as a dosage with only traces of an allele, and a new row
// with an ordinary value is then far off. So where most predictors share a unit, one that varies far less gets the prior
// of its own size. If there are many such, and no few rows make their variance, they only have another unit.
func trust(problem estimate.Problem) []float64 {
	trust, usable := thin.Constant(len(problem.RMS), 1), problem.Usable()
	if len(usable) == 0 {
		return trust
	}
	spreads := floats.DivTo(make([]float64, len(usable)), thin.Pick(problem.RMS, usable), thin.Pick(problem.Scale, usable))
	sorted := slices.Sorted(slices.Values(spreads))
	median, upperQuartile := sorted[len(sorted)/2], sorted[3*len(sorted)/4]
	least := constants.BarelyVaries * median
	faint := thin.Where(len(usable), func(i int) bool { return spreads[i] < least })
	if upperQuartile > 2*median || 4*len(faint) > len(usable) && !heavyTailed(problem.X, thin.Pick(usable, faint)) {
		return trust
	}
	for _, i := range faint {
		trust[usable[i]] = spreads[i] * spreads[i] / (least * least)
	}
	return trust
}

// heavyTailed reports whether most of a sample of the listed columns are.
func heavyTailed(x design.Design, columns []int) bool {
	sample := x.Gather(thin.Pick(columns, thin.Spaced(len(columns), constants.Screened)))
	return 2*len(thin.Where(len(sample), func(c int) bool { return tails.Kurtosis(sample[c]) > 0 })) > len(sample)
}

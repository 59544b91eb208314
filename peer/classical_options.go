package peer

import (
	"math"
	"slices"
)

const (
	penaltyNone  = "none"
	penaltyRidge = "ridge"
)

// classical reports whether the fit is reduced-rank regression with no selection of predictors.
func (o Options) classical() bool { return o.Penalty == penaltyNone || o.Penalty == penaltyRidge }

// mustSuitClassical refuses the options that only a selection of predictors could honour.
func (o Options) mustSuitClassical(unsupervised bool) {
	switch {
	case !o.classical():
	case unsupervised:
		refuse("the penalty %q needs an X", o.Penalty)
	case o.Penalty == penaltyNone && slices.ContainsFunc(o.Lambda, func(lambda float64) bool { return lambda != 0 }):
		refuse(`the penalty "none" takes no lam; use "ridge"`)
	case len(o.Lambda) > 1:
		refuse("lam has %d values, but the penalty %q takes one for all factors", len(o.Lambda), o.Penalty)
	case o.MaxNonzero > 0:
		refuse("the penalty %q keeps every predictor, so it takes no max_nonzero", o.Penalty)
	case slices.ContainsFunc(o.PenaltyFactor, func(factor float64) bool { return factor != 1 && !math.IsInf(factor, 1) }):
		refuse("under the penalty %q, each penalty_factor must be 1 or infinite; list unpenalised predictors in controls", o.Penalty)
	}
}

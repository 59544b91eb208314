package options

import (
	"math"
	"slices"

	"peerreg/peer/internal/sys/fault"
)

// Classical reports whether the fit is reduced-rank regression with no selection of predictors.
func (o Settings) Classical() bool { return o.Penalty == PenaltyNone || o.Penalty == PenaltyRidge }

// mustSuitClassical refuses the options that only a selection of predictors could honour.
func (o Settings) mustSuitClassical(unsupervised bool) {
	switch {
	case !o.Classical():
	case unsupervised:
		fault.Refuse("the penalty %q needs an X", o.Penalty)
	case o.Penalty == PenaltyNone && slices.ContainsFunc(o.Lambda, func(lambda float64) bool { return lambda != 0 }):
		fault.Refuse(`the penalty "none" takes no lam; use "ridge"`)
	case len(o.Lambda) > 1:
		fault.Refuse("lam has %d values, but the penalty %q takes one for all factors", len(o.Lambda), o.Penalty)
	case o.MaxNonzero > 0:
		fault.Refuse("the penalty %q keeps every predictor, so it takes no max_nonzero", o.Penalty)
	case slices.ContainsFunc(o.PenaltyFactor, func(factor float64) bool { return factor != 1 && !math.IsInf(factor, 1) }):
		fault.Refuse("under the penalty %q, each penalty_factor must be 1 or infinite; list unpenalised predictors in controls", o.Penalty)
	}
}

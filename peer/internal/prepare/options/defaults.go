package options

import (
	"cmp"
	"slices"
	"strings"

	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
)

var defaultGamma = map[string]float64{"adaptive": 1, "scad": 3.7, "mcp": 3, "sica": 1}
var defaultL1Ratio = map[string]float64{"enet": 0.5, "group": 1}

// WithDefaults checks all that does not depend on the data, and fills in those defaults.
// It shares no memory with o.
func (o Settings) WithDefaults(unsupervised bool) Settings {
	o = o.clone()
	o.Method = OneOf("method", o.Method, MethodRefined, MethodPaper)
	refined := o.Method == MethodRefined
	rule, penalty, tuning := estimate.RankGap, "lasso", "gic"
	if refined {
		rule, penalty, tuning = Auto, Auto, Auto
	}
	if o.Rank.Rule != estimate.RankFixed {
		if o.Rank.Rule = cmp.Or(o.Rank.Rule, rule); !slices.Contains([]string{Auto, estimate.RankGap, estimate.RankCV}, o.Rank.Rule) {
			fault.Refuse(`rank must be an integer, "auto", "gap" or "cv", not %q`, o.Rank.Rule)
		}
	}
	o.Penalty = OneOf("penalty", cmp.Or(o.Penalty, penalty),
		Auto, "lasso", "enet", "adaptive", "scad", "mcp", "sica", "group", PenaltyRidge, PenaltyNone)
	if o.Penalty == Auto && (!refined || o.Lambda != nil) {
		o.Penalty = "lasso"
	}
	o.Tuning = OneOf("tuning", cmp.Or(o.Tuning, tuning), Auto, "gic", "bic", "bicp", "aic", "gcv", "cv")
	if o.Tuning == Auto && !refined {
		o.Tuning = tuning
	}
	o.L1Ratio = cmp.Or(o.L1Ratio, defaultL1Ratio[o.Penalty])
	o.Gamma = cmp.Or(o.Gamma, defaultGamma[o.Penalty])
	o.NumLambda = cmp.Or(o.NumLambda, 100)
	o.LambdaMinRatio = cmp.Or(o.LambdaMinRatio, 0.01)
	o.FitIntercept = cmp.Or(o.FitIntercept, new(!unsupervised))
	o.Standardize = cmp.Or(o.Standardize, new(o.Infers() && !unsupervised))
	for j, name := range o.Family {
		o.Family[j] = OneOf("family", name, glm.FamilyNames...)
	}
	// The working responses of rare labels would swamp the rest.
	o.StandardizeY = cmp.Or(o.StandardizeY, new(o.Infers() || !o.Family.Linear()))
	if o.ResponseMap != nil {
		o.Window = cmp.Or(o.Window, 1e6)
	}
	o.MissingX = OneOf("missing_x", o.MissingX, "error", MissingXMean)
	o.Tol = cmp.Or(o.Tol, 1e-4)
	o.MaxIter = cmp.Or(o.MaxIter, 500)
	o.NumFolds = cmp.Or(o.NumFolds, 5)
	o.MaxGatherBytes = cmp.Or(o.MaxGatherBytes, 1<<30)
	o.mustBeInRange()
	o.mustAgree(unsupervised)
	return o
}

// clone returns options that share no list or flag with o.
func (o Settings) clone() Settings {
	for _, flag := range []**bool{&o.FitIntercept, &o.Standardize, &o.StandardizeY, &o.SpecificEffects, &o.PValues} {
		if *flag != nil {
			*flag = new(**flag)
		}
	}
	o.Family, o.Blocks = append(glm.Families(nil), o.Family...), slices.Clone(o.Blocks)
	o.Lambda, o.PenaltyFactor = slices.Clone(o.Lambda), slices.Clone(o.PenaltyFactor)
	o.Controls, o.FoldID = slices.Clone(o.Controls), slices.Clone(o.FoldID)
	o.MissingCodes, o.Levels = slices.Clone(o.MissingCodes), slices.Clone(o.Levels)
	for j, levels := range o.Levels {
		o.Levels[j] = slices.Clone(levels)
	}
	return o
}

// Infers reports whether the fit is the default one, which alone has signals, p-values and specific effects.
func (o Settings) Infers() bool { return o.Method == MethodRefined && !o.Classical() }

// Classical reports whether the fit is reduced-rank regression with no selection of predictors.
func (o Settings) Classical() bool { return o.Penalty == PenaltyNone || o.Penalty == PenaltyRidge }

// Unused warns of the options that were set, but to which the others give no part.
func (o Settings) Unused() (warnings estimate.Warnings) {
	if _, used := defaultGamma[o.Penalty]; o.Gamma != 0 && !used {
		warnings.Warn(estimate.WarnData, "gamma has no effect under the penalty %q", o.Penalty)
	}
	if _, used := defaultL1Ratio[o.Penalty]; o.L1Ratio != 0 && !used {
		warnings.Warn(estimate.WarnData, `l1_ratio has no effect under the penalty %q; it shapes "enet" and "group"`, o.Penalty)
	}
	return warnings
}

// OneOf returns value, or the first valid one if it is empty. It aborts with an ErrValue for any other.
func OneOf(option, value string, valid ...string) string {
	if value = cmp.Or(value, valid[0]); !slices.Contains(valid, value) {
		fault.Refuse(`%s must be one of "%s", not %q`, option, strings.Join(valid, `", "`), value)
	}
	return value
}

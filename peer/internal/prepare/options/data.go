package options

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// ForData checks the options, which have their defaults, against the shapes of X and Y, and adds the defaults that come from X.
func (o Settings) ForData(x, y input.Table) Settings {
	if o.Blocks == nil && o.Infers() && (o.PValues == nil || *o.PValues) {
		o.Blocks = slices.Clone(x.Blocks)
	}
	if o.Blocks != nil && len(o.Blocks) != x.Cols {
		fault.Refuse("blocks has %d labels, but X has %d columns", len(o.Blocks), x.Cols)
	}
	if o.PenaltyFactor != nil && len(o.PenaltyFactor) != x.Cols {
		fault.Refuse("penalty_factor has %d values, but X has %d columns", len(o.PenaltyFactor), x.Cols)
	}
	if len(o.Levels) > 0 && len(o.Levels) != y.Cols {
		fault.Refuse("levels has %d entries, but Y has %d columns", len(o.Levels), y.Cols)
	}
	return o
}

// MustHaveFolds checks that the listed rows, out of total, can be cross-validated as the options ask.
func (o Settings) MustHaveFolds(total int, rows []int) {
	if o.FoldID != nil && len(o.FoldID) != total {
		fault.Refuse("fold_id has %d values, but Y has %d rows", len(o.FoldID), total)
	}
	if o.FoldID != nil && lasso.LabelledFolds(thin.Pick(o.FoldID, rows), false).Count < 2 {
		fault.Refuse("fold_id must put the rows that have a response in at least 2 folds")
	}
	if len(rows) < 2 && (o.Rank.Rule == estimate.RankCV || o.Tuning == "cv") {
		fault.Refuse("cross-validation needs at least 2 rows with a response, but Y has 1 sample")
	}
}

// ControlColumns returns the positions of the controls in X, in ascending order and each once.
func (o Settings) ControlColumns(x input.Table) []int {
	hint := ""
	if len(o.Controls) == x.Rows {
		hint = "; controls picks columns of X, so if these are the values of a covariate, pass them as covariates"
	}
	columns := make([]int, len(o.Controls))
	for c, control := range o.Controls {
		j := control.Index
		switch {
		case control.Named:
			if j = slices.Index(x.Names, control.Name); j < 0 {
				fault.Refuse("controls names %q, but no column of X has that name%s", control.Name, hint)
			} else if slices.Contains(x.Names[j+1:], control.Name) {
				fault.Refuse("controls names %q, but several columns of X have that name; give its position", control.Name)
			}
		case j < 0 || j >= x.Cols:
			fault.Refuse("controls has the position %d, but the columns of X run from %d to %d%s", j+x.IndexBase, x.IndexBase, x.Cols-1+x.IndexBase, hint)
		}
		columns[c] = j
	}
	slices.Sort(columns)
	if columns = slices.Compact(columns); hint != "" && len(columns) < x.Rows {
		fault.Refuse("controls has an entry for each of the %d rows, but they name only %s%s", x.Rows, prose.Count(len(columns), "column"), hint)
	}
	return columns
}

package input

import (
	"slices"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Arguments is all the data of a call, as the caller gave it. Any part may be absent; peer.Extras documents them.
type Arguments struct {
	Predictors, Responses      Table
	Covariates, Offset, Trials Table
	Weights                    []float64
	Groups                     []int
	WeightNames, GroupNames    []string
}

// MustAlign checks that each table that is given is well formed and has the rows of the first, in number and by
// their labels.
func (a Arguments) MustAlign(pool *parallel.Pool) {
	tables := slices.DeleteFunc([]Table{a.Predictors, a.Responses}, func(table Table) bool { return !table.Given })
	main := tables[len(tables)-1]
	tables[0].MustMatchRows(pool, main)
	for _, table := range []Table{a.Covariates, a.Offset, a.Trials} {
		if table.Given {
			main.MustMatchRows(pool, table.Checked())
			tables = append(tables, table)
		}
	}
	// A list of the wrong length is refused where it is read.
	const reorder = "Put {b} in the order of the rows of {a} or, if it is, take its labels off"
	tables = append(tables,
		Table{Argument: "sample_weight", Rows: len(a.Weights), Labels: Labels{Names: a.WeightNames, Hint: reorder}},
		Table{Argument: "groups", Rows: len(a.Groups), Labels: Labels{Names: a.GroupNames, Hint: reorder}})
	for i, table := range tables {
		for _, earlier := range tables[:i] {
			earlier.MustMatchLabels(table)
		}
	}
}

// MustMatchRows checks that two tables have equally many rows. Its error says how far their labels overlap.
func (in Table) MustMatchRows(pool *parallel.Pool, other Table) {
	if in.Rows == other.Rows {
		return
	}
	longer, advice := in, ""
	if other.Rows > in.Rows {
		longer = other
	}
	if longer.rowIsEmpty(pool, longer.Rows-1) {
		advice = " (" + longer.Argument + " ends in empty rows, as spreadsheets can leave: drop them)"
	}
	if !automatic(in.rowNames(), in.IndexBase) && !automatic(other.rowNames(), other.IndexBase) {
		advice += ". " + overlap(in, other, 0)
	}
	fault.Refuse("%s has %d rows but %s has %d rows; they need one row per sample each%s", in.Argument, in.Rows, other.Argument, other.Rows, advice)
}

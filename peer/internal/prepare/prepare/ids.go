package prepare

import (
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/lint"
)

// idSuspects lists the columns that are named as IDs, and the first, where IDs usually stand.
func idSuspects(table input.Table) []int {
	return thin.Where(table.Cols, func(j int) bool { return j == 0 || table.Names != nil && lint.NamedAsID(table.Names[j]) })
}

func (d *Data) idsInY() {
	at := idSuspects(d.Responses)
	d.ids(d.Responses, at, lint.Columns(d.Y.Rows, at))
}

func (d *Data) idsInX() {
	at := idSuspects(d.Predictors)
	at = at[:min(len(at), suspectColumns)]
	glimpsed, columns := d.glimpse(at)
	// A source does not show every column, and those that it keeps back are judged by their names.
	known := make([][]float64, len(at))
	for c, j := range glimpsed {
		if place, found := slices.BinarySearch(at, j); found {
			known[place] = columns[c]
		}
	}
	d.ids(d.Predictors, at, known)
}

// ids warns of those of some columns of a table that label its rows. A nil column could not be read.
func (d *Data) ids(table input.Table, at []int, columns [][]float64) {
	var found []string
	for c, j := range at {
		name := ""
		if table.Names != nil {
			name = table.Names[j]
		}
		unread := columns[c] == nil && table.Remote()
		named := lint.NamedAsID(name) && (unread || lint.CouldBeIDs(columns[c]))
		// A predictor that counts up may be a time, as its name then says. R calls a column with no name "X" or "V1".
		unexplained := name == "" || name == "X" || name == "V1" || table.Argument == d.Responses.Argument
		if named || j == 0 && table.Cols > 1 && unexplained && lint.NumbersRows(columns[c], d.Rows) {
			found = append(found, table.Column(j))
		}
	}
	if len(found) > 0 {
		d.warn("%s looks like row numbers or sample IDs, but is used as data; drop it, or read it as the row labels "+
			"(index_col in pandas, row.names = 1 in R)", strings.Join(found, ", like ")+strings.Repeat(",", min(1, len(found)-1)))
	}
}

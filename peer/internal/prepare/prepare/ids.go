package prepare

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
)

// warnOfIDs warns of the columns of a table that label its rows. It tries up to most of those that are named as IDs,
// and the first, where IDs usually stand. read gives a column on the rows in use, or nil if that would be dear.
func (d *Data) warnOfIDs(table input.Table, most int, read func(j int) []float64) {
	var found []string
	suspects := thin.Where(table.Cols, func(j int) bool { return j == 0 || namedAsID(table.Name(j)) })
	for _, j := range firstOf(suspects, most) {
		name, column := table.Name(j), read(j)
		// The columns that a source keeps back are judged by their names.
		named := namedAsID(name) && (column == nil && table.Remote() || couldBeIDs(column))
		// A predictor that counts up may be a time, as its name then says. R calls a column with no name "X" or "V1".
		unexplained := name == "" || name == "X" || name == "V1" || table.Argument == d.Responses.Argument
		if named || j == 0 && table.Cols > 1 && unexplained && numbersRows(column, d.Rows) {
			found = append(found, table.Column(j))
		}
	}
	if len(found) > 0 {
		d.warn("%s looks like row numbers or sample IDs, but is used as data; drop it, or read it as the row labels "+
			"(index_col in pandas, row.names = 1 in R)", strings.Join(found, ", like ")+strings.Repeat(",", min(1, len(found)-1)))
	}
}

// idName matches the names of ID columns: PLINK's, the usual ones of a sample sheet, and those that pandas
// and R give to an index that was written to a file.
var idName = regexp.MustCompile(`^(?i:#?[fies]?id|id[_.][12]|.+[_. -]id|(sample|subject|patient|individual|row)[_. ]?(id|no|number)?` +
	`|index|row\.names|unnamed[:.][ .]0|__index_level_\d+__|\.\.\.1)$|[a-z](ID|Id)$`)

func namedAsID(name string) bool {
	// The names of markers and genes, of which there may be millions, mostly end in several digits.
	numbered := len(name)-len(strings.TrimRight(name, "0123456789")) > 1
	return name != "" && !numbered && idName.MatchString(name)
}

// couldBeIDs reports whether a column holds only whole numbers that are not negative, and more than a few of them.
func couldBeIDs(column []float64) bool {
	const few = 4
	return !slices.ContainsFunc(column, func(value float64) bool { return value < 0 || value != math.Floor(value) }) && distinctValues(column) > few
}

// numbersRows reports whether a column, which is given on the listed rows, goes up by one from each row to the next.
func numbersRows(column []float64, rows []int) bool {
	// A short table may well have the doses 1, 2, 3, ...
	const fewestRows = 20
	for at, value := range column {
		if value != math.Floor(value) || value-column[0] != float64(rows[at]-rows[0]) {
			return false
		}
	}
	return len(column) >= fewestRows
}

package lint

import (
	"math"
	"regexp"
	"strings"
)

// idName matches the names of ID columns: PLINK's, the usual ones of a sample sheet, and those that pandas
// and R give to an index that was written to a file.
var idName = regexp.MustCompile(`^(?i:#?[fies]?id|id[_.][12]|.+[_. -]id|(sample|subject|patient|individual|row)[_. ]?(id|no|number)?` +
	`|index|row\.names|unnamed[:.][ .]0|__index_level_\d+__|\.\.\.1)$|[a-z](ID|Id)$`)

// NamedAsID reports whether a name is that of a column of IDs.
func NamedAsID(name string) bool {
	// The names of markers and genes, of which there may be millions, mostly end in several digits.
	numbered := len(name)-len(strings.TrimRight(name, "0123456789")) > 1
	return !numbered && idName.MatchString(name)
}

// CouldBeIDs reports whether a column holds only whole numbers that are not negative, and more than a few of them.
func CouldBeIDs(column []float64) bool {
	const few = 5
	distinct := map[float64]bool{}
	for _, value := range column {
		if value < 0 || value != math.Floor(value) {
			return false
		}
		if len(distinct) < few {
			distinct[value] = true
		}
	}
	return len(distinct) == few
}

// NumbersRows reports whether a column, which is given on the listed rows, goes up by one from each row to the next.
func NumbersRows(column []float64, rows []int) bool {
	// A short table may well have the doses 1, 2, 3, ...
	const fewestRows = 20
	for at, value := range column {
		if value != math.Floor(value) || value-column[0] != float64(rows[at]-rows[0]) {
			return false
		}
	}
	return len(column) >= fewestRows
}

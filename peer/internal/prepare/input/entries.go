package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Entries is an offset or a table of trials, by rows that each have one value, or one per response. Nil stands for zeros.
type Entries response.Rows

// At returns the value for row i and response j.
func (e Entries) At(i, j int) float64 {
	if e == nil {
		return 0
	}
	return e[i][min(j, len(e[i])-1)]
}

// Column returns the values for response j in the listed rows.
func (e Entries) Column(j int, rows []int) []float64 {
	column := make([]float64, len(rows))
	for at, i := range rows {
		column[at] = e.At(i, j)
	}
	return column
}

// Row returns the values of row i, if there are any.
func (e Entries) Row(i int) []float64 {
	if e == nil {
		return nil
	}
	return e[i]
}

// AllZero reports whether the entries change nothing as an offset.
func (e Entries) AllZero() bool { return len(thin.Used(e)) == 0 }

// TakenFrom returns the rows of Y less the entries.
func (e Entries) TakenFrom(rows response.Rows) response.Rows {
	if e == nil {
		return rows
	}
	less := thin.Clone(rows)
	for i, row := range less {
		for j := range row {
			row[j] -= e.At(i, j)
		}
	}
	return less
}

// Layout says which entries of a table beside Y are read, and where they stand.
type Layout struct {
	// Responses is their number, and Names is nil or has one for each.
	Responses int
	Names     []string
	// Needed reports whether the call uses entry (i, j). Nil stands for all.
	Needed func(i, j int) bool
}

// largestEntry leaves room for squares, and their sums.
const largestEntry = 1e100

// ReadOffset returns the offset, or nil if there is none.
func (a Arguments) ReadOffset(pool *parallel.Pool, layout Layout) Entries {
	offset := a.Offset.entries(pool, layout, -largestEntry, "an offset must be finite, and at most 1e100 in size")
	a.Offset.MustHaveNoCode(pool, nil, Known{})
	return offset
}

// entries checks that each needed value lies from least to largestEntry. Any other that does not becomes 0.
func (in Table) entries(pool *parallel.Pool, layout Layout, least float64, rule string) Entries {
	if !in.Given {
		return nil
	}
	if in.Cols != 1 && in.Cols != layout.Responses {
		fault.Refuse("%s has %d columns; it needs one, or one for each of the %d responses", in.Argument, in.Cols, layout.Responses)
	}
	given := in.byRows(pool)
	order := thin.Range(in.Cols)
	// Where the columns are all the same, their names cannot matter.
	differs := func(row []float64) bool {
		return slices.ContainsFunc(row[1:], func(value float64) bool { return value != row[0] })
	}
	if in.Cols == 1 || slices.ContainsFunc(given, differs) {
		order = in.orderOf(layout.Names)
	}
	rows := thin.PickEach(given, order)
	for i, row := range rows {
		for j, value := range row {
			switch {
			case value >= least && value <= largestEntry:
			case !layout.needs(i, j, in.Cols == 1):
				row[j] = 0
			case math.IsNaN(value):
				in.refuseHole(order[j], i, "it needs a value there")
			default:
				fault.Refuse("%s; %s", in.has(value, i, order[j]), rule)
			}
		}
	}
	return rows
}

// needs reports whether entry (i, j) is needed, or with wholeRow any in its row.
func (l Layout) needs(i, j int, wholeRow bool) bool {
	return l.Needed == nil || l.Needed(i, j) || wholeRow && thin.Count(l.Responses, func(j int) bool { return l.Needed(i, j) }) > 0
}

// orderOf returns the column that belongs to each response: by name where both have names, and else by position.
func (in Table) orderOf(names []string) (order []int) {
	forAll := in.Cols == 1 && (len(names) == 1 || in.Names != nil && !slices.Contains(names, in.Names[0]))
	if forAll || in.Names == nil || names == nil || slices.Equal(in.Names, names) {
		return thin.Range(in.Cols)
	}
	unclaimed := make(map[string]int, in.Cols)
	for j, name := range in.Names {
		unclaimed[name] = j
	}
	for _, name := range names {
		j, found := unclaimed[name]
		if !found {
			fault.Refuse("%s has column names, but none of its own for the response %q; give it the names of Y, or none", in.Argument, name)
		}
		order = append(order, j)
		delete(unclaimed, name)
	}
	return order
}

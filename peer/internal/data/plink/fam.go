package plink

import (
	"fmt"
	"slices"
	"strings"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/sys/prose"
)

// Fam names the samples and their families.
type Fam struct {
	// IDs are the IIDs; or the FIDs, where these tell the samples apart and the IIDs do not.
	IDs, FIDs []string
}

// sexHeadings are what a header has over the fifth column: its name, or a placeholder of R's or of pandas's.
var sexHeadings = []string{"sex", "gender", "v5", "x5", "4"}

func readFam(pool *parallel.Pool, path string) (fam Fam) {
	var fathers []string
	width := 0
	for line, fields := range records(pool, path, columns) {
		if width == 0 && (strings.EqualFold(fields[1], "IID") || slices.Contains(sexHeadings, strings.ToLower(fields[4]))) {
			fault.Refuse("line %d of %s is a header, which a .fam does not have; remove it", line, path)
		}
		if fields[1] == "" {
			fault.Refuse("line %d of %s has no IID", line, path)
		}
		width = len(fields)
		// Copies, so that a long line of phenotypes is not kept for the sake of three names.
		fam.FIDs = append(fam.FIDs, strings.Clone(fields[0]))
		fam.IDs = append(fam.IDs, strings.Clone(fields[1]))
		fathers = append(fathers, strings.Clone(fields[2]))
	}
	if distinct(fam.IDs) {
		return fam
	}

	// Further phenotypes may follow the sixth column. But the columns have more likely shifted if the second
	// and third name the samples, while the first is all different, as row numbers are, or does not help.
	namedByFamily := distinct(fam.FIDs)
	if width > columns && distinct(paired(fam.IDs, fathers)) && (namedByFamily || !distinct(fam.fullNames())) {
		fault.Refuse("%s has %d columns, not %d, and its second has repeats; it may start with row numbers, or have spaces in its IDs",
			path, width, columns)
	}
	if namedByFamily {
		fam.IDs = slices.Clone(fam.FIDs)
	}
	return fam
}

// fullNames tells apart samples of one IID in different families.
func (f Fam) fullNames() []string { return paired(f.FIDs, f.IDs) }

func paired(first, second []string) []string {
	pairs := make([]string, len(first))
	for i := range pairs {
		pairs[i] = first[i] + " " + second[i]
	}
	return pairs
}

func distinct(names []string) bool { return len(rowsByName(names)) == len(names) }

func rowsByName(names []string) map[string][]int {
	rows := make(map[string][]int, len(names))
	for row, name := range names {
		rows[name] = append(rows[name], row)
	}
	return rows
}

// find returns the row of each wanted name, and those that no row has. It aborts if several have one.
func (s fileSet) find(wanted, names []string) (rows []int, absent []string) {
	known := rowsByName(names)
	for _, name := range wanted {
		switch found := known[name]; len(found) {
		case 0:
			absent = append(absent, name)
		case 1:
			rows = append(rows, found[0])
		default:
			fault.Refuse("%d samples of %s have the ID %.60q, so it cannot pick one; give each an IID of its own, as with plink --update-ids",
				len(found), s.fam, name)
		}
	}
	return rows, absent
}

// rowsOf returns the rows of the samples that the caller asked for.
func (s fileSet) rowsOf(ids []string) []int {
	rows, absent := s.find(ids, s.samples.IDs)
	if absent == nil {
		return rows
	}
	advice := fmt.Sprintf("Its IDs are such as %s; ask only for the samples that are shared", prose.Quoted(s.samples.IDs))
	for _, id := range s.samples.IDs {
		if id != absent[0] && strings.TrimLeft(id, "0") == strings.TrimSuffix(absent[0], ".0") {
			advice = fmt.Sprintf("It has %.60q, so the IDs may have lost their leading zeros or gained a decimal point; read them as text", id)
		}
	}
	fault.Refuse("samples has %d IDs, of which %s has %d and lacks %d: %s. %s", len(ids), s.fam, len(rows), len(absent), prose.Quoted(absent), advice)
	return nil
}

// rowsLike returns the rows that put this set's samples in the order of the first set's.
func (s fileSet) rowsLike(first fileSet) []int {
	wanted, names := first.samples.IDs, s.samples.IDs
	if !distinct(wanted) {
		wanted, names = first.samples.fullNames(), s.samples.fullNames()
	}
	if slices.Equal(wanted, names) {
		return nil
	}
	rows, absent := s.find(wanted, names)
	_, extra := first.find(names, wanted)
	if unshared := append(absent, extra...); unshared != nil {
		fault.Refuse("%s has %d samples and %s has %d, of which %d are shared; only one of them has %s. Pass the IDs that are shared as samples",
			first.fam, len(wanted), s.fam, len(names), len(rows), prose.Quoted(unshared))
	}
	return rows
}

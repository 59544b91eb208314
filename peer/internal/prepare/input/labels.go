package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// Labels is the row names of a table. peer.Matrix documents them.
type Labels struct {
	Names  []string
	Strict bool
	Hint   string
}

// MustMatchLabels checks that two tables label their rows alike if they have equally many, since rows are paired by position.
func (in Table) MustMatchLabels(other Table) {
	if in.Rows != other.Rows {
		return
	}
	first, second := in.rowNames(), other.rowNames()
	if first == nil || second == nil || slices.Equal(first, second) {
		return
	}
	firstIDs, secondIDs, inSecond := sampleIDs(first), sampleIDs(second), setOf(second)
	// Labels that differ may be two spellings of one ID, unless the second table has both.
	wrong := thin.Where(in.Rows, func(i int) bool { return first[i] != second[i] && (firstIDs[i] != secondIDs[i] || inSecond[first[i]]) })
	if len(wrong) == 0 || unrelated(in, other, countShared(firstIDs, secondIDs)) {
		return
	}
	row := wrong[0]
	fault.Refuse("the row labels of %s and %s disagree: row %d is %s in %[1]s and %[5]s in %[2]s. %[6]s",
		in.Argument, other.Argument, row+in.IndexBase, shown(first[row]), shown(second[row]), overlap(in, other, row))
}

// unrelated reports whether two sets of labels with so many in common say nothing about the pairing. That is so if one holds IDs,
// and the other only the row numbers that a language supplies, or what a fold or a filter has left of them.
func unrelated(a, b Table, shared int) bool {
	// Numeric IDs may meet a few row numbers by chance.
	byChance := 2*shared < a.Rows && a.hasSmallNumbers() != b.hasSmallNumbers()
	switch {
	case shared > 0 && !byChance:
		return false
	case automatic(a.Labels.Names, a.IndexBase) || automatic(b.Labels.Names, b.IndexBase):
		return true
	case shuffled(a.Labels.Names, a.IndexBase) || shuffled(b.Labels.Names, b.IndexBase):
		return false
	}
	return a.couldHaveRowNumbers() != b.couldHaveRowNumbers()
}

func (in Table) rowNames() []string {
	if names := in.Labels.Names; names != nil && len(names) != in.Rows {
		fault.Refuse("%s has %d rows but %d row names", in.Argument, in.Rows, len(names))
	}
	return in.Labels.Names
}

// automatic reports whether the labels are the numbers from base on, in order, as a language supplies them, or absent.
func automatic(labels []string, base int) bool {
	for i, label := range labels {
		if label != strconv.Itoa(i+base) {
			return false
		}
	}
	return true
}

// shuffled reports whether they are those numbers out of order, as sorting a table leaves them.
func shuffled(labels []string, base int) bool {
	byNumber := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	return !automatic(labels, base) && automatic(slices.SortedFunc(slices.Values(labels), byNumber), base)
}

// number reads a label that is a whole number, written as one.
func number(name string) (value uint64, ok bool) {
	value, err := strconv.ParseUint(name, 10, 64)
	return value, err == nil && (name[0] != '0' || name == "0")
}

// hasSmallNumbers reports whether the labels are whole numbers that the rows of one of many folds could have.
// A few rows may come from a larger table still.
func (in Table) hasSmallNumbers() bool {
	const mostFolds, fewRows, largeTable = 20, 20, 100_000
	largest := uint64(mostFolds * in.Rows)
	if in.Rows < fewRows {
		largest = largeTable
	}
	return !slices.ContainsFunc(in.Labels.Names, func(name string) bool {
		value, ok := number(name)
		return !ok || value > largest
	})
}

func (in Table) couldHaveRowNumbers() bool { return !in.Labels.Strict && in.hasSmallNumbers() }

// sampleIDs undoes what reading a file does to an ID: it may lose its leading zeros or gain ".0" as a number, and R's
// make.names puts an X before a digit and a dot for a dash. Case and blanks at the ends are ignored too.
func sampleIDs(names []string) []string {
	startsWithDigit := func(text string) bool { return text != "" && text[0] >= '0' && text[0] <= '9' }
	dot := func(r rune) rune {
		if unicode.IsPunct(r) || unicode.IsSpace(r) {
			return '.'
		}
		return unicode.ToLower(r)
	}
	cleaned := make([]string, len(names))
	for i, name := range names {
		key := strings.Map(dot, strings.TrimSuffix(strings.TrimSpace(name), ".0"))
		for key != "" && (key[0] == 'x' || key[0] == '0') && startsWithDigit(key[1:]) {
			key = key[1:]
		}
		cleaned[i] = key
	}
	return cleaned
}

func shown(name string) string {
	if _, ok := number(name); ok {
		return name
	}
	return "'" + prose.Printable(name) + "'"
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// countShared is the number of different names that are in both lists.
func countShared(a, b []string) int {
	set := setOf(a)
	size := len(set)
	for _, name := range b {
		delete(set, name)
	}
	return size - len(set)
}

// overlap says which samples two tables share, whatever their order, and gives the caller's advice about the first row at fault.
func overlap(a, b Table, row int) string {
	const named = 3
	ids, alone := [2][]string{sampleIDs(a.Labels.Names), sampleIDs(b.Labels.Names)}, ""
	for side, table := range []Table{a, b} {
		inOther := setOf(ids[1-side])
		if only := thin.Where(table.Rows, func(i int) bool { return !inOther[ids[side][i]] }); len(only) > 0 {
			list := prose.List{Len: len(only), Item: func(i int) string { return shown(table.Labels.Names[only[i]]) }}
			alone += fmt.Sprintf("; %s only in %s (%s)", prose.Number(len(only)), table.Argument, list.First(named))
		}
	}
	shared := "the same sample IDs, in another order"
	if alone != "" {
		shared = prose.Count(countShared(ids[0], ids[1]), "sample ID") + " in common" + alone
	} else if a.Rows != b.Rows {
		shared = "the same sample IDs, but some are repeated"
	}
	advice := cmp.Or(b.Labels.Hint, a.Labels.Hint, "Keep the samples that {a} and {b} share, in one order")
	blanks := strings.NewReplacer("{a}", a.Argument, "{b}", b.Argument, "{row}", strconv.Itoa(row+a.IndexBase),
		"{label_a}", strconv.Quote(a.Labels.Names[row]), "{label_b}", strconv.Quote(b.Labels.Names[row]))
	return "They have " + shared + ". " + blanks.Replace(advice)
}

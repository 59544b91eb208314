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

// MustMatchLabels checks that two tables with equally many rows label them alike, since rows are paired by position.
func (in Table) MustMatchLabels(other Table) {
	first, second := in.rowNames(), other.rowNames()
	if first == nil || second == nil || slices.Equal(first, second) {
		return
	}
	row := firstDisagreement(first, second)
	if row < 0 {
		return
	}
	if shared := share(in, other); !unrelated(in, other, shared) {
		fault.Refuse("the row labels of %s and %s disagree: %s. %s%s", in.Argument, other.Argument,
			difference(in, other, row), shared.describe(in, other), hint(in, other, row))
	}
}

// firstDisagreement returns the first row whose labels are not two spellings of one ID, or -1.
func firstDisagreement(first, second []string) int {
	inSecond := make(map[string]bool, len(second))
	for _, name := range second {
		inSecond[name] = true
	}
	firstKeys, secondKeys := keys(first), keys(second)
	for i, name := range first {
		if name != second[i] && (firstKeys[i] != secondKeys[i] || inSecond[name]) {
			return i
		}
	}
	return -1
}

// unrelated reports whether two sets of labels say nothing about the pairing. That is so if one holds IDs, and the other
// only the row numbers that a language supplies, or what a fold or a filter has left of them.
func unrelated(a, b Table, shared sharing) bool {
	// Numeric IDs may meet a few row numbers by chance.
	byChance := 2*shared.count < a.Rows && a.hasSmallNumbers() != b.hasSmallNumbers()
	switch {
	case shared.count > 0 && !byChance:
		return false
	case a.hasAutomaticLabels() || b.hasAutomaticLabels():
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

// automatic reports whether the labels are the numbers from base on, in order, as a language supplies them.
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

func (in Table) hasAutomaticLabels() bool { return automatic(in.Labels.Names, in.IndexBase) }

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

// keys undoes what reading a file does to an ID: it may lose its leading zeros or gain ".0" as a number, and R's
// make.names puts an X before a digit and a dot for a dash. Case and blanks at the ends are ignored too.
func keys(names []string) []string {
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

func difference(a, b Table, row int) string {
	return fmt.Sprintf("row %d is %s in %s and %s in %s", row+a.IndexBase, shown(a.Labels.Names[row]), a.Argument, shown(b.Labels.Names[row]), b.Argument)
}

func shown(name string) string {
	if _, ok := number(name); ok {
		return name
	}
	return "'" + prose.Printable(name) + "'"
}

// sharing compares the samples of two tables, whatever their order.
type sharing struct {
	// count is that of the labels that both have, and only lists those that the first and the second have alone.
	count int
	only  [2][]string
}

func share(a, b Table) (s sharing) {
	names := [2][]string{a.Labels.Names, b.Labels.Names}
	cleaned, sides := [2][]string{keys(names[0]), keys(names[1])}, map[string][2]bool{}
	for side := range cleaned {
		for _, key := range cleaned[side] {
			has := sides[key]
			if side == 1 && has[0] && !has[1] {
				s.count++
			}
			has[side] = true
			sides[key] = has
		}
	}
	for side := range cleaned {
		s.only[side] = thin.Pick(names[side], thin.Where(len(names[side]), func(i int) bool { return !sides[cleaned[side][i]][1-side] }))
	}
	return s
}

func (s sharing) all() bool { return len(s.only[0])+len(s.only[1]) == 0 }

// describe returns a sentence with no full stop.
func (s sharing) describe(a, b Table) string {
	const named = 3
	switch {
	case s.all() && a.Rows == b.Rows:
		return "They have the same sample IDs, in another order"
	case s.all():
		return "They have the same sample IDs, but some are repeated"
	}
	text := "They have " + prose.Count(s.count, "sample ID") + " in common"
	for side, table := range []Table{a, b} {
		if only := s.only[side]; len(only) > 0 {
			list := prose.List{Len: len(only), Item: func(i int) string { return shown(only[i]) }}
			text += fmt.Sprintf("; %s only in %s (%s)", prose.Number(len(only)), table.Argument, list.First(named))
		}
	}
	return text
}

// overlap ends the error for tables with different numbers of rows. It is empty unless both label their samples.
func overlap(a, b Table) string {
	if a.rowNames() == nil || b.rowNames() == nil || a.hasAutomaticLabels() || b.hasAutomaticLabels() {
		return ""
	}
	return ". " + share(a, b).describe(a, b) + hint(a, b, 0)
}

// hint returns the caller's advice as a further sentence, given the first row at fault.
func hint(a, b Table, row int) string {
	advice := cmp.Or(b.Labels.Hint, a.Labels.Hint, "Keep the samples that {a} and {b} share, in one order")
	return ". " + strings.NewReplacer("{a}", a.Argument, "{b}", b.Argument, "{row}", strconv.Itoa(row+a.IndexBase),
		"{label_a}", strconv.Quote(a.Labels.Names[row]), "{label_b}", strconv.Quote(b.Labels.Names[row])).Replace(advice)
}

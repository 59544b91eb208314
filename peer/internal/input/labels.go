package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/prose"
	"peerreg/peer/internal/thin"
)

// Labels is the row names of a table, and how far they are to be trusted. peer.Matrix documents them.
type Labels struct {
	Names        []string
	Weak, Strict bool
	Hint         string
}

// verdict is what to do about two lists of labels that differ.
type verdict int

const (
	accept verdict = iota
	warn
	reject
)

// CompareLabels checks that two tables with equally many rows label them alike. Rows are paired by position, so it
// refuses labels that show the pairing to be wrong, and returns a warning for those that leave a doubt.
func CompareLabels(a, b Table) (warnings estimate.Warnings) {
	first, second := a.rowNames(), b.rowNames()
	if first == nil || second == nil || slices.Equal(first, second) {
		return nil
	}
	firstKeys, secondKeys := keys(first), keys(second)
	if slices.Equal(firstKeys, secondKeys) {
		warnings.Warn(estimate.WarnData, "the row labels of %s and %s are spelled differently, as where IDs were read as numbers: %s. "+
			"They were taken for the same samples; to be sure, read the IDs as text", a.Argument, b.Argument, difference(a, b, firstDifference(first, second)))
		return warnings
	}
	row, shared := firstDifference(firstKeys, secondKeys), share(a, b)
	message := fmt.Sprintf("the row labels of %s and %s disagree: %s. %s%s", a.Argument, b.Argument, difference(a, b, row), shared.describe(a, b), hint(a, b, row))
	switch verdict := judge(a, b, shared); {
	case verdict == accept:
	case verdict == warn || a.Labels.Weak || b.Labels.Weak:
		warnings.Warn(estimate.WarnData, "%s", message)
	default:
		fault.Refuse("%s", message)
	}
	return warnings
}

// judge allows for labels that are no IDs at all, but the row numbers that a language supplies, or what a
// fold or a filter has left of them.
func judge(a, b Table, shared sharing) verdict {
	switch {
	case shared.all(), a.Labels.Strict && b.Labels.Strict:
		return reject
	case a.hasAutomaticLabels() || b.hasAutomaticLabels():
		return accept
	case a.hasShuffledLabels() || b.hasShuffledLabels():
		return reject
	case !allNumbers(a.Labels.Names) && !allNumbers(b.Labels.Names):
		return reject
	case shared.count == 0 && (couldBeRowNumbers(a.Labels.Names) || couldBeRowNumbers(b.Labels.Names)):
		return accept
	}
	return warn
}

func (in Table) rowNames() []string {
	if names := in.Labels.Names; names != nil && len(names) != in.Rows {
		fault.Refuse("%s has %d rows but %d row names", in.Argument, in.Rows, len(names))
	}
	return in.Labels.Names
}

func (in Table) hasAutomaticLabels() bool {
	for i, name := range in.Labels.Names {
		if name != strconv.Itoa(i+in.IndexBase) {
			return false
		}
	}
	return true
}

// hasShuffledLabels reports whether the labels are all the row numbers, as after a sort that the other table has not had.
func (in Table) hasShuffledLabels() bool {
	seen := make([]bool, in.Rows)
	for _, name := range in.Labels.Names {
		label, ok := number(name)
		row := int(label) - in.IndexBase
		if !ok || row < 0 || row >= in.Rows || seen[row] {
			return false
		}
		seen[row] = true
	}
	return true
}

// number reads a label that is a whole number, written as one.
func number(name string) (value uint64, ok bool) {
	value, err := strconv.ParseUint(name, 10, 64)
	return value, err == nil && (name[0] != '0' || name == "0")
}

func allNumbers(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		_, ok := number(name)
		return !ok
	})
}

// couldBeRowNumbers is false for numbers that start further on than the last of many folds would.
// A few rows may come from anywhere in a table.
func couldBeRowNumbers(names []string) bool {
	const mostFolds, fewRows = 20, 20
	return allNumbers(names) && (len(names) < fewRows || slices.ContainsFunc(names, func(name string) bool {
		value, _ := number(name)
		return value <= mostFolds*uint64(len(names))
	}))
}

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

// firstDifference takes lists of one length that differ.
func firstDifference(first, second []string) (row int) {
	for first[row] == second[row] {
		row++
	}
	return row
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
	advice := cmp.Or(a.Labels.Hint, b.Labels.Hint, "Keep the samples that {a} and {b} share, in one order")
	return ". " + strings.NewReplacer("{a}", a.Argument, "{b}", b.Argument, "{row}", strconv.Itoa(row+a.IndexBase),
		"{label_a}", strconv.Quote(a.Labels.Names[row]), "{label_b}", strconv.Quote(b.Labels.Names[row])).Replace(advice)
}

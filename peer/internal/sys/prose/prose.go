// Package prose fits names and lists into lines of text.
package prose

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Labels says what to call the columns of a matrix.
type Labels struct {
	names   []string
	uses    map[string]int
	unnamed string
	base    int
}

// NewLabels labels columns by their names, which may be nil. One with no name gets unnamed, with its
// position, counted from base, in place of #. One that shares its name gains its position.
func NewLabels(names []string, unnamed string, base int) Labels {
	uses := make(map[string]int, len(names))
	for _, name := range names {
		uses[name]++
	}
	return Labels{names, uses, unnamed, base}
}

// Of returns the label of column j.
func (l Labels) Of(j int) string {
	switch {
	case l.names == nil || strings.TrimSpace(l.names[j]) == "":
		return strings.ReplaceAll(l.unnamed, "#", strconv.Itoa(j+l.base))
	case l.uses[l.names[j]] > 1:
		return fmt.Sprintf("%s [%d]", l.names[j], j+l.base)
	}
	return l.names[j]
}

// Each returns the labels of the listed columns.
func (l Labels) Each(columns []int) []string {
	labels := make([]string, len(columns))
	for i, j := range columns {
		labels[i] = l.Of(j)
	}
	return labels
}

var unescaped = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// Printable returns text on one line, with control characters spelled out.
func Printable(text string) string {
	quoted := strconv.QuoteToGraphic(text)
	return unescaped.Replace(quoted[1 : len(quoted)-1])
}

// Shorten cuts the middle out of a text of more than most characters: long names often differ only at one end.
func Shorten(text string, most int) string {
	runes, keep := []rune(text), (most-2)/2
	if len(runes) <= most {
		return text
	}
	return string(runes[:keep]) + ".." + string(runes[len(runes)-keep:])
}

// Width is the number of cells that a terminal gives to the text.
func Width(text string) (cells int) {
	for _, r := range text {
		switch {
		case unicode.Is(unicode.Mn, r):
		case unicode.In(r, unicode.Han, unicode.Hangul, unicode.Hiragana, unicode.Katakana):
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// Wrap breaks text at spaces into lines of at most width cells, unless a word is wider.
func Wrap(text string, width int) (lines []string) {
	words := strings.Split(text, " ")
	line := words[0]
	for _, word := range words[1:] {
		if Width(line)+1+Width(word) > width {
			lines, line = append(lines, line), word
		} else {
			line += " " + word
		}
	}
	return append(lines, line)
}

// Count returns a number with its noun, such as "1 row" or "1,200 rows".
func Count(number int, noun string) string {
	if number == 1 {
		return "1 " + noun
	}
	return Number(number) + " " + noun + "s"
}

// Number writes a count with commas between its thousands.
func Number(number int) string {
	if number < 1000 {
		return strconv.Itoa(number)
	}
	return fmt.Sprintf("%s,%03d", Number(number/1000), number%1000)
}

// List is a number of items, which are formed only if they are shown.
type List struct {
	Len  int
	Item func(i int) string
}

// First joins up to count items, and says how many more there are.
func (l List) First(count int) string {
	items := make([]string, min(count, l.Len))
	for i := range items {
		items[i] = l.Item(i)
	}
	switch rest := l.Len - len(items); {
	case rest == 0:
		return strings.Join(items, ", ")
	case len(items) == 0:
		return Number(rest) + " not shown"
	default:
		return strings.Join(items, ", ") + " and " + Number(rest) + " more"
	}
}

// Fitting is First for as many items as fit in width cells, but no fewer than least.
func (l List) Fitting(width, least int) string {
	count := least
	for try := least + 1; try <= min(l.Len, width); try++ {
		if Width(l.First(try)) <= width {
			count = try
		}
	}
	return l.First(count)
}

// Quoted lists the first few of some names, each in quotes.
func Quoted(names []string) string {
	const shown, longest = 5, 80
	return List{Len: len(names), Item: func(i int) string { return strconv.Quote(Shorten(names[i], longest)) }}.First(shown)
}

// Package advice works out why a column arrived as text, and what its owner can do about it.
// Its words suit users of every language.
package advice

import (
	"errors"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// DateRemedy is the advice for a column of dates or times.
const DateRemedy = "Drop the column, or make it the row labels."

const (
	storedAsText  = "The column holds numbers stored as text: convert it to numbers."
	numberedLevel = "The column is categorical: convert its labels to numbers, or encode it as indicator columns."
	missingValue  = "That looks like a missing value: declare this spelling as missing when reading the file."
	decimalComma  = "That looks like a decimal comma: read the file again with the comma as its decimal mark."
	groupedDigits = "That looks like a thousands separator: read the file again with the right " +
		"thousands separator and decimal mark, or remove the separators and convert the column to numbers."
	eitherComma = "That looks like a decimal comma or a thousands separator: read the file again with " +
		"the right decimal mark and thousands separator."
	percentSign    = "Remove the percent signs and convert the column to numbers."
	currencySign   = "Remove the currency signs and convert the column to numbers."
	fancyMinus     = "Its minus sign is a typographic one: replace it with \"-\" and convert the column to numbers."
	accountingSign = "That looks like a negative number as accountants write it: put a minus sign in front instead, " +
		"and convert the column to numbers."
	extraHeader = "Only the top of the column is text, so the file may have a title, units or a second header: " +
		"skip those rows when reading it."
	dateOrTime  = "That looks like a date or a time. " + DateRemedy
	strayText   = "Other values in the column are numbers: correct this one, or declare it as missing when reading the file."
	identifiers = "The column looks like IDs: drop it, or make it the row labels."
	categories  = "The column looks like categories: encode it as indicator columns, or drop it."
)

// Finding is the value to show, and the likely remedy as whole sentences.
type Finding struct {
	Row    int
	Value  string
	Remedy string
}

// Examine finds the first value that is not a number, or failing that the first of all.
// cells yields each row and its text, and categorical marks a factor. With no cells it finds nothing.
func Examine(cells iter.Seq2[int, string], categorical bool) (finding Finding, found bool) {
	const sampleSize = 200
	var sample []string
	offends := false
	for row, value := range cells {
		if !found || (!offends && !IsNumber(value)) {
			finding, found, offends = Finding{Row: row, Value: value}, true, !IsNumber(value)
		}
		if len(sample) < sampleSize {
			sample = append(sample, strings.TrimSpace(value))
		} else if offends {
			break
		}
	}
	switch {
	case offends:
		finding.Remedy = remedy(strings.TrimSpace(finding.Value), sample)
	case categorical:
		finding.Remedy = numberedLevel
	default:
		finding.Remedy = storedAsText
	}
	return finding, found
}

// IsNumber reports whether a reader of CSV would take text for a number.
func IsNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.ContainsAny(text, "xX_")
}

func remedy(value string, sample []string) string {
	if advice := spellingRemedy(value, sample); advice != "" {
		return advice
	}
	if isDate(value) {
		return dateOrTime
	}
	if separator := separatorIn(value); separator != "" {
		return "That looks like a whole line in one column: read the file again with " + separator + " as the separator."
	}
	present := slices.DeleteFunc(slices.Clone(sample), isMissing)
	mostlyNumbers := 2*count(present, looksNumeric) >= len(present)
	switch {
	case mostlyNumbers && isMissing(value):
		return missingValue
	case mostlyNumbers && onlyTopIsText(present):
		return extraHeader
	case mostlyNumbers:
		return strayText
	case 2*count(present, isDate) > len(present):
		return dateOrTime
	case len(present) > 1 && len(slices.Compact(slices.Sorted(slices.Values(present)))) == len(present):
		return identifiers
	}
	return categories
}

// onlyTopIsText reports up to three words above numbers. "<0.01" is a reading, not a heading.
func onlyTopIsText(values []string) bool {
	top := slices.IndexFunc(values, looksNumeric)
	return top > 0 && top <= 3 && count(values, looksNumeric) == len(values)-top && !strings.ContainsAny(values[0], "<>≤≥")
}

// spellingRemedy is empty unless value is a number in some other spelling.
func spellingRemedy(value string, sample []string) string {
	switch bare := undecorated(value); {
	case !isLocalNumber(bare):
		return ""
	case strings.Contains(value, "%"):
		return percentSign
	case strings.ContainsFunc(value, isCurrency):
		return currencySign
	case strings.ContainsAny(value, fancyMinuses):
		return fancyMinus
	case withoutAccountingSign(value) != value:
		return accountingSign
	}
	// "1,234" could be either; another value may settle it.
	for _, other := range append([]string{value}, sample...) {
		comma, grouped := commaPattern().MatchString(other), groupedPattern().MatchString(other)
		if comma && !grouped {
			return decimalComma
		}
		if grouped && !comma && !IsNumber(other) {
			return groupedDigits
		}
	}
	return eitherComma
}

// The patterns are compiled on first use, to keep loading the library quick.
var (
	commaPattern   = pattern(`^[+-]?\d*,\d+([eE][+-]?\d+)?$`)
	groupedPattern = pattern(`^[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d+)?|(\.\d{3})+(,\d+)?|([ '’_\x{A0}\x{2009}\x{202F}]\d{3})+([.,]\d+)?)$`)
	datePattern    = pattern(`(?i)^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{4}[-/]\d\d|\d{4}[- :]?[qm]\d\d?|\d\d?:\d\d(:\d\d(\.\d+)?)?|` +
		`(\d\d?[-/. ]+)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/., ]+(\d\d?,? )?\d{2,4})([t ]\d\d?:\d\d[^,;\t|]*)?$`)
)

func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

const fancyMinuses = "−–"

func isCurrency(r rune) bool { return unicode.Is(unicode.Sc, r) }

// withoutAccountingSign turns "(4.3)" and "4.3-" into "4.3".
func withoutAccountingSign(text string) string {
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		return text[1 : len(text)-1]
	}
	return strings.TrimSuffix(text, "-")
}

func undecorated(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '%' || isCurrency(r):
			return -1
		case strings.ContainsRune(fancyMinuses, r):
			return '-'
		}
		return r
	}, withoutAccountingSign(text)))
}

func isLocalNumber(text string) bool {
	return IsNumber(text) || commaPattern().MatchString(text) || groupedPattern().MatchString(text)
}

func looksNumeric(text string) bool { return isLocalNumber(undecorated(text)) }

func isDate(text string) bool { return datePattern().MatchString(text) }

var missingSpellings = []string{
	"", "na", "n/a", "n.a.", "n.a", "<na>", "null", "none", "nil", "missing", "unknown", "nd", "n.d.", "n/d", `\n`,
}

func isMissing(text string) bool {
	text = strings.ToLower(text)
	spreadsheetError := strings.HasPrefix(text, "#") && !strings.ContainsAny(text, "123456789")
	return slices.Contains(missingSpellings, text) || strings.Trim(text, "-–—.?*") == "" || spreadsheetError
}

// separatorIn names the separator that splits text into fields that are mostly numbers, if one does.
func separatorIn(text string) string {
	for _, separator := range []struct{ mark, name string }{
		{"\t", "the tab"}, {";", `";"`}, {"|", `"|"`}, {",", `","`}, {" ", "white space"},
	} {
		fields := strings.Split(text, separator.mark)
		for i, field := range fields {
			fields[i] = strings.Trim(field, ` "`)
		}
		parts := len(fields)
		fields = slices.DeleteFunc(fields, isMissing)
		numbers := count(fields, looksNumeric)
		// "Site 3" and "Smith, 2" are labels, but a tab, ";" or "|" seldom stands in one.
		inLabels := separator.mark == "," || separator.mark == " "
		if parts > 1 && numbers > 0 && (2*numbers > len(fields) || !inLabels) {
			return separator.name
		}
	}
	return ""
}

func count(texts []string, holds func(string) bool) (n int) {
	for _, text := range texts {
		if holds(text) {
			n++
		}
	}
	return n
}

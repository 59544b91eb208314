package arrowin

import (
	"fmt"
	"iter"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"peerreg/capi/internal/advice"
)

// shownType is a type that is not numeric, but whose values a message can show.
type shownType struct {
	storage arrow.DataType
	buffers int
	// temporal says what a type holds if that is not text.
	temporal string
}

// shownTypes goes by the format up to any colon.
var shownTypes = map[string]shownType{
	"u":   {arrow.BinaryTypes.String, 3, ""},
	"U":   {arrow.BinaryTypes.LargeString, 3, ""},
	"vu":  {arrow.BinaryTypes.StringView, anyBuffers, ""},
	"tdD": {arrow.FixedWidthTypes.Date32, 2, "dates"},
	"tdm": {arrow.FixedWidthTypes.Date64, 2, "dates"},
	"tss": {arrow.FixedWidthTypes.Timestamp_s, 2, "timestamps"},
	"tsm": {arrow.FixedWidthTypes.Timestamp_ms, 2, "timestamps"},
	"tsu": {arrow.FixedWidthTypes.Timestamp_us, 2, "timestamps"},
	"tsn": {arrow.FixedWidthTypes.Timestamp_ns, 2, "timestamps"},
	"tts": {arrow.FixedWidthTypes.Time32s, 2, "times of day"},
	"ttm": {arrow.FixedWidthTypes.Time32ms, 2, "times of day"},
	"ttu": {arrow.FixedWidthTypes.Time64us, 2, "times of day"},
	"ttn": {arrow.FixedWidthTypes.Time64ns, 2, "times of day"},
	"tDs": {arrow.FixedWidthTypes.Duration_s, 2, durations},
	"tDm": {arrow.FixedWidthTypes.Duration_ms, 2, durations},
	"tDu": {arrow.FixedWidthTypes.Duration_us, 2, durations},
	"tDn": {arrow.FixedWidthTypes.Duration_ns, 2, durations},
}

const durations = "durations"

// notNumeric explains why field j of d cannot be used, and lists the others that cannot.
func (in *Input) notNumeric(d *dense, batches []window, j int, others []int) (err error) {
	f := &d.fields[j]
	subject := func(column int) string { return in.column(d.names, column) + " is not numeric: " }
	if d.form == formByRows || d.form == formByColumns {
		subject = func(column int) string {
			return in.Label + " is not numeric: in column " + in.position(d.names, column) + ", "
		}
	}
	key, _, _ := strings.Cut(f.valueFormat(), ":")
	shown, known := shownTypes[key]
	if !known || d.cols == 0 {
		return TypeError(subject(j) + describeFormat(f.valueFormat()) + in.othersNotNumeric(d.names, others))
	}

	defer func() {
		if cause := recover(); cause != nil { // Arrow's accessors panic on offsets out of range
			err = in.malformed(fmt.Errorf("%s cannot be read: %v", in.column(d.names, j), cause))
		}
	}()
	reader := cellReader{d: d, batches: batches, field: f, shown: shown}
	j = reader.culprit(j)
	reason := in.explain(reader.column(j), shown, f.dictionary != nil)
	if reader.err != nil {
		return in.malformed(reader.err)
	}
	return TypeError(subject(j) + reason + in.othersNotNumeric(d.names, others))
}

func (in *Input) explain(cells iter.Seq2[int, string], shown shownType, categorical bool) string {
	if shown.temporal != "" {
		remedy := advice.DateRemedy
		if shown.temporal == durations {
			remedy = "Convert them to a number of seconds or days."
		}
		for row, value := range cells {
			return fmt.Sprintf("it holds %s, such as %s in row %d. %s", shown.temporal, quote(value), row+in.IndexBase, remedy)
		}
		return "it holds " + shown.temporal + ". " + remedy
	}
	finding, found := advice.Examine(cells, categorical)
	if !found {
		return "it is typed as text, and has no values. Drop it, or convert it to numbers."
	}
	return fmt.Sprintf("row %d holds the text %s. %s", finding.Row+in.IndexBase, quote(finding.Value), finding.Remedy)
}

func describeFormat(format string) string {
	what, remedy := "values of an unknown type", "Convert it to numbers, or drop it."
	switch {
	case format == "+r":
		what, remedy = "run-end encoded values", "Decode it first."
	case strings.HasPrefix(format, "+"):
		what, remedy = "nested values", "Spread them over one column per number, or drop it."
	case format == "z", format == "Z", format == "vz", strings.HasPrefix(format, "w:"):
		what = "raw bytes"
	case strings.HasPrefix(format, "ti"):
		what = "calendar intervals"
	}
	return fmt.Sprintf("it holds %s (Arrow format %s). %s", what, quote(format), remedy)
}

// othersNotNumeric spares the user from meeting such columns one at a time.
func (in *Input) othersNotNumeric(names []string, others []int) string {
	const most = 3
	var listed []string
	for _, j := range others[:min(most, len(others))] {
		listed = append(listed, in.position(names, j))
	}
	switch {
	case len(others) == 0:
		return ""
	case len(others) == 1:
		return " Nor is column " + listed[0] + " numeric."
	case len(others) > most:
		listed = append(listed, fmt.Sprintf("%d more", len(others)-most))
	}
	last := len(listed) - 1
	return " Nor are columns " + strings.Join(listed[:last], ", ") + " and " + listed[last] + " numeric."
}

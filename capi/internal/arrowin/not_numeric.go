package arrowin

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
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
	"tDs": {arrow.FixedWidthTypes.Duration_s, 2, "durations"},
	"tDm": {arrow.FixedWidthTypes.Duration_ms, 2, "durations"},
	"tDu": {arrow.FixedWidthTypes.Duration_us, 2, "durations"},
	"tDn": {arrow.FixedWidthTypes.Duration_ns, 2, "durations"},
}

func (f *field) shownType() (shown shownType, known bool) {
	key, _, _ := strings.Cut(f.valueFormat(), ":")
	shown, known = shownTypes[key]
	return shown, known
}

// refuseNotNumeric names the column that field j of d stands for, and its first bad value.
func (in *Input) refuseNotNumeric(d *dense, j int) {
	const message = "%s is not numeric: it %s. Convert it to numbers or to indicator columns, or drop it."
	f := &d.fields[j]
	shown, known := f.shownType()
	if !known || d.cols == 0 {
		refuseType(message, in.column(d.names, j), "has the Arrow format "+quote(f.valueFormat()))
	}
	reader := cellReader{d, f, shown}
	j = reader.culprit(j)
	// Where every value reads as a number, the first stands for them all.
	example := ""
	for row, value := range reader.column(j) {
		if example == "" || !isNumber(value) {
			example = fmt.Sprintf(", such as %s in row %d", quote(value), row+in.IndexBase)
		}
		if !isNumber(value) {
			break
		}
	}
	refuseType(message, in.column(d.names, j), "holds "+cmp.Or(shown.temporal, "text")+example)
}

// isNumber reports whether a reader of CSV would take text for a number.
func isNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.ContainsAny(text, "xX_")
}

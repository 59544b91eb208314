package modelfile

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// Audit holds a record to the rules in its tags, and to any others that its caller has.
type Audit struct {
	// Sizes holds the numbers that the tags "shape" and "in" name.
	Sizes map[string]float64
	// Refuse hears of the first flaw, and must abort.
	Refuse func(flaw string)
}

// Require states a rule that tags cannot, with the words for its flaw.
func (a Audit) Require(holds bool, format string, args ...any) {
	if !holds {
		a.Refuse(fmt.Sprintf(format, args...))
	}
}

// Tags checks the sections of a struct.
func (a Audit) Tags(record any) { a.record(reflect.ValueOf(record)) }

func (a Audit) record(v reflect.Value) {
	a.Sizes = maps.Clone(a.Sizes)
	for _, f := range fieldsOf(v.Type()) {
		section := f.of(v)
		excused := isNil(section) && (strings.Contains(f.is, "optional") || f.with != "" && isEmpty(v.FieldByName(f.with)))
		if !excused {
			a.value(f, section, f.shape)
		}
	}
}

func isEmpty(v reflect.Value) bool { return v.IsNil() || v.Kind() == reflect.Slice && v.Len() == 0 }

func (a Audit) value(f *field, v reflect.Value, shape string) {
	switch v.Kind() {
	case reflect.Int:
		a.numbers(f, float64(v.Int()))
	case reflect.Float64:
		a.numbers(f, v.Float())
	case reflect.Pointer:
		a.value(f, v.Elem(), shape)
	case reflect.Slice:
		a.list(f, v, shape)
	case reflect.Struct:
		Audit{a.Sizes, func(flaw string) { a.Refuse(f.name + ": " + flaw) }}.record(v)
	}
}

func (a Audit) list(f *field, v reflect.Value, shape string) {
	size, shapeOfEntry, _ := strings.Cut(shape, ",")
	if want, known := a.Sizes[size]; !known && size != "" {
		a.Sizes[size] = float64(v.Len())
	} else if known && want != float64(v.Len()) {
		a.Refuse(fmt.Sprintf("%s has %d entries, not %.0f", f.name, v.Len(), want))
	}
	if floats, ok := floatsOf(v); ok {
		a.numbers(f, floats...)
		return
	}
	ascending := strings.Contains(f.is, "ascending")
	for i := range v.Len() {
		a.value(f, v.Index(i), shapeOfEntry)
		if ascending && i > 0 && key(v.Index(i)) <= key(v.Index(i-1)) {
			a.Refuse(f.name + " does not ascend")
		}
	}
}

// key is what a list ascends by: an integer, or the first field of a record.
func key(entry reflect.Value) int64 {
	if entry.Kind() == reflect.Struct {
		return entry.Field(0).Int()
	}
	return entry.Int()
}

func (a Audit) numbers(f *field, values ...float64) {
	least, most := a.end(f.least), a.end(f.most)
	for _, value := range values {
		outside := value < least || value > most || f.openBelow && value == least || f.openOver && value == most
		if outside || math.IsNaN(value) && !strings.Contains(f.is, "gappy") {
			a.Refuse(fmt.Sprint(f.name, " holds ", value))
		}
	}
}

// end reads one of an interval, which is a number or the name of a size.
func (a Audit) end(name string) float64 {
	size, named := a.Sizes[name]
	if !named {
		size, _ = strconv.ParseFloat(name, 64)
	}
	return size
}

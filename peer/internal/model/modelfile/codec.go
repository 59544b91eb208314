package modelfile

import (
	"math"
	"reflect"
	"slices"

	"peerreg/peer/internal/sys/memory"
)

// wordSize is the size of every number and length, and so the least size of any value.
const wordSize = 8

// writer fills out from position at. With no out it only advances, which measures the file.
type writer struct {
	out []byte
	at  int
}

func (w *writer) word(value uint64) {
	if w.out != nil {
		le.PutUint64(w.out[w.at:], value)
	}
	w.at += wordSize
}

func (w *writer) text(value string) {
	w.word(uint64(len(value)))
	if w.out != nil {
		copy(w.out[w.at:], value)
	}
	w.at += len(value)
}

func (w *writer) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		var word uint64
		if v.Bool() {
			word = 1
		}
		w.word(word)
	case reflect.Int:
		w.word(uint64(v.Int()))
	case reflect.Uint64:
		w.word(v.Uint())
	case reflect.Float64:
		w.word(math.Float64bits(v.Float()))
	case reflect.String:
		w.text(v.String())
	case reflect.Pointer:
		w.value(v.Elem())
	case reflect.Slice:
		w.list(v)
	default:
		w.record(v)
	}
}

func (w *writer) list(v reflect.Value) {
	w.word(uint64(v.Len()))
	floats, ok := floatsOf(v)
	for _, value := range floats {
		w.word(math.Float64bits(value))
	}
	for i := 0; !ok && i < v.Len(); i++ {
		w.value(v.Index(i))
	}
}

// record goes back to write the count of the sections, and the length of each.
func (w *writer) record(v reflect.Value) {
	countAt, count := *w, uint64(0)
	w.at += wordSize
	for _, f := range fieldsOf(v.Type()) {
		if section := f.of(v); !isNil(section) {
			w.text(f.name)
			lengthAt := *w
			w.at += wordSize
			w.value(section)
			lengthAt.word(uint64(w.at - lengthAt.at - wordSize))
			count++
		}
	}
	countAt.word(count)
}

// reader consumes the value of one section, and aborts with an ErrModel at the first flaw.
type reader struct {
	rest    []byte
	section string
}

func (r *reader) require(holds bool, flaw string) {
	if !holds {
		Damaged("section %q %s", r.section, flaw)
	}
}

func (r *reader) word() uint64 {
	r.require(len(r.rest) >= wordSize, "ends too soon")
	value := le.Uint64(r.rest)
	r.rest = r.rest[wordSize:]
	return value
}

// count reads a number of entries, and refuses more than the remaining bytes could hold.
func (r *reader) count(leastEntrySize int) int {
	count := r.word()
	r.require(count <= uint64(len(r.rest)/leastEntrySize), "declares more than it holds")
	return int(count)
}

func (r *reader) block() []byte {
	length := r.count(1)
	block := r.rest[:length]
	r.rest = r.rest[length:]
	return block
}

// whole reads a value that must take all the bytes.
func (r reader) whole(v reflect.Value) {
	r.value(v)
	r.require(len(r.rest) == 0, "has bytes left over")
}

func (r *reader) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		word := r.word()
		r.require(word <= 1, "is neither true nor false")
		v.SetBool(word == 1)
	case reflect.Int:
		value := int64(r.word())
		r.require(!v.OverflowInt(value), "holds an integer too large for this machine")
		v.SetInt(value)
	case reflect.Uint64:
		v.SetUint(r.word())
	case reflect.Float64:
		v.SetFloat(math.Float64frombits(r.word()))
	case reflect.String:
		v.SetString(string(r.block()))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		r.value(v.Elem())
	case reflect.Slice:
		r.list(v)
	default:
		r.record(v)
	}
}

func (r *reader) list(v reflect.Value) {
	count := r.count(wordSize)
	memory.Require(float64(count)*float64(v.Type().Elem().Size()), "the saved model")
	v.Set(reflect.MakeSlice(v.Type(), count, count))
	floats, ok := floatsOf(v)
	for i := range floats {
		floats[i] = math.Float64frombits(r.word())
	}
	for i := 0; !ok && i < count; i++ {
		r.value(v.Index(i))
	}
}

func (r *reader) record(v reflect.Value) {
	fields := fieldsOf(v.Type())
	seen := make([]bool, len(fields))
	for range r.count(2 * wordSize) {
		name, value := r.block(), r.block()
		i := slices.IndexFunc(fields, func(f *field) bool { return f.name == string(name) })
		if i < 0 {
			continue // a later release added it
		}
		section := reader{rest: value, section: fields[i].name}
		section.require(!seen[i], "appears twice")
		seen[i] = true
		section.whole(fields[i].of(v))
	}
}

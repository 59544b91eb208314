package modelfile

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// wordSize is the size of every number and length, and so the least size of any value.
const wordSize = 8

// A Codec writes and reads values of one type.
type Codec[T any] struct {
	write func(*writer, T)
	read  func(*reader) T
	// isNil, where set, tells the values whose section is left out.
	isNil func(T) bool
}

// A Section ties a name in the file to a variable, so that one list serves to save and to load.
type Section struct {
	name  string
	isNil bool
	write func(*writer)
	read  func(*reader)
}

// As binds the section called name to *at. A file that lacks the section leaves *at alone.
func (c Codec[T]) As(name string, at *T) Section {
	return Section{
		name:  name,
		isNil: c.isNil != nil && c.isNil(*at),
		write: func(w *writer) { c.write(w, *at) },
		read:  func(r *reader) { *at = c.read(r) },
	}
}

// The codecs of single values.
var (
	Uint64 = Codec[uint64]{write: (*writer).word, read: (*reader).word}
	Float  = Codec[float64]{
		write: func(w *writer, value float64) { w.word(math.Float64bits(value)) },
		read:  func(r *reader) float64 { return math.Float64frombits(r.word()) },
	}
	Int = Codec[int]{
		write: func(w *writer, value int) { w.word(uint64(value)) },
		read: func(r *reader) int {
			value := int64(r.word())
			r.require(int64(int(value)) == value, "holds an integer too large for this machine")
			return int(value)
		},
	}
	Bool = Codec[bool]{
		write: func(w *writer, value bool) {
			var word uint64
			if value {
				word = 1
			}
			w.word(word)
		},
		read: func(r *reader) bool {
			word := r.word()
			r.require(word <= 1, "is neither true nor false")
			return word == 1
		},
	}
	String = Codec[string]{write: (*writer).text, read: func(r *reader) string { return string(r.block()) }}
)

// List is the codec of a count followed by that many entries.
func List[T any](entry Codec[T]) Codec[[]T] {
	entrySize := float64(reflect.TypeFor[T]().Size())
	return Codec[[]T]{
		write: func(w *writer, list []T) {
			w.word(uint64(len(list)))
			for _, value := range list {
				entry.write(w, value)
			}
		},
		read: func(r *reader) []T {
			count := r.count(wordSize)
			fault.Must(memory.Check(float64(count)*entrySize, "the saved model"))
			list := make([]T, count)
			for i := range list {
				list[i] = entry.read(r)
			}
			return list
		},
		isNil: func(list []T) bool { return list == nil },
	}
}

// JSON is the codec of a string that holds a value in its JSON form. It aborts with an ErrValue for one that has none.
func JSON[T any]() Codec[T] {
	return Codec[T]{
		write: func(w *writer, value T) {
			text, err := json.Marshal(value)
			if err != nil {
				fault.Refuse("the model is not a valid fit: %w", err)
			}
			w.text(string(text))
		},
		read: func(r *reader) (value T) {
			r.require(json.Unmarshal(r.block(), &value) == nil, "is not the JSON that it should be")
			return value
		},
	}
}

// Optional is the codec of a section that is left out for nil.
func Optional[T any](value Codec[T]) Codec[*T] {
	return Codec[*T]{
		write: func(w *writer, at *T) { value.write(w, *at) },
		read:  func(r *reader) *T { return new(value.read(r)) },
		isNil: func(at *T) bool { return at == nil },
	}
}

// Record is the codec of a struct, whose fields are sections in their turn.
func Record[T any](sections func(*T) []Section) Codec[T] {
	return Codec[T]{
		write: func(w *writer, value T) { w.record(sections(&value)) },
		read: func(r *reader) (value T) {
			r.record(sections(&value))
			return value
		},
	}
}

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

func (w *writer) record(sections []Section) {
	sections = slices.DeleteFunc(slices.Clone(sections), func(s Section) bool { return s.isNil })
	w.word(uint64(len(sections)))
	for _, section := range sections {
		w.text(section.name)
		length := *w
		w.at += wordSize
		section.write(w)
		length.word(uint64(w.at - length.at - wordSize))
	}
}

// reader consumes the value of one section, and aborts with an ErrModel at the first flaw.
type reader struct {
	rest    []byte
	section string
}

func (r *reader) require(holds bool, flaw string) {
	if !holds {
		fault.Abort(Damaged("section %q %s", r.section, flaw))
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

func (r *reader) finish() { r.require(len(r.rest) == 0, "has bytes left over") }

func (r *reader) record(sections []Section) {
	seen := make([]bool, len(sections))
	for range r.count(2 * wordSize) {
		name, value := r.block(), r.block()
		i := slices.IndexFunc(sections, func(s Section) bool { return s.name == string(name) })
		if i < 0 {
			continue // a later release added it
		}
		inner := reader{rest: value, section: sections[i].name}
		inner.require(!seen[i], "appears twice")
		seen[i] = true
		sections[i].read(&inner)
		inner.finish()
	}
}

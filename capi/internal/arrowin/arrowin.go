// Package arrowin reads matrices from the Arrow C data interface. It borrows: the caller's
// structs are never changed, moved or released, and its buffers must outlive the result.
package arrowin

import (
	"fmt"
	"strconv"
	"unicode/utf8"
	"unsafe"

	"peerreg/peer"
)

// Input is one matrix argument; peer_data in include/peer.h describes its forms.
type Input struct {
	// Label names the argument in messages, which count rows and columns from IndexBase.
	Label     string
	IndexBase int
	// Schema points to a struct ArrowSchema, and Arrays to NumArrays adjacent struct ArrowArray.
	Schema, Arrays unsafe.Pointer
	NumArrays      int
	ByColumns      bool
	SparseLength   int
	// Names, unless nil, replaces the field names; Unnamed drops them.
	Names   []string
	Unnamed bool
	// MayHoldLabels picks the columns in which text and dictionaries are categories. Nil picks none.
	MayHoldLabels func(column int) bool
}

// TypeError reports a column or an array that is not numeric.
type TypeError string

func (e TypeError) Error() string { return string(e) }

// ValueError reports Arrow structs that break the specification or fit none of the forms.
type ValueError string

func (e ValueError) Error() string { return string(e) }

// Within the package, a refusal unwinds to the exported method. A flaw is a breach of Arrow's specification.
type (
	refusal struct{ error }
	flaw    string
)

func (in *Input) refuseValue(format string, args ...any) {
	panic(refusal{ValueError(in.Label + " " + fmt.Sprintf(format, args...))})
}

func refuseType(format string, args ...any) { panic(refusal{TypeError(fmt.Sprintf(format, args...))}) }

func malformed(format string, args ...any) { panic(flaw(fmt.Sprintf(format, args...))) }

func must(err error) {
	if err != nil {
		panic(refusal{err})
	}
}

// catch, when deferred, stores a refusal in *err. Arrow's accessors report an offset out of range by a panic of their own.
func (in *Input) catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause.error
	case flaw:
		*err = ValueError(fmt.Sprintf("%s is not valid Arrow data: %s", in.Label, cause))
	default:
		*err = ValueError(fmt.Sprintf("%s is not valid Arrow data: it cannot be read: %v", in.Label, cause))
	}
}

// Matrix returns the input for the engine. Only what the engine cannot read in place is copied.
func (in *Input) Matrix() (_ *peer.Matrix, err error) {
	defer in.catch(&err)
	schema := readSchema(in.Schema)
	if schema.isList() {
		return in.Labelled(in.sparse(schema), in.Names)
	}
	d := in.dense(schema)
	if d.labelled != nil && d.rows() > 0 {
		return in.Labelled(in.withCategories(d), d.names)
	}
	in.requireCopy(d.copyBytes())
	return in.Labelled(d.matrix(), d.names)
}

// Columns returns a copy of a dense input, a slice per column, with NaN for null.
func (in *Input) Columns() (_ [][]float64, err error) {
	defer in.catch(&err)
	schema := readSchema(in.Schema)
	if schema.isList() {
		refuseType("%s must be dense: a struct, a fixed-size list or an array of numbers", in.Label)
	}
	d := in.dense(schema)
	in.requireCopy(float64(d.cols) * (8*float64(d.rows()) + 24))
	return d.columns(), nil
}

func (in *Input) requireCopy(bytes float64) {
	must(peer.CheckMemory(bytes, "a converted copy of "+in.Label))
}

// Labelled gives m the index base and the column names, once they are checked.
func (in *Input) Labelled(m *peer.Matrix, names []string) (*peer.Matrix, error) {
	if _, cols := m.Dims(); names != nil && len(names) != cols {
		return nil, ValueError(fmt.Sprintf("%s has %d columns but %d names", in.Label, cols, len(names)))
	}
	for j, name := range names {
		if !utf8.ValidString(name) {
			return nil, ValueError(fmt.Sprintf("the name of %s is not valid UTF-8; "+
				"read the file again with its right encoding", in.column(names, j)))
		}
	}
	m.Names, m.IndexBase = names, in.IndexBase
	return m, nil
}

// column refers to column j as the engine's messages do.
func (in *Input) column(names []string, j int) string {
	if j >= len(names) {
		return fmt.Sprintf("%s column %d", in.Label, j+in.IndexBase)
	}
	return fmt.Sprintf("%s column %s (position %d)", in.Label, quote(names[j]), j+in.IndexBase)
}

// quote keeps a user's text from passing for part of a message, or crowding out the rest.
func quote(text string) string {
	const limit = 80
	if utf8.RuneCountInString(text) > limit {
		return fmt.Sprintf("%.*q...", limit, text)
	}
	return strconv.Quote(text)
}

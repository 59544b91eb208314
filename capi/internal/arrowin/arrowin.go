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

func (in *Input) invalid(format string, args ...any) error {
	return ValueError(in.Label + " " + fmt.Sprintf(format, args...))
}

func (in *Input) malformed(err error) error { return in.invalid("is not valid Arrow data: %v", err) }

// Matrix returns the input for the engine. Only what the engine cannot read in place is copied.
func (in *Input) Matrix() (*peer.Matrix, error) {
	schema, err := readSchema(in.Schema)
	if err != nil {
		return nil, in.malformed(err)
	}
	if schema.isList() {
		return in.sparse(schema)
	}
	d, err := in.dense(schema)
	if err != nil {
		return nil, err
	}
	if d.labelled != nil && d.rows() > 0 {
		return in.withCategories(d)
	}
	if err := in.checkCopy(d.copyBytes()); err != nil {
		return nil, err
	}
	return in.Labelled(d.matrix(), d.names)
}

// Columns returns a copy of a dense input, a slice per column, with NaN for null.
func (in *Input) Columns() ([][]float64, error) {
	schema, err := readSchema(in.Schema)
	if err != nil {
		return nil, in.malformed(err)
	}
	if schema.isList() {
		return nil, TypeError(in.Label + " must be dense: a struct, a fixed-size list or an array of numbers")
	}
	d, err := in.dense(schema)
	if err != nil {
		return nil, err
	}
	if err := in.checkCopy(float64(d.cols) * (8*float64(d.rows()) + 24)); err != nil {
		return nil, err
	}
	return d.columns(), nil
}

func (in *Input) checkCopy(bytes float64) error {
	if bytes == 0 {
		return nil
	}
	return peer.CheckMemory(bytes, "a converted copy of "+in.Label)
}

// Labelled gives m the index base and the column names, once they are checked.
func (in *Input) Labelled(m *peer.Matrix, names []string) (*peer.Matrix, error) {
	if _, cols := m.Dims(); names != nil && len(names) != cols {
		return nil, in.invalid("has %d columns but %d names", cols, len(names))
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
	return in.Label + " column " + in.position(names, j)
}

func (in *Input) position(names []string, j int) string {
	if j >= len(names) {
		return strconv.Itoa(j + in.IndexBase)
	}
	return fmt.Sprintf("%s (position %d)", quote(names[j]), j+in.IndexBase)
}

// quote keeps a user's text from passing for part of a message, or crowding out the rest.
func quote(text string) string {
	const limit = 80
	if utf8.RuneCountInString(text) > limit {
		return fmt.Sprintf("%.*q...", limit, text)
	}
	return strconv.Quote(text)
}

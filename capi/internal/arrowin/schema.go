package arrowin

// #include "../../../include/peer.h"
import "C"

import (
	"strconv"
	"strings"
	"unsafe"
)

// field is a checked copy of an ArrowSchema.
type field struct {
	format     string
	name       string
	named      bool
	children   []field
	dictionary *field
	metadata
	// categorical marks numbers that the table's metadata calls categories.
	categorical bool
	// ordered marks a dictionary whose order has a meaning.
	ordered bool
}

// The deepest form is list<struct<dictionary<number>>>. Whatever lies below is refused by type,
// so it is never read, and a schema that contains itself does no harm.
const maxDepth = 3

func readSchema(schema unsafe.Pointer) *field {
	return new(readField((*C.struct_ArrowSchema)(schema), 0))
}

func readField(schema *C.struct_ArrowSchema, depth int) (f field) {
	switch {
	case schema == nil:
		malformed("a schema is NULL")
	case schema.release == nil:
		malformed("a schema is already released")
	case schema.format == nil:
		malformed("a schema has no format")
	case schema.n_children < 0 || schema.n_children > maxChildren || (schema.n_children > 0 && schema.children == nil):
		malformed("a schema lacks the %d children that it counts", schema.n_children)
	}
	f.format, f.name, f.named = C.GoString(schema.format), C.GoString(schema.name), schema.name != nil
	f.ordered = schema.flags&C.ARROW_FLAG_DICTIONARY_ORDERED != 0
	f.metadata = readMetadata(unsafe.Pointer(schema.metadata))
	switch {
	case depth == maxDepth:
	case schema.dictionary != nil:
		f.dictionary = new(readField(schema.dictionary, depth+1))
	case schema.n_children > 0:
		f.children = make([]field, schema.n_children)
		for i, child := range unsafe.Slice(schema.children, schema.n_children) {
			f.children[i] = readField(child, depth+1)
		}
	}
	return f
}

func (f *field) isStruct() bool    { return f.format == "+s" }
func (f *field) isList() bool      { return f.format == "+l" || f.format == "+L" }
func (f *field) isFixedList() bool { return strings.HasPrefix(f.format, "+w:") }

func (f *field) listSize() int {
	size, err := strconv.ParseUint(f.format[len("+w:"):], 10, 31)
	if err != nil || len(f.children) != 1 {
		malformed("the fixed-size list %s needs a size and one child", quote(f.format))
	}
	return int(size)
}

// childNames is nil where no child has a name.
func (f *field) childNames() []string {
	names, named := make([]string, len(f.children)), false
	for j := range f.children {
		names[j], named = f.children[j].name, named || f.children[j].named
	}
	if !named {
		return nil
	}
	return names
}

// valueFormat looks through a dictionary.
func (f *field) valueFormat() string {
	if f.dictionary != nil {
		return f.dictionary.format
	}
	return f.format
}

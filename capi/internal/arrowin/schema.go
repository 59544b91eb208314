package arrowin

// #include "../../../include/peer.h"
import "C"

import (
	"errors"
	"fmt"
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

func readSchema(schema unsafe.Pointer) (*field, error) {
	f := new(field)
	return f, f.read((*C.struct_ArrowSchema)(schema), 0)
}

func (f *field) read(schema *C.struct_ArrowSchema, depth int) error {
	switch {
	case schema == nil:
		return errors.New("a schema is NULL")
	case schema.release == nil:
		return errors.New("a schema is already released")
	case schema.format == nil:
		return errors.New("a schema has no format")
	case schema.n_children < 0 || schema.n_children > maxChildren || (schema.n_children > 0 && schema.children == nil):
		return fmt.Errorf("a schema lacks the %d children that it counts", schema.n_children)
	}
	f.format, f.name, f.named = C.GoString(schema.format), C.GoString(schema.name), schema.name != nil
	f.ordered = schema.flags&C.ARROW_FLAG_DICTIONARY_ORDERED != 0
	var err error
	if f.metadata, err = readMetadata(unsafe.Pointer(schema.metadata)); err != nil {
		return err
	}
	if depth == maxDepth {
		return nil
	}
	if schema.dictionary != nil {
		f.dictionary = new(field)
		return f.dictionary.read(schema.dictionary, depth+1)
	}
	if schema.n_children == 0 {
		return nil
	}
	f.children = make([]field, schema.n_children)
	for i, child := range unsafe.Slice(schema.children, schema.n_children) {
		if err := f.children[i].read(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (f *field) isStruct() bool    { return f.format == "+s" }
func (f *field) isList() bool      { return f.format == "+l" || f.format == "+L" }
func (f *field) isFixedList() bool { return strings.HasPrefix(f.format, "+w:") }

func (f *field) listSize() (int, error) {
	size, err := strconv.ParseUint(f.format[len("+w:"):], 10, 31)
	if err != nil || len(f.children) != 1 {
		return 0, fmt.Errorf("the fixed-size list %s needs a size and one child", quote(f.format))
	}
	return int(size), nil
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

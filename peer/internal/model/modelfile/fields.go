package modelfile

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"sync"
)

// A field of a struct is a section of a record. Its tags are all that the file knows of it:
//
//	file   the section's name, or "-"; without it, the name in JSON, or else the field's own in lower case
//	shape  the sizes of a list and of its rows, as in "r,q"; the first list to use an unknown size sets it for its record
//	in     the interval of its numbers, as in "[0,p)"; by default any that is finite
//	is     "optional" if it may be nil, "ascending" if it must rise, "gappy" if NaN stands for an unknown number
//	with   another field, without which it may be nil
type field struct {
	name, shape, is, with string
	index                 []int
	// The ends of the interval are numbers, or the names of sizes.
	least, most         string
	openBelow, openOver bool
}

var knownFields sync.Map

// fieldsOf lists the sections of a struct, with those of the structs that it embeds. Those of an array are a1, a2 and so on.
func fieldsOf(t reflect.Type) (fields []*field) {
	if known, found := knownFields.Load(t); found {
		return known.([]*field)
	}
	if t.Kind() == reflect.Array {
		for i := range t.Len() {
			fields = append(fields, &field{name: fmt.Sprint("a", i+1), index: []int{i}})
		}
	} else {
		for _, f := range reflect.VisibleFields(t) {
			if described := describe(f); f.IsExported() && !f.Anonymous && described.name != "-" {
				fields = append(fields, described)
			}
		}
	}
	knownFields.Store(t, fields)
	return fields
}

func describe(f reflect.StructField) *field {
	inJSON, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	in := cmp.Or(f.Tag.Get("in"), "(-inf,inf)")
	least, most, _ := strings.Cut(in[1:len(in)-1], ",")
	return &field{
		name: cmp.Or(f.Tag.Get("file"), inJSON, strings.ToLower(f.Name)), index: f.Index,
		shape: f.Tag.Get("shape"), is: f.Tag.Get("is"), with: f.Tag.Get("with"),
		least: least, most: most, openBelow: strings.HasPrefix(in, "("), openOver: strings.HasSuffix(in, ")"),
	}
}

func (f *field) of(record reflect.Value) reflect.Value {
	if record.Kind() == reflect.Array {
		return record.Index(f.index[0])
	}
	return record.FieldByIndex(f.index)
}

// isNil tells the values whose section is left out.
func isNil(value reflect.Value) bool {
	return (value.Kind() == reflect.Slice || value.Kind() == reflect.Pointer) && value.IsNil()
}

// floatsOf finds the lists that hold most of a model, and that are too long to take an entry at a time by reflection.
func floatsOf(value reflect.Value) ([]float64, bool) { return reflect.TypeAssert[[]float64](value) }

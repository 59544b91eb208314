package arrowin

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unsafe"
)

// metadata is what a schema's keys say of the meaning of its values.
type metadata struct {
	// extension names an extension type, and parameters describes it.
	extension, parameters string
	// pandas is the JSON that a table made from a pandas frame carries.
	pandas string
	// levels declares the categories of a column of text, in their order, for a producer that cannot make a dictionary.
	levels []string
}

// readMetadata takes the layout of the C data interface: a count, then each key and value after its length.
func readMetadata(at unsafe.Pointer) (m metadata) {
	if at == nil {
		return m
	}
	offset := 0
	take := func(size int) []byte {
		offset += size
		return unsafe.Slice((*byte)(at), offset)[offset-size:]
	}
	length := func() int { return int(int32(binary.NativeEndian.Uint32(take(4)))) }
	for range length() {
		var pair [2][]byte
		for i := range pair {
			size := length()
			if size < 0 {
				malformed("a schema's metadata has a negative length")
			}
			pair[i] = take(size)
		}
		switch string(pair[0]) {
		case "ARROW:extension:name":
			m.extension = string(pair[1])
		case "ARROW:extension:metadata":
			m.parameters = string(pair[1])
		case "pandas":
			m.pandas = string(pair[1])
		case "peer:levels":
			if err := json.Unmarshal(pair[1], &m.levels); err != nil {
				malformed("peer:levels is no JSON list of strings: %v", err)
			}
		}
	}
	return m
}

const bool8 = "arrow.bool8"

// misreading says why the stored values of f are not the numbers that it stands for, or returns "".
// As Arrow's specification asks, an extension type of unknown origin is read as its storage.
func (f *field) misreading() string {
	switch origin, _, _ := strings.Cut(f.extension, "."); {
	case f.categorical:
		return "is categorical. Encode it as indicator columns, or convert it to numbers if its categories are quantities."
	case f.extension == bool8 && f.format == "c":
		return ""
	case f.extension == "arrow.fixed_shape_tensor":
		var tensor struct{ Permutation []int }
		if err := json.Unmarshal([]byte(f.parameters), &tensor); err != nil || !slices.IsSorted(tensor.Permutation) {
			return fmt.Sprintf("is an %s whose values are not stored in their logical order (%s). Copy it in that order first.",
				f.extension, quote(f.parameters))
		}
	case origin == "arrow", origin == "pandas":
		return fmt.Sprintf("is not numeric: it has the extension type %s. Convert it to numbers, or drop it.", quote(f.extension))
	}
	for _, inner := range f.inner() {
		if reason := inner.misreading(); reason != "" {
			return reason
		}
	}
	return ""
}

func (f *field) inner() []field {
	if f.dictionary != nil {
		return []field{*f.dictionary}
	}
	return f.children
}

// mustMeanItsNumbers refuses a schema, or a column of d, whose metadata gives its numbers another meaning.
func (in *Input) mustMeanItsNumbers(schema *field, d *dense) {
	whole := *schema
	if d != nil && d.form == formTable {
		whole.children = nil
	}
	if reason := whole.misreading(); reason != "" {
		refuseType("%s %s", in.Label, reason)
	}
	for j := 0; d != nil && d.form == formTable && j < len(d.fields); j++ {
		if reason := d.fields[j].misreading(); reason != "" && !in.holdsLabels(d, j) {
			refuseType("%s %s", in.column(d.names, j), reason)
		}
	}
}

// dataColumns lists the children of a table that are not the index of a pandas frame, and marks
// the frame's categories of numbers. Metadata that cannot be read says nothing.
func (f *field) dataColumns() []int {
	var frame struct {
		Index   []any `json:"index_columns"`
		Columns []struct {
			Field      string `json:"field_name"`
			PandasType string `json:"pandas_type"`
			NumpyType  string `json:"numpy_type"`
		}
	}
	isIndex, isCategorical := map[string]bool{}, map[string]bool{}
	if f.pandas != "" && json.Unmarshal([]byte(f.pandas), &frame) == nil {
		for _, level := range frame.Index {
			// A range of row numbers is described, not stored.
			if name, stored := level.(string); stored {
				isIndex[name] = true
			}
		}
		for _, column := range frame.Columns {
			isCategorical[column.Field] = column.PandasType == "categorical" && !strings.HasSuffix(column.NumpyType, "[pyarrow]")
		}
	}
	columns := make([]int, 0, len(f.children))
	for j := range f.children {
		child := &f.children[j]
		_, numeric := leafTypeOf(child)
		child.categorical = isCategorical[child.name] && child.dictionary != nil && numeric
		child.ordered = child.ordered || isCategorical[child.name]
		if !isIndex[child.name] {
			columns = append(columns, j)
		}
	}
	return columns
}

func pick[T any](values []T, at []int) []T {
	picked := make([]T, len(at))
	for i, j := range at {
		picked[i] = values[j]
	}
	return picked
}

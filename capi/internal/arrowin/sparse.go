package arrowin

import (
	"fmt"

	"peerreg/peer"
)

// sparse reads list<struct<index, value>>. The engine checks the offsets and indices.
func (in *Input) sparse(schema *field) (*peer.Matrix, error) {
	if err := in.mustMeanItsNumbers(schema, nil); err != nil {
		return nil, err
	}
	types, indexAt, err := in.entryTypes(schema)
	if err != nil {
		return nil, err
	}
	line, across := "row", "columns"
	if in.ByColumns {
		line, across = "column", "rows"
	}
	if in.SparseLength <= 0 {
		return nil, in.invalid("is sparse, so sparse_length must give its number of %s, but is %d", across, in.SparseLength)
	}
	batches, err := in.nonEmpty(2, 1)
	switch {
	case err != nil:
		return nil, err
	case len(batches) > 1:
		return nil, in.invalid("is a stream of %d sparse arrays; combine them into one", len(batches))
	case len(batches) == 0 && in.ByColumns:
		return in.Labelled(empty(in.SparseLength, 0), in.Names)
	case len(batches) == 0:
		return in.Labelled(empty(0, in.SparseLength), in.Names)
	}
	lists := batches[0]
	starts, entries, err := readEntries(lists, schema.format, types)
	if err != nil {
		return nil, in.malformed(err)
	}
	index, values := &entries[indexAt], &entries[1-indexAt]
	if i := firstIncomplete(lists, starts, index); i >= 0 {
		return nil, in.invalid("is sparse, but its %s %d is null or has a null entry or index", line, i+in.IndexBase)
	}
	index.valid, index.parents, values.parents = bitmap{}, bitmap{}, bitmap{}

	if err := in.checkCopy(starts.copyBytes() + index.copyBytes() + values.copyBytes()); err != nil {
		return nil, err
	}
	build := peer.SparseRows
	if in.ByColumns {
		build = peer.SparseColumns
	}
	return in.Labelled(build(in.SparseLength, starts.array(), index.array(), values.array()), in.Names)
}

// entryTypes returns the types of the entries' two fields, and which of them is the index.
func (in *Input) entryTypes(schema *field) (types []leafType, indexAt int, err error) {
	if len(schema.children) != 1 || !schema.children[0].isStruct() || len(schema.children[0].children) != 2 {
		return nil, 0, TypeError(in.Label + " holds lists of varying length; a dense matrix is a fixed-size list " +
			"of numbers, and a sparse one a list of struct<index, value>")
	}
	fields := schema.children[0].children
	if fields[1].name == "index" {
		indexAt = 1
	}
	if index := &fields[indexAt]; (index.format != "i" && index.format != "l") || index.dictionary != nil {
		return nil, 0, TypeError(fmt.Sprintf("the index of sparse %s must be int32 or int64, but has the Arrow format %s",
			in.Label, quote(index.valueFormat())))
	}
	types = make([]leafType, 2)
	for j := range types {
		var numeric bool
		if types[j], numeric = leafTypeOf(&fields[j]); !numeric {
			return nil, 0, TypeError(fmt.Sprintf("the values of sparse %s are not numeric: they have the Arrow format %s",
				in.Label, quote(fields[j].valueFormat())))
		}
	}
	return types, indexAt, nil
}

func readEntries(lists window, format string, types []leafType) (starts *numbers, entries []numbers, err error) {
	startType := numberTypes["i"]
	if format == "+L" {
		startType = numberTypes["l"]
	}
	// A list's first two buffers are laid out as those of an array of its offsets.
	starts, err = readLeaf(window{lists.array, lists.offset, lists.length + 1}, leafType{numberType: startType})
	if err != nil {
		return nil, nil, err
	}
	starts.valid = bitmap{}
	structs, err := lists.child(0, 1, 2)
	if err != nil {
		return nil, nil, err
	}
	for i, previous := 0, 0.0; i < starts.length; i++ {
		start := starts.at(i)
		if start < previous || start > float64(structs.length) {
			return nil, nil, fmt.Errorf("its list offsets must ascend within its %d entries, but offset %d is %.0f",
				structs.length, i, start)
		}
		previous = start
	}
	entries, err = newLeafReader(types...).children(structs, []int{0, 1}, 1)
	return starts, entries, err
}

// firstIncomplete returns the first list that is null or has a null entry or index, or -1.
func firstIncomplete(lists window, starts, index *numbers) int {
	present := lists.nulls()
	if present.bits == nil && index.valid.bits == nil && index.parents.bits == nil {
		return -1
	}
	for i := range lists.length {
		from, to := int(starts.at(i)), int(starts.at(i+1))
		if !present.has(i) || index.valid.firstNull(from, to) >= 0 || index.parents.firstNull(from, to) >= 0 {
			return i
		}
	}
	return -1
}

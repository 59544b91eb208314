package arrowin

import "peerreg/peer"

// sparse reads list<struct<index, value>>. The engine checks the offsets and indices.
func (in *Input) sparse(schema *field) *peer.Matrix {
	in.mustMeanItsNumbers(schema, nil)
	types, indexAt := in.entryTypes(schema)
	line, across, build := "row", "columns", peer.SparseRows
	if in.ByColumns {
		line, across, build = "column", "rows", peer.SparseColumns
	}
	if in.SparseLength <= 0 {
		in.refuseValue("is sparse, so sparse_length must give its number of %s, but is %d", across, in.SparseLength)
	}
	batches := in.nonEmpty(2, 1)
	switch {
	case len(batches) > 1:
		in.refuseValue("is a stream of %d sparse arrays; combine them into one", len(batches))
	case len(batches) == 0 && in.ByColumns:
		return empty(in.SparseLength, 0)
	case len(batches) == 0:
		return empty(0, in.SparseLength)
	}
	lists := batches[0]
	starts, entries := readEntries(lists, schema.format, types)
	index, values := &entries[indexAt], &entries[1-indexAt]
	if i := firstIncomplete(lists, starts, index); i >= 0 {
		in.refuseValue("is sparse, but its %s %d is null or has a null entry or index", line, i+in.IndexBase)
	}
	index.valid, index.parents, values.parents = bitmap{}, bitmap{}, bitmap{}
	in.requireCopy(starts.copyBytes() + index.copyBytes() + values.copyBytes())
	return build(in.SparseLength, starts.array(), index.array(), values.array())
}

// entryTypes returns the types of the entries' two fields, and which of them is the index.
func (in *Input) entryTypes(schema *field) (types []leafType, indexAt int) {
	if len(schema.children) != 1 || !schema.children[0].isStruct() || len(schema.children[0].children) != 2 {
		refuseType("%s holds lists of varying length; a dense matrix is a fixed-size list "+
			"of numbers, and a sparse one a list of struct<index, value>", in.Label)
	}
	fields := schema.children[0].children
	if fields[1].name == "index" {
		indexAt = 1
	}
	if index := &fields[indexAt]; (index.format != "i" && index.format != "l") || index.dictionary != nil {
		refuseType("the index of sparse %s must be int32 or int64, but has the Arrow format %s", in.Label, quote(index.valueFormat()))
	}
	types = make([]leafType, 2)
	for j := range types {
		var numeric bool
		if types[j], numeric = leafTypeOf(&fields[j]); !numeric {
			refuseType("the values of sparse %s are not numeric: they have the Arrow format %s", in.Label, quote(fields[j].valueFormat()))
		}
	}
	return types, indexAt
}

func readEntries(lists window, format string, types []leafType) (starts *numbers, entries []numbers) {
	startType := numberTypes["i"]
	if format == "+L" {
		startType = numberTypes["l"]
	}
	// A list's first two buffers are laid out as those of an array of its offsets.
	starts = readLeaf(window{lists.array, lists.offset, lists.length + 1}, leafType{numberType: startType})
	starts.valid = bitmap{}
	structs := lists.child(0, 1, 2)
	for i, previous := 0, 0.0; i < starts.length; i++ {
		start := starts.at(i)
		if start < previous || start > float64(structs.length) {
			malformed("its list offsets must ascend within its %d entries, but offset %d is %.0f", structs.length, i, start)
		}
		previous = start
	}
	return starts, newLeafReader(types...).children(structs, []int{0, 1}, 1)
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

package arrowin

import "iter"

// cellReader reads one field's values as text.
type cellReader struct {
	d     *dense
	field *field
	shown shownType
}

// culprit picks the column to speak of. One stray word turns a whole matrix into text.
func (r cellReader) culprit(field int) int {
	if r.d.form == formByRows || r.d.form == formByColumns {
		for j := range r.d.cols {
			for _, value := range r.column(j) {
				if !isNumber(value) {
					return j
				}
			}
		}
	}
	return field
}

// column yields the row and text of each value that is not null.
func (r cellReader) column(j int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		top := 0
		for _, batch := range r.d.batches {
			if !r.visit(batch, j, top, yield) {
				return
			}
			top += r.d.rowsOf(batch)
		}
	}
}

// visit yields the values of a batch that starts at row top, and reports whether more are wanted.
func (r cellReader) visit(batch window, j, top int, yield func(int, string) bool) bool {
	child, first, step := r.d.locate(j)
	values, indices := r.open(batch, child)
	if values.length == 0 {
		return true
	}
	imported := importLeaves(structOf(r.shown.storage), []window{values})
	defer imported.Release()

	text, parents := imported.Field(0), bitmap{}
	if r.d.form != formVector {
		parents = batch.nulls()
	}
	for i := range r.d.rowsOf(batch) {
		at := first + i*step
		if !parents.has(at/r.d.size) || indices != nil && !indices.has(at) {
			continue
		}
		if indices != nil {
			at = int(indices.at(at))
		}
		if text.IsValid(at) && !yield(top+i, text.ValueStr(at)) {
			return false
		}
	}
	return true
}

// open returns the window of the values and, if that is a dictionary, the indices into it.
func (r cellReader) open(batch window, child int) (values window, indices *numbers) {
	if r.field.dictionary == nil {
		return r.d.leaf(batch, child, r.shown.buffers), nil
	}
	indexType := numberTypeOf(r.field.format)
	if indexType == nil || !indexType.integer {
		malformed("a dictionary has indices of format %s", quote(r.field.format))
	}
	codes := r.d.leaf(batch, child, indexType.buffers())
	values, indices = codes.dictionary(r.shown.buffers), readLeaf(codes, leafType{numberType: indexType})
	indices.mustIndex(values.length)
	return values, indices
}

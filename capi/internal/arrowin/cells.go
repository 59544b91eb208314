package arrowin

import (
	"fmt"
	"iter"
	"math"
)

// cellReader reads one field's values as text. It keeps the first error, and stops there.
type cellReader struct {
	d       *dense
	batches []window
	field   *field
	shown   shownType
	err     error
}

// culprit picks the column to speak of. One stray word turns a whole matrix into text.
func (r *cellReader) culprit(field int) int {
	if r.d.form == formByRows || r.d.form == formByColumns {
		for j := 0; j < r.d.cols && r.err == nil; j++ {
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
func (r *cellReader) column(j int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		top, more := 0, true
		for _, batch := range r.batches {
			if r.err != nil || !more {
				return
			}
			r.err = r.visit(batch, j, func(i int, value string) bool {
				more = yield(top+i, value)
				return more
			})
			top += r.d.rowsOf(batch)
		}
	}
}

func (r *cellReader) visit(batch window, j int, yield func(int, string) bool) error {
	child, first, step := r.d.locate(j)
	values, indices, err := r.open(batch, child)
	if err != nil || values.length == 0 {
		return err
	}
	imported, err := importLeaves(structOf(r.shown.storage), []window{values})
	if err != nil {
		return err
	}
	defer imported.Release()

	text, parents := imported.Field(0), bitmap{}
	if r.d.form != formVector {
		parents = batch.nulls()
	}
	for i := range r.d.rowsOf(batch) {
		at := first + i*step
		if !parents.has(at / r.d.size) {
			continue
		}
		if indices != nil {
			index := indices.at(at)
			if math.IsNaN(index) {
				continue
			}
			at = int(index)
		}
		if text.IsValid(at) && !yield(i, text.ValueStr(at)) {
			break
		}
	}
	return nil
}

// open returns the window of the values and, if that is a dictionary, the indices into it.
func (r *cellReader) open(batch window, child int) (values window, indices *numbers, err error) {
	buffers := r.shown.buffers
	if r.field.dictionary != nil {
		buffers = 2
	}
	values, err = r.d.leaf(batch, child, buffers)
	if err != nil || r.field.dictionary == nil {
		return values, nil, err
	}

	indexType := numberTypeOf(r.field.format)
	if indexType == nil || !indexType.integer {
		return window{}, nil, fmt.Errorf("a dictionary has indices of format %s", quote(r.field.format))
	}
	if indices, err = readLeaf(values, leafType{numberType: indexType}); err != nil {
		return window{}, nil, err
	}
	if values, err = values.dictionary(r.shown.buffers); err != nil {
		return window{}, nil, err
	}
	return values, indices, indices.checkIndices(values.length)
}

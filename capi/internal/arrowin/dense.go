package arrowin

import (
	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"peerreg/peer"
)

type denseForm int

const (
	formTable denseForm = iota
	formVector
	formByRows
	formByColumns
)

// dense is a struct, a fixed-size list or a plain array, as blocks one below another.
type dense struct {
	form denseForm
	// fields holds the type of each column of a table, and the one type of any other form.
	fields []field
	// children holds the place of each field among its parent's, which may have row labels too.
	children []int
	// size counts a leaf's elements for each of its parent's.
	size   int
	cols   int
	names  []string
	blocks []block
	// labelled lists the columns of categories. Text among them reads as nulls in the blocks, and is found in the batches.
	labelled []int
	batches  []window
}

// block has a leaf for each of the fields, and at least one row.
type block struct {
	rows   int
	leaves []numbers
}

func (in *Input) dense(schema *field) *dense {
	d := in.describe(schema)
	in.mustMeanItsNumbers(schema, d)
	in.openBatches(d, schema)
	types := make([]leafType, len(d.fields))
	for j := range d.fields {
		var numeric bool
		types[j], numeric = leafTypeOf(&d.fields[j])
		switch {
		case !numeric && d.isBlankText(j):
		case in.holdsLabels(d, j):
			d.labelled = append(d.labelled, j)
		case !numeric:
			in.refuseNotNumeric(d, j)
		}
		if !numeric {
			types[j] = leafType{numberType: numberTypes["n"]}
		}
	}
	d.readBlocks(types)
	return d
}

func (d *dense) readBlocks(types []leafType) {
	reader := newLeafReader(types...)
	for _, batch := range d.batches {
		b := block{rows: d.rowsOf(batch)}
		if d.form == formVector {
			b.leaves = reader.read([]window{batch}, bitmap{}, 1)
		} else {
			b.leaves = reader.children(batch, d.children, d.size)
		}
		d.blocks = append(d.blocks, b)
	}
}

func (in *Input) describe(schema *field) *dense {
	d := &dense{fields: schema.children, children: []int{0}, size: 1, names: in.Names}
	switch {
	case schema.isStruct():
		d.children = schema.dataColumns()
		d.form, d.cols, d.fields = formTable, len(d.children), pick(schema.children, d.children)
		if in.Names == nil && !in.Unnamed {
			d.names = schema.childNames()
		}
		if d.names != nil && len(d.names) == len(schema.children) {
			d.names = pick(d.names, d.children)
		}
	case !schema.isFixedList():
		d.form, d.cols, d.fields = formVector, 1, []field{*schema}
	case in.ByColumns:
		d.form, d.size = formByColumns, schema.listSize()
	default:
		d.form, d.size = formByRows, schema.listSize()
		d.cols = d.size
	}
	return d
}

// openBatches gives d the arrays that are not empty.
func (in *Input) openBatches(d *dense, schema *field) {
	buffers := 1
	if d.form == formVector {
		t, numeric := leafTypeOf(schema)
		if buffers = anyBuffers; numeric {
			buffers = t.buffers()
		}
	}
	d.batches = in.nonEmpty(buffers, len(schema.children))
	if d.form != formByColumns || len(d.batches) == 0 {
		return
	}
	if len(d.batches) > 1 {
		in.refuseValue("is a stream of %d arrays of columns, which cannot be stacked by rows; combine them into one array", len(d.batches))
	}
	d.cols = d.batches[0].length
}

func (in *Input) nonEmpty(buffers, children int) (batches []window) {
	rows := 0
	for i := range in.NumArrays {
		batch := in.batch(i, buffers, children)
		if rows += batch.length; rows > maxLength {
			in.refuseValue("has more than %d rows", maxLength)
		}
		if batch.length > 0 {
			batches = append(batches, batch)
		}
	}
	return batches
}

// leaf opens what a batch holds of field j.
func (d *dense) leaf(batch window, j, buffers int) window {
	if d.form == formVector {
		return open(batch.array, buffers, 0)
	}
	return batch.child(d.children[j], buffers, 0).under(batch, d.size)
}

// isBlankText reports a field of text that is all null, which is how some readers of CSV type
// an empty column.
func (d *dense) isBlankText(j int) bool {
	shown, known := shownTypes[d.fields[j].format]
	if !known || shown.temporal != "" || d.fields[j].dictionary != nil {
		return false
	}
	for _, batch := range d.batches {
		text := d.leaf(batch, j, shown.buffers)
		if text.numBuffers() == 0 {
			return false
		}
		if valid := text.nulls(); valid.bits == nil || bitutil.CountSetBits(valid.bits, valid.offset, text.length) > 0 {
			return false
		}
	}
	return true
}

func (d *dense) rowsOf(batch window) int {
	if d.form == formByColumns {
		return d.size
	}
	return batch.length
}

func (d *dense) rows() (rows int) {
	for _, batch := range d.batches {
		rows += d.rowsOf(batch)
	}
	return rows
}

// locate finds column j of a block: its leaf, its first element there, and the step to the next.
func (d *dense) locate(j int) (leaf, first, step int) {
	switch d.form {
	case formByRows:
		return 0, j, d.size
	case formByColumns:
		return 0, j * d.size, 1
	default:
		return j, 0, 1
	}
}

func (d *dense) copyBytes() (bytes float64) {
	for _, b := range d.blocks {
		for j := range b.leaves {
			bytes += b.leaves[j].copyBytes()
		}
	}
	return bytes
}

func empty(rows, cols int) *peer.Matrix { return peer.ByRows(rows, cols, peer.Values([]float64{})) }

func (d *dense) matrix() *peer.Matrix {
	if d.rows() == 0 || d.cols == 0 {
		return empty(d.rows(), d.cols)
	}
	parts := make([]*peer.Matrix, len(d.blocks))
	for i, b := range d.blocks {
		arrays := make([]peer.Array, len(b.leaves))
		for j := range arrays {
			arrays[j] = b.leaves[j].array()
		}
		switch d.form {
		case formByRows:
			parts[i] = peer.ByRows(b.rows, d.cols, arrays[0])
		case formByColumns:
			parts[i] = peer.ByColumns(b.rows, d.cols, arrays[0])
		default:
			parts[i] = peer.Table(arrays...)
		}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return peer.Stack(parts...)
}

func (d *dense) columns() [][]float64 {
	columns, rows := make([][]float64, d.cols), d.rows()
	for j := range columns {
		columns[j] = make([]float64, 0, rows)
		leaf, first, step := d.locate(j)
		for _, b := range d.blocks {
			for i := range b.rows {
				columns[j] = append(columns[j], b.leaves[leaf].at(first+i*step))
			}
		}
	}
	return columns
}

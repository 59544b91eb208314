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

func (in *Input) dense(schema *field) (*dense, error) {
	d, err := in.describe(schema)
	if err != nil {
		return nil, in.malformed(err)
	}
	if err := in.mustMeanItsNumbers(schema, d); err != nil {
		return nil, err
	}
	batches, err := in.batches(d, schema)
	if err != nil {
		return nil, err
	}
	types := make([]leafType, len(d.fields))
	var refused []int
	for j := range d.fields {
		var numeric bool
		types[j], numeric = leafTypeOf(&d.fields[j])
		blank := !numeric && d.isBlankText(batches, j)
		if in.holdsLabels(d, j) && !blank {
			d.labelled = append(d.labelled, j)
		} else if !numeric && !blank {
			refused = append(refused, j)
		}
		if !numeric {
			types[j] = leafType{numberType: numberTypes["n"]}
		}
	}
	d.batches = batches
	if refused != nil {
		return nil, in.notNumeric(d, batches, refused[0])
	}
	if err := d.readBlocks(batches, types); err != nil {
		return nil, in.malformed(err)
	}
	return d, nil
}

func (d *dense) readBlocks(batches []window, types []leafType) (err error) {
	reader := newLeafReader(types...)
	for _, batch := range batches {
		b := block{rows: d.rowsOf(batch)}
		if d.form == formVector {
			b.leaves, err = reader.read([]window{batch}, bitmap{}, 1)
		} else {
			b.leaves, err = reader.children(batch, d.children, d.size)
		}
		if err != nil {
			return err
		}
		d.blocks = append(d.blocks, b)
	}
	return nil
}

func (in *Input) describe(schema *field) (d *dense, err error) {
	d = &dense{fields: schema.children, children: []int{0}, size: 1, names: in.Names}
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
		d.form = formByColumns
		d.size, err = schema.listSize()
	default:
		d.form = formByRows
		d.size, err = schema.listSize()
		d.cols = d.size
	}
	return d, err
}

// batches opens the arrays that are not empty.
func (in *Input) batches(d *dense, schema *field) ([]window, error) {
	buffers, children := 1, len(schema.children)
	if d.form == formVector {
		t, numeric := leafTypeOf(schema)
		if buffers = anyBuffers; numeric {
			buffers = t.buffers()
		}
	}
	batches, err := in.nonEmpty(buffers, children)
	if err != nil || d.form != formByColumns || len(batches) == 0 {
		return batches, err
	}
	if len(batches) > 1 {
		return nil, in.invalid("is a stream of %d arrays of columns, which cannot be stacked by rows; "+
			"combine them into one array", len(batches))
	}
	d.cols = batches[0].length
	return batches, nil
}

func (in *Input) nonEmpty(buffers, children int) ([]window, error) {
	var batches []window
	rows := 0
	for i := range in.NumArrays {
		batch, err := in.batch(i, buffers, children)
		if err != nil {
			return nil, in.malformed(err)
		}
		if rows += batch.length; rows > maxLength {
			return nil, in.invalid("has more than %d rows", maxLength)
		}
		if batch.length > 0 {
			batches = append(batches, batch)
		}
	}
	return batches, nil
}

// leaf opens what a batch holds of field j.
func (d *dense) leaf(batch window, j, buffers int) (window, error) {
	if d.form == formVector {
		return open(batch.array, buffers, 0)
	}
	child, err := batch.child(d.children[j], buffers, 0)
	if err != nil {
		return window{}, err
	}
	return child.under(batch, d.size)
}

// isBlankText reports a field of text that is all null, which is how some readers of CSV type
// an empty column.
func (d *dense) isBlankText(batches []window, j int) bool {
	shown, known := shownTypes[d.fields[j].format]
	if !known || shown.temporal != "" || d.fields[j].dictionary != nil {
		return false
	}
	for _, batch := range batches {
		text, err := d.leaf(batch, j, shown.buffers)
		if err != nil || text.numBuffers() == 0 {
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
	for _, b := range d.blocks {
		rows += b.rows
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

package arrowin

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
)

// Labels reads one column of numbers, text or dates, and numbers its distinct values from 0.
func (in *Input) Labels() (codes []int, err error) {
	schema, err := readSchema(in.Schema)
	if err != nil {
		return nil, in.malformed(err)
	}
	if schema.isList() {
		return nil, TypeError(in.Label + " must be one column of labels, but it holds lists")
	}
	d, err := in.describe(schema)
	if err != nil {
		return nil, in.malformed(err)
	}
	batches, err := in.batches(d, schema)
	if err != nil {
		return nil, err
	}
	if d.cols != 1 {
		return nil, in.invalid("must be one column of labels, but it has %d", d.cols)
	}
	rows := 0
	for _, batch := range batches {
		rows += d.rowsOf(batch)
	}
	if err := in.checkCopy(48 * float64(rows)); err != nil {
		return nil, err
	}
	key, _, _ := strings.Cut(d.fields[0].valueFormat(), ":")
	if shown, known := shownTypes[key]; known {
		codes, err = in.textLabels(cellReader{d: d, batches: batches, field: &d.fields[0], shown: shown}, rows)
	} else {
		codes, err = in.numberLabels(d, batches, rows)
	}
	if row := slices.Index(codes, noLabel); err == nil && row >= 0 {
		return nil, in.invalid("has a missing label in row %d; give each row one, of its own if it is in no group", row+in.IndexBase)
	}
	return codes, err
}

const noLabel = -1

// encode gives equal labels equal codes, and noLabel to the rows that labels skips.
func encode[K comparable](labels iter.Seq2[int, K], rows int) []int {
	codes, known := slices.Repeat([]int{noLabel}, rows), map[K]int{}
	for row, label := range labels {
		if _, seen := known[label]; !seen {
			known[label] = len(known)
		}
		codes[row] = known[label]
	}
	return codes
}

func (in *Input) textLabels(reader cellReader, rows int) (codes []int, err error) {
	defer func() {
		if cause := recover(); cause != nil { // Arrow's accessors panic on offsets out of range
			err = in.malformed(fmt.Errorf("its labels cannot be read: %v", cause))
		}
	}()
	codes = encode(reader.column(0), rows)
	if reader.err != nil {
		return nil, in.malformed(reader.err)
	}
	return codes, nil
}

func (in *Input) numberLabels(d *dense, batches []window, rows int) ([]int, error) {
	t, numeric := leafTypeOf(&d.fields[0])
	if !numeric {
		return nil, TypeError(fmt.Sprintf("%s must hold numbers, text or dates, but has the Arrow format %s",
			in.Label, quote(d.fields[0].valueFormat())))
	}
	if err := d.readBlocks(batches, []leafType{t}); err != nil {
		return nil, in.malformed(err)
	}
	return encode(func(yield func(int, numberLabel) bool) {
		top := 0
		for _, b := range d.blocks {
			for i := range b.rows {
				if label := b.leaves[0].label(i); !math.IsNaN(label.value) && !yield(top+i, label) {
					return
				}
			}
			top += b.rows
		}
	}, rows), nil
}

// numberLabel tells apart the long integers, such as IDs, that round to one float64.
type numberLabel struct {
	value  float64
	digits string
}

func (n *numbers) label(i int) numberLabel {
	if !n.has(i) {
		return numberLabel{value: math.NaN()}
	}
	value := n.read(n.raw, n.offset+i)
	switch {
	case n.dictionary != nil:
		return n.dictionary.label(int(value))
	case math.Abs(value) >= 1<<53:
		return numberLabel{value, string(n.raw[(n.offset+i)*n.width:][:n.width])}
	}
	return numberLabel{value: value}
}

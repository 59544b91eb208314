package arrowin

import (
	"iter"
	"math"
	"slices"
)

// Labels reads one column of numbers, text or dates, and numbers its distinct values from 0.
func (in *Input) Labels() (codes []int, err error) {
	defer in.catch(&err)
	schema := readSchema(in.Schema)
	if schema.isList() {
		refuseType("%s must be one column of labels, but it holds lists", in.Label)
	}
	d := in.describe(schema)
	in.openBatches(d, schema)
	if d.cols != 1 {
		in.refuseValue("must be one column of labels, but it has %d", d.cols)
	}
	in.requireCopy(48 * float64(d.rows()))
	f := &d.fields[0]
	if shown, known := f.shownType(); known {
		codes = encode(cellReader{d, f, shown}.column(0), d.rows())
	} else if t, numeric := leafTypeOf(f); numeric {
		d.readBlocks([]leafType{t})
		codes = encode(d.numberLabels, d.rows())
	} else {
		refuseType("%s must hold numbers, text or dates, but has the Arrow format %s", in.Label, quote(f.valueFormat()))
	}
	if row := slices.Index(codes, noLabel); row >= 0 {
		in.refuseValue("has a missing label in row %d; give each row one, of its own if it is in no group", row+in.IndexBase)
	}
	return codes, nil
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

// numberLabels yields the row and the label of each number that is not null, in the first column.
func (d *dense) numberLabels(yield func(int, numberLabel) bool) {
	top := 0
	for _, b := range d.blocks {
		for i := range b.rows {
			if label := b.leaves[0].label(i); !math.IsNaN(label.value) && !yield(top+i, label) {
				return
			}
		}
		top += b.rows
	}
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

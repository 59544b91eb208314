package arrowin

import (
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer"
)

// holdsLabels reports whether field j is to be read as a category: it may be one, and is text or a dictionary.
func (in *Input) holdsLabels(d *dense, j int) bool {
	if in.MayHoldLabels == nil || d.form == formByRows || d.form == formByColumns || !in.MayHoldLabels(j) {
		return false
	}
	f := &d.fields[j]
	_, numeric := leafTypeOf(f)
	return isText(f) || numeric && f.dictionary != nil
}

func isText(f *field) bool { return slices.Contains([]string{"u", "U", "vu"}, f.valueFormat()) }

// withCategories returns a copy of d, in which each column of labels holds positions among its levels.
func (in *Input) withCategories(d *dense) *peer.Matrix {
	in.requireCopy(8 * float64(d.cols) * float64(d.rows()))
	columns, categories := d.columns(), make([]peer.Category, d.cols)
	for _, j := range d.labelled {
		f := &d.fields[j]
		reader := cellReader{d, f, shownTypes[f.valueFormat()]}
		cells, declared := reader.column(j), f.levels
		switch {
		case !isText(f):
			cells, declared = spelled(slices.Clone(columns[j])), d.numberDictionary(j)
		case f.dictionary != nil:
			declared = reader.dictionary(j)
		}
		// Unless it is marked as ordered, a dictionary lists its labels as they first occur, or those of other columns too.
		if f.dictionary != nil && !f.ordered {
			declared = nil
		}
		categories[j] = peer.Category{Levels: locate(columns[j], cells, declared), Text: f.dictionary == nil && f.levels == nil}
	}
	arrays := make([]peer.Array, len(columns))
	for j, column := range columns {
		arrays[j] = peer.Values(column)
	}
	m := peer.Table(arrays...)
	m.Categories = categories
	return m
}

// locate returns the levels, which are the declared ones and then the others in alphabetical order.
// It writes the position of each cell's label into positions.
func locate(positions []float64, cells iter.Seq2[int, string], declared []string) (levels []string) {
	at := map[string]int{}
	list := func(label string) {
		if _, listed := at[label]; !listed {
			label = strings.Clone(label) // it lies in the caller's buffer
			at[label], levels = len(levels), append(levels, label)
		}
	}
	for _, label := range declared {
		list(label)
	}
	count := len(levels)
	for _, label := range cells {
		list(label)
	}
	slices.Sort(levels[count:])
	for position, label := range levels {
		at[label] = position
	}
	for row, label := range cells {
		positions[row] = float64(at[label])
	}
	return levels
}

// spelled yields the row and the text of each number that is not NaN.
func spelled(values []float64) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for row, value := range values {
			if !math.IsNaN(value) && !yield(row, strconv.FormatFloat(value, 'f', -1, 64)) {
				return
			}
		}
	}
}

// numberDictionary spells the entries of column j's dictionaries.
func (d *dense) numberDictionary(j int) (entries []string) {
	for _, b := range d.blocks {
		dictionary := b.leaves[j].dictionary
		values := make([]float64, dictionary.length)
		for i := range values {
			values[i] = dictionary.at(i)
		}
		for _, entry := range spelled(values) {
			entries = append(entries, entry)
		}
	}
	return entries
}

// dictionary returns the entries of column j's dictionaries of text.
func (r cellReader) dictionary(j int) (entries []string) {
	for _, batch := range r.d.batches {
		values, _ := r.open(batch, j)
		if values.length == 0 {
			continue
		}
		imported := importLeaves(structOf(r.shown.storage), []window{values})
		for text, i := imported.Field(0), 0; i < text.Len(); i++ {
			if text.IsValid(i) {
				entries = append(entries, text.ValueStr(i))
			}
		}
		imported.Release()
	}
	return entries
}

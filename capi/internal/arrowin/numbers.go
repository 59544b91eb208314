package arrowin

import (
	"math"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"peerreg/peer"
)

// leafType is the type of a numeric leaf. With a dictionary, numberType is that of the indices.
type leafType struct {
	*numberType
	dictionary *numberType
}

func leafTypeOf(f *field) (t leafType, numeric bool) {
	t.numberType = f.numberType()
	if t.numberType == nil || f.dictionary == nil {
		return t, t.numberType != nil
	}
	t.dictionary = f.dictionary.numberType()
	return t, t.integer && t.dictionary != nil && f.dictionary.dictionary == nil
}

func (t *numberType) buffers() int {
	if t.storage == nil {
		return anyBuffers // producers differ over the null type
	}
	return 2
}

// numbers is an imported leaf.
type numbers struct {
	*numberType
	raw            []byte
	offset, length int
	valid          bitmap
	// Element i is null too if its parent is: element i/perParent of parents.
	parents    bitmap
	perParent  int
	dictionary *numbers
}

// leafReader imports sets of leaves of the same types.
type leafReader struct {
	types  []leafType
	stored *arrow.StructType
}

func newLeafReader(types ...leafType) leafReader {
	stored := make([]arrow.DataType, 0, len(types))
	for _, t := range types {
		if t.storage != nil {
			stored = append(stored, t.storage)
		}
	}
	return leafReader{types, structOf(stored...)}
}

// children imports what parent spans of the listed children, at `size` for each element.
func (r leafReader) children(parent window, at []int, size int) []numbers {
	windows := make([]window, len(r.types))
	for j, t := range r.types {
		windows[j] = parent.child(at[j], t.buffers(), 0).under(parent, size)
	}
	return r.read(windows, parent.nulls(), size)
}

// read imports one window per type, all of one length.
func (r leafReader) read(windows []window, parents bitmap, perParent int) []numbers {
	leaves := make([]numbers, len(windows))
	stored := make([]window, 0, len(windows))
	for j, w := range windows {
		leaves[j] = numbers{numberType: r.types[j].numberType, length: w.length, parents: parents, perParent: perParent}
		if r.types[j].storage != nil && w.length > 0 {
			stored = append(stored, w)
		}
	}
	if len(stored) == 0 {
		return leaves
	}
	imported := importLeaves(r.stored, stored)
	defer imported.Release()

	data := imported.Data().Children()
	for j, t := range r.types {
		if t.storage == nil {
			continue
		}
		leaves[j].adopt(data[0])
		data = data[1:]
		if t.dictionary != nil {
			values := windows[j].dictionary(t.dictionary.buffers())
			leaves[j].mustIndex(values.length)
			leaves[j].dictionary = readLeaf(values, leafType{numberType: t.dictionary})
		}
	}
	return leaves
}

func readLeaf(w window, t leafType) *numbers {
	return &newLeafReader(t).read([]window{w}, bitmap{}, 1)[0]
}

func (n *numbers) adopt(data arrow.ArrayData) {
	n.raw, n.offset = data.Buffers()[1].Bytes(), data.Offset()
	if validity := data.Buffers()[0]; validity != nil {
		n.valid = bitmap{validity.Bytes(), n.offset}
	}
}

func (n *numbers) mustIndex(dictionaryLength int) {
	for i := range n.length {
		if index := n.at(i); index < 0 || index >= float64(dictionaryLength) {
			malformed("index %.0f lies outside a dictionary of %d values", index, dictionaryLength)
		}
	}
}

func (n *numbers) has(i int) bool {
	return n.valid.has(i) && (n.parents.bits == nil || n.parents.has(i/n.perParent))
}

// at is NaN for a null.
func (n *numbers) at(i int) float64 {
	if !n.has(i) {
		return math.NaN()
	}
	value := n.read(n.raw, n.offset+i)
	if n.dictionary != nil {
		return n.dictionary.at(int(value))
	}
	return value
}

func (n *numbers) needsConversion() bool { return n.borrow == nil || n.dictionary != nil }

// copyBytes is the memory that array will take.
func (n *numbers) copyBytes() float64 {
	var each float64
	switch {
	case n.single:
		each = 4
	case n.needsConversion():
		each = 8
	case !aligned(n.raw, n.width):
		each = float64(n.width)
	}
	if n.parents.bits != nil {
		each += 1.0 / 8
	}
	return each * float64(n.length)
}

func (n *numbers) array() peer.Array {
	switch {
	case n.single:
		return converted[float32](n)
	case n.needsConversion():
		return converted[float64](n)
	}
	values, valid := n.borrow(n.raw, n.offset, n.length), n.valid
	if n.parents.bits != nil {
		valid = bitmap{bits: make([]byte, (n.length+7)/8)}
		for i := range n.length {
			bitutil.SetBitTo(valid.bits, i, n.has(i))
		}
	}
	if valid.bits == nil {
		return values
	}
	return values.WithNulls(valid.bits, valid.offset)
}

func converted[T float32 | float64](n *numbers) peer.Array {
	values := make([]T, n.length)
	for i := range values {
		values[i] = T(n.at(i))
	}
	return peer.Values(values)
}

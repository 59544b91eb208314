package matrix

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// Array is a borrowed run of numbers of any type, some of which may be null. A null reads as NaN.
type Array struct {
	values buffer
	length int
	// direct is set where the values are float64, and can be read where they lie.
	direct []float64
	// floating is false where no value can be NaN or infinite.
	floating bool
	// valid has no data where no value is null.
	valid bitmap
}

type buffer interface {
	widen(dst []float64, from int)
	narrow(dst []float32, from, ahead int)
	pick(out [][]float64, row, base int, at []int)
}

// Values borrows data.
func Values[T kernel.Number](data []T) Array {
	a := Array{values: numbers[T](data), length: len(data)}
	switch typed := any(data).(type) {
	case []float64:
		a.direct, a.floating = typed, true
	case []float32:
		a.floating = true
	}
	return a
}

// Bits borrows length booleans, from bit offset of data.
func Bits(data []byte, offset, length int) Array {
	b := bitmap{data, offset}
	if !b.holds(length) {
		length = -1
	}
	return Array{values: b, length: length}
}

// WithNulls marks as null each element whose bit, counted from offset, is clear. A nil bitmap marks none.
func (a Array) WithNulls(validity []byte, offset int) Array {
	a.valid = bitmap{validity, offset}
	if validity != nil && !a.valid.holds(a.length) {
		a.length = -1
	}
	return a
}

// read returns n values from position from: in place if it can, and otherwise in *scratch.
func (a *Array) read(scratch *[]float64, from, n int) []float64 {
	if a.direct != nil && (a.valid.data == nil || a.nullsAreNaN(from, n)) {
		return a.direct[from : from+n]
	}
	a.widen(resize(scratch, n), from)
	return *scratch
}

// resize gives *scratch the length n, and returns it.
func resize(scratch *[]float64, n int) []float64 {
	*scratch = slices.Grow((*scratch)[:0], n)[:n]
	return *scratch
}

func (a *Array) nullsAreNaN(from, n int) bool {
	for i := range a.nulls(from, n) {
		if !math.IsNaN(a.direct[from+i]) {
			return false
		}
	}
	return true
}

// widen fills dst from position from on. An empty Array may have no buffer.
func (a *Array) widen(dst []float64, from int) {
	if len(dst) > 0 {
		a.values.widen(dst, from)
		markNulls(dst, a, from)
	}
}

// markNulls puts NaN for each null in dst, which holds the values of a from position from.
func markNulls[T kernel.Float](dst []T, a *Array, from int) {
	for i := range a.nulls(from, len(dst)) {
		dst[i] = T(math.NaN())
	}
}

// pick sets out[k][row] to the value at position base + at[k].
func (a *Array) pick(out [][]float64, row, base int, at []int) {
	a.values.pick(out, row, base, at)
	for k := 0; a.valid.data != nil && k < len(at); k++ {
		if a.valid.at(base+at[k]) == 0 {
			out[k][row] = math.NaN()
		}
	}
}

// findNonFinite returns the first infinity or, unless holes are filled, the first hole. Its position is -1 if there is none.
func (a *Array) findNonFinite(pool *parallel.Pool, within span, filled bool) (at int, value float64) {
	if !a.floating && (filled || a.valid.data == nil) {
		return -1, 0
	}
	var scratch, withZeros []float64
	for piece := range within.Pieces(tileLength) {
		pool.Check()
		values := a.read(&scratch, piece.From, piece.Len())
		if filled {
			clear(resize(&withZeros, len(values)))
			overlay(withZeros, values)
			values = withZeros
		}
		if i := FirstNonFinite(values); i >= 0 {
			return piece.From + i, values[i]
		}
	}
	return -1, 0
}

// nulls yields the position of each null among n elements, counted from from.
func (a *Array) nulls(from, n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		const step = 56 // what eight bytes hold at any bit offset
		for i := 0; a.valid.data != nil && i < n; i += step {
			clearBits := ^a.valid.word(from+i) & (1<<min(step, n-i) - 1)
			for ; clearBits != 0; clearBits &= clearBits - 1 {
				if !yield(i + bits.TrailingZeros64(clearBits)) {
					return
				}
			}
		}
	}
}

type numbers[T kernel.Number] []T

func (v numbers[T]) widen(dst []float64, from int) { kernel.Widen(dst, v[from:]) }

func (v numbers[T]) narrow(dst []float32, from, ahead int) { kernel.ConvertAhead(dst, v[from:], ahead) }

func (v numbers[T]) pick(out [][]float64, row, base int, at []int) {
	line := v[base:]
	for k, j := range at {
		out[k][row] = float64(line[j])
	}
}

type bitmap struct {
	data   []byte
	offset int
}

func (b bitmap) holds(n int) bool { return n >= 0 && b.offset >= 0 && n <= 8*len(b.data)-b.offset }

func (b bitmap) at(i int) float64 {
	i += b.offset
	return float64(b.data[i/8] >> (i % 8) & 1)
}

// word returns at least 56 bits from bit i on, with zeros beyond the end.
func (b bitmap) word(i int) uint64 {
	i += b.offset
	tail := b.data[i/8:]
	if len(tail) < 8 {
		tail = append(make([]byte, 0, 8), tail...)[:8]
	}
	return binary.LittleEndian.Uint64(tail) >> (i % 8)
}

func (b bitmap) widen(dst []float64, from int) { unpackBits(dst, b, from) }

func (b bitmap) narrow(dst []float32, from, _ int) { unpackBits(dst, b, from) }

func unpackBits[T kernel.Float](dst []T, b bitmap, from int) {
	for i := range dst {
		dst[i] = T(b.at(from + i))
	}
}

func (b bitmap) pick(out [][]float64, row, base int, at []int) {
	for k, j := range at {
		out[k][row] = b.at(base + j)
	}
}

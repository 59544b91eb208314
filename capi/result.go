package main

// #include "result.h"
import "C"

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"peerreg/peer"
)

// result fills a peer_array. After an error, the entry point releases whatever was built.
type result struct{ out *C.peer_array }

// buffer allocates buffer `index` of an array, which is nil if it could not be allocated itself.
func buffer[T any](array *C.struct_ArrowArray, index, length int) ([]T, error) {
	var element T
	size := uintptr(length) * unsafe.Sizeof(element)
	if array != nil {
		if start := C.result_buffer(array, C.int(index), C.size_t(size)); start != nil {
			return unsafe.Slice((*T)(start), length), nil
		}
	}
	return nil, fmt.Errorf("%w for a result of %d bytes", peer.ErrMemory, size)
}

func vector[T any](r result, format byte, length int, values []T) error {
	dst, err := buffer[T](C.result_vector(r.out, C.char(format), C.int64_t(length)), 1, len(values))
	copy(dst, values)
	return err
}

func (r result) floats(values []float64) error { return vector(r, 'g', len(values), values) }

func (r result) integers(values ...int) error { return vector(r, 'l', len(values), widened(values)) }

func (r result) bytes(what string, values []byte) error {
	if err := peer.CheckMemory(float64(len(values)), what); err != nil {
		return err
	}
	return vector(r, 'C', len(values), values)
}

// pairs makes one list of texts, twice as long.
func (r result) pairs(values [][2]string) error {
	flat := make([]string, 0, 2*len(values))
	for _, pair := range values {
		flat = append(flat, pair[:]...)
	}
	return r.strings(flat...)
}

func (r result) boolean(value bool) error {
	bits := []byte{0}
	bitutil.SetBitTo(bits, 0, value)
	return vector(r, 'b', 1, bits)
}

func (r result) strings(values ...string) error {
	offsets, size := make([]int32, len(values)+1), 0
	for i, value := range values {
		if size += len(value); size > math.MaxInt32 {
			return fmt.Errorf("%w for over 2 GiB of text in one result", peer.ErrMemory)
		}
		offsets[i+1] = int32(size)
	}
	if err := vector(r, 'u', len(values), offsets); err != nil {
		return err
	}
	text, err := buffer[byte](&r.out.array, 2, size)
	if err != nil {
		return err
	}
	for i, value := range values {
		copy(text[offsets[i]:], value)
	}
	return nil
}

// matrix makes the result `rows` lists of `cols` floats, and returns them unset.
func (r result) matrix(what string, rows, cols int) ([]float64, error) {
	const smallEnough = 1 << 20 // spares a small call the message
	if bytes := 8 * float64(rows) * float64(cols); bytes > smallEnough {
		if err := peer.CheckMemory(bytes, fmt.Sprintf("%s (%d × %d)", what, rows, cols)); err != nil {
			return nil, err
		}
	}
	if cols > math.MaxInt32 {
		return nil, fmt.Errorf("%w: Arrow has no list of %d numbers", peer.ErrMemory, cols)
	}
	return buffer[float64](C.result_matrix(r.out, C.int64_t(rows), C.int32_t(cols)), 1, rows*cols)
}

// computed has the engine write straight into the result.
func (r result) computed(what string, rows, cols int, compute func(dst []float64) ([]float64, error)) error {
	dst, err := r.matrix(what, rows, cols)
	if err == nil {
		_, err = compute(dst)
	}
	return err
}

func (r result) flat(values []float64, rows, cols int) error {
	dst, err := r.matrix("the result", rows, cols)
	copy(dst, values)
	return err
}

// flatWithNulls marks each NaN as null.
func (r result) flatWithNulls(values []float64, rows, cols int) error {
	if err := r.flat(values, rows, cols); err != nil {
		return err
	}
	items := *r.out.array.children
	valid, err := buffer[byte](items, 0, (len(values)+7)/8)
	if err != nil {
		return err
	}
	clear(valid)
	for i, value := range values {
		if math.IsNaN(value) {
			items.null_count++
		} else {
			bitutil.SetBit(valid, i)
		}
	}
	return nil
}

func (r result) lists(lists [][]float64, cols int) error {
	dst, err := r.matrix("the result", len(lists), cols)
	if err != nil {
		return err
	}
	for i, list := range lists {
		copy(dst[i*cols:][:cols], list)
	}
	return nil
}

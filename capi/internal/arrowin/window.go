package arrowin

// #include "../../../include/peer.h"
import "C"

import (
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow/bitutil"
)

const (
	// Below these limits no size in bytes overflows.
	maxLength   = 1 << 48
	maxChildren = 1 << 31

	// Rust producers mark an empty buffer with a small address. Go's collector aborts on meeting
	// one in a pointer, so addresses are first read as integers, and no struct is copied whole.
	lowestAddress = 4096

	anyBuffers = -1
)

// window is a run of elements in an ArrowArray whose counts and pointers have been checked.
type window struct {
	array *C.struct_ArrowArray
	// offset counts from the start of the buffers, so it includes the offset of every parent.
	offset, length int
}

// batch opens one of the input's top-level arrays.
func (in *Input) batch(i, buffers, children int) window {
	return open(&unsafe.Slice((*C.struct_ArrowArray)(in.Arrays), in.NumArrays)[i], buffers, children)
}

func open(array *C.struct_ArrowArray, buffers, children int) window {
	switch {
	case array == nil:
		malformed("an array is NULL")
	case array.release == nil:
		malformed("an array is already released")
	case array.length < 0 || array.length > maxLength || array.offset < 0 || array.offset > maxLength:
		malformed("an array has length %d and offset %d", array.length, array.offset)
	case int(array.n_children) != children:
		malformed("an array has %d children, where its schema has %d", array.n_children, children)
	case buffers != anyBuffers && int(array.n_buffers) != buffers:
		malformed("an array has %d buffers, where its type has %d", array.n_buffers, buffers)
	case children > 0 && array.children == nil, buffers > 0 && array.buffers == nil:
		malformed("an array's list of buffers or children is NULL")
	}
	w := window{array, int(array.offset), int(array.length)}
	if buffers > 0 && array.null_count > 0 && w.length > 0 && w.buffer(0) == nil {
		malformed("an array counts %d nulls but has no validity bitmap", array.null_count)
	}
	return w
}

func (w window) child(i, buffers, children int) window {
	return open(unsafe.Slice(w.array.children, w.array.n_children)[i], buffers, children)
}

func (w window) dictionary(buffers int) window { return open(w.array.dictionary, buffers, 0) }

// under narrows a child to the elements that its parent spans, at `size` for each of the parent's.
func (w window) under(parent window, size int) window {
	if parent.length == 0 || size == 0 {
		return window{w.array, 0, 0}
	}
	if parent.offset+parent.length > w.length/size {
		malformed("a child of length %d is too short for its parent", w.length)
	}
	return window{w.array, w.offset + parent.offset*size, parent.length * size}
}

func (w window) numBuffers() int {
	if w.array.n_buffers <= 0 || w.array.n_buffers > maxChildren || w.array.buffers == nil {
		return 0
	}
	return int(w.array.n_buffers)
}

// buffer is nil where the producer gave none.
func (w window) buffer(i int) unsafe.Pointer {
	slot := unsafe.Add(unsafe.Pointer(w.array.buffers), i*int(unsafe.Sizeof(uintptr(0))))
	if *(*uintptr)(slot) < lowestAddress {
		return nil
	}
	return *(*unsafe.Pointer)(slot)
}

// validity is nil where the array has no nulls.
func (w window) validity() unsafe.Pointer {
	if w.array.null_count == 0 || w.length == 0 {
		return nil
	}
	return w.buffer(0)
}

// nulls reads a parent's bitmap, which cdata would drop or misplace.
func (w window) nulls() bitmap {
	bits := w.validity()
	if bits == nil {
		return bitmap{}
	}
	b := bitmap{unsafe.Slice((*byte)(bits), (w.offset+w.length+7)/8), w.offset}
	if b.firstNull(0, w.length) < 0 {
		return bitmap{}
	}
	return b
}

// bitmap marks the valid elements; with no bits, all are.
type bitmap struct {
	bits   []byte
	offset int
}

func (b bitmap) has(i int) bool { return b.bits == nil || bitutil.BitIsSet(b.bits, b.offset+i) }

// firstNull searches [from, to), and returns -1 if it holds no null.
func (b bitmap) firstNull(from, to int) int {
	for i := from; b.bits != nil && i < to; i++ {
		if !b.has(i) {
			return i
		}
	}
	return -1
}

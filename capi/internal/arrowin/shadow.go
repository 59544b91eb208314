package arrowin

// #include <stdlib.h>
// #include "../../../include/peer.h"
//
// static void mark_released(struct ArrowArray* array) { array->release = NULL; }
// static void* harmless_release(void) { return (void*)mark_released; }
import "C"

import (
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/cdata"

	"peerreg/peer"
)

var harmlessRelease = (*[0]byte)(C.harmless_release())

// structOf is the type under which importLeaves takes leaves of these types.
func structOf(types ...arrow.DataType) *arrow.StructType {
	fields := make([]arrow.Field, len(types))
	for i, dataType := range types {
		fields[i] = arrow.Field{Type: dataType, Nullable: true}
	}
	return arrow.StructOf(fields...)
}

// importLeaves imports childless windows of one length, which is not 0, as the fields of a
// struct that the caller releases. The buffers stay the producer's, and outlive that release.
//
// cdata moves what it imports, and on a flaw it aborts or frees what is not its own. So it is
// given shadows: structs of ours, checked beforehand, that point to the producer's buffers.
func importLeaves(dataType *arrow.StructType, leaves []window) *array.Struct {
	slots := len(leaves) + 1 // the root's children, and its absent validity bitmap
	for i, leaf := range leaves {
		if !hasBuffers(leaf, dataType.Field(i).Type.ID()) {
			malformed("an array with elements lacks a buffer")
		}
		slots += leaf.numBuffers()
	}
	structBytes := (len(leaves) + 1) * C.sizeof_struct_ArrowArray
	block := C.calloc(1, C.size_t(structBytes+slots*int(unsafe.Sizeof(uintptr(0)))))
	if block == nil {
		must(fmt.Errorf("%w to import %d columns", peer.ErrMemory, len(leaves)))
	}
	defer C.free(block) // cdata reads the children only while it imports
	shadows := unsafe.Slice((*C.struct_ArrowArray)(block), len(leaves)+1)
	pointers := unsafe.Slice((*unsafe.Pointer)(unsafe.Add(block, structBytes)), slots)

	root, children, buffers := &shadows[len(leaves)], pointers[:len(leaves)], pointers[len(leaves)+1:]
	root.length, root.release = C.int64_t(leaves[0].length), harmlessRelease
	root.n_buffers, root.buffers = 1, &pointers[len(leaves)]
	root.n_children, root.children = C.int64_t(len(leaves)), (**C.struct_ArrowArray)(unsafe.Pointer(&children[0]))
	for i, leaf := range leaves {
		children[i] = unsafe.Pointer(&shadows[i])
		leaf.shadow(&shadows[i], buffers[:leaf.numBuffers()])
		buffers = buffers[leaf.numBuffers():]
	}

	imported, err := cdata.ImportCArrayWithType((*cdata.CArrowArray)(unsafe.Pointer(root)), dataType)
	if err != nil {
		malformed("%v", err)
	}
	return imported.(*array.Struct)
}

func (w window) shadow(shadow *C.struct_ArrowArray, buffers []unsafe.Pointer) {
	shadow.length, shadow.offset, shadow.release = C.int64_t(w.length), C.int64_t(w.offset), harmlessRelease
	shadow.n_buffers, shadow.buffers = C.int64_t(len(buffers)), &buffers[0]
	if buffers[0] = w.validity(); buffers[0] != nil {
		shadow.null_count = array.UnknownNullCount
	}
	for i := 1; i < len(buffers); i++ {
		buffers[i] = w.buffer(i)
	}
}

// hasBuffers reports whether every buffer is there at the size that cdata will work out.
func hasBuffers(w window, id arrow.Type) bool {
	if w.numBuffers() < 2 || w.buffer(1) == nil {
		return false
	}
	var sizes []int64 // of the buffers of characters, which come third and on
	switch end := w.offset + w.length; id {
	case arrow.STRING:
		sizes = []int64{int64(unsafe.Slice((*int32)(w.buffer(1)), end+1)[end])}
	case arrow.LARGE_STRING:
		sizes = unsafe.Slice((*int64)(w.buffer(1)), end+1)[end:]
	case arrow.STRING_VIEW:
		last := w.numBuffers() - 1
		if last < 2 || (last > 2 && w.buffer(last) == nil) {
			return false
		}
		sizes = unsafe.Slice((*int64)(w.buffer(last)), last-2)
	}
	for i, size := range sizes {
		if size < 0 || size > maxLength || (size > 0 && w.buffer(2+i) == nil) {
			return false
		}
	}
	return true
}

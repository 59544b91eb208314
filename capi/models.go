package main

// #include <stdlib.h>
// #include "call.h"
import "C"

import (
	"fmt"
	"sync"
	"unsafe"

	"peerreg/peer"
)

// decoded maps the serial of a peer_model to its *peer.Model. The bytes are the model, and this
// is only a cache: in a forked child it starts empty.
var decoded sync.Map

func modelOf(handle *C.peer_model) (*peer.Model, error) {
	if cached, ok := decoded.Load(handle.serial); ok {
		return cached.(*peer.Model), nil
	}
	model, err := decode(cBytes(handle.bytes, handle.size))
	if err != nil {
		return nil, err
	}
	cached, _ := decoded.LoadOrStore(handle.serial, model)
	return cached.(*peer.Model), nil
}

func cBytes(bytes *C.uint8_t, size C.size_t) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(bytes)), size)
}

func decode(encoded []byte) (*peer.Model, error) {
	model := new(peer.Model)
	return model, model.UnmarshalBinary(encoded)
}

// handOver makes model the one behind a new handle.
func handOver(handle *C.peer_model, model *peer.Model) error {
	encoded, err := model.MarshalBinary()
	if err != nil {
		return err
	}
	return handOverEncoded(handle, model, encoded)
}

func handOverEncoded(handle *C.peer_model, model *peer.Model, encoded []byte) error {
	if err := peer.CheckMemory(float64(len(encoded)), "the model"); err != nil {
		return err
	}
	bytes := (*C.uint8_t)(C.calloc(1, C.size_t(len(encoded)))) // C.malloc would abort on failure
	if bytes == nil {
		return fmt.Errorf("%w for a model of %d bytes", peer.ErrMemory, len(encoded))
	}
	handle.bytes, handle.size = bytes, C.size_t(len(encoded))
	copy(cBytes(handle.bytes, handle.size), encoded)
	decoded.Store(handle.serial, model)
	return nil
}

func forget(handle *C.peer_model) {
	decoded.Delete(handle.serial)
	modelDropped()
}

// Command capi is libpeer, the C ABI of include/peer.h; build.sh builds it.
//
// The entry points are C (api.c). Each describes its work in a struct call, which a helper thread
// (helper.c) brings to goServe while the calling thread serves the host (call.c).
package main

// #cgo CFLAGS: -std=gnu11 -Wall -Wno-unused-parameter
// #cgo linux LDFLAGS: -Wl,-wrap,sigaction -Wl,-wrap,pthread_create -ldl -lm
// #cgo windows CFLAGS: -D__USE_MINGW_ANSI_STDIO=1
// #cgo peer_asan CFLAGS: -fsanitize=address
// #cgo peer_asan LDFLAGS: -fsanitize=address
// #include "call.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"peerreg/capi/internal/arrowin"
	"peerreg/peer"
)

func main() {}

//export goServe
func goServe(c *C.struct_call) {
	callBegins()
	defer callEnds()
	if err := serve(c); err != nil {
		message := unsafe.Slice((*byte)(unsafe.Pointer(&c.error.message)), len(c.error.message))
		length := copy(message[:len(message)-1], strings.ReplaceAll(err.Error(), "\x00", `\x00`))
		message[length] = 0
		c.status = statusOf(err)
	}
}

func serve(c *C.struct_call) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w, please report it: %v", peer.ErrInternal, cause)
		}
	}()
	ctx, stop := watchForCancel(c)
	defer stop()
	ctx = peer.WithOMPNumThreads(ctx, C.GoString(&c.omp_num_threads[0]))
	var warnings []peer.Warning
	ctx = peer.WithWarnings(ctx, func(warning peer.Warning) { warnings = append(warnings, warning) })
	if err := (request{ctx, c}).perform(); err != nil {
		return err
	}
	return warn(c, warnings...)
}

func statusOf(err error) C.peer_status {
	switch {
	case errors.Is(err, context.Canceled):
		return C.PEER_CANCELLED
	case errors.Is(err, peer.ErrSource):
		return C.PEER_SOURCE_ERROR
	case errors.Is(err, peer.ErrMemory):
		return C.PEER_NO_MEMORY
	case errors.Is(err, peer.ErrModel):
		return C.PEER_BAD_MODEL
	case errors.Is(err, peer.ErrIO):
		return C.PEER_IO_ERROR
	case errors.As(err, new(arrowin.TypeError)):
		return C.PEER_INVALID_TYPE
	case errors.Is(err, peer.ErrValue), errors.As(err, new(arrowin.ValueError)):
		return C.PEER_INVALID_VALUE
	}
	return C.PEER_INTERNAL
}

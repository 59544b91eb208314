package main

// #include "call.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
	"unsafe"

	"peerreg/peer"
)

// watchForCancel turns the call's cancel flag into a context. The calling thread never enters
// Go, so the flag has to be looked at. Once stop returns, c is left alone.
func watchForCancel(c *C.struct_call) (ctx context.Context, stop func()) {
	if c.host.poll == nil {
		return context.Background(), func() {}
	}
	const interval = 10 * time.Millisecond
	ctx, cancel := context.WithCancel(context.Background())
	var (
		lock  sync.Mutex
		timer *time.Timer
	)
	lock.Lock()
	defer lock.Unlock()
	timer = time.AfterFunc(interval, func() {
		lock.Lock()
		defer lock.Unlock()
		if ctx.Err() != nil || C.call_cancelled(c) {
			cancel()
		} else {
			timer.Reset(interval)
		}
	})
	return ctx, func() {
		lock.Lock()
		defer lock.Unlock()
		cancel()
		timer.Stop()
	}
}

// progressTo is nil where nobody listens.
func progressTo(c *C.struct_call) func(peer.Event) {
	if c.host.poll == nil {
		return nil
	}
	return func(event peer.Event) {
		stage := append([]byte(event.Stage), 0)
		C.call_report(c, (*C.char)(unsafe.Pointer(&stage[0])), C.int64_t(event.Done), C.int64_t(event.Total))
	}
}

// hostSource is a peer_source. Each method waits for the calling thread to run the callback.
type hostSource struct {
	call       *C.struct_call
	rows, cols int
}

func (s hostSource) Dims() (rows, cols int) { return s.rows, s.cols }

func (s hostSource) Moments(useRow []bool, mean, sumSquares []float64) error {
	if useRow == nil {
		useRow = slices.Repeat([]bool{true}, s.rows)
	}
	return s.ask(C.ROUND_MOMENTS, "moments", address(useRow), mean, 0, sumSquares)
}

func (s hostSource) Cross(centre, r []float64, k int, out []float64) error {
	return s.ask(C.ROUND_CROSS, "cross", s.centreOrZeros(centre), r, k, out)
}

func (s hostSource) Multiply(centre, b []float64, k int, out []float64) error {
	return s.ask(C.ROUND_MULTIPLY, "multiply", s.centreOrZeros(centre), b, k, out)
}

func (s hostSource) Gather(columns []int, out []float64) error {
	return s.ask(C.ROUND_GATHER, "gather", address(widened(columns)), nil, len(columns), out)
}

func (s hostSource) centreOrZeros(centre []float64) unsafe.Pointer {
	if centre == nil {
		centre = make([]float64, s.cols)
	}
	return address(centre)
}

func (s hostSource) ask(round C.enum_source_round, name string, first unsafe.Pointer, second []float64, k int, out []float64) error {
	if len(out) == 0 {
		return nil
	}
	var failure C.peer_error
	status := C.call_ask_source(s.call, round, first, address(second), C.int64_t(k), (*C.double)(address(out)), &failure)
	switch {
	case status == C.PEER_OK:
		return nil
	case status == C.PEER_CANCELLED:
		return context.Canceled
	case failure.message[0] == 0:
		return fmt.Errorf("its %s callback returned status %d", name, status)
	}
	return errors.New(C.GoString(&failure.message[0]))
}

func address[T any](values []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

func widened(values []int) []int64 {
	wide := make([]int64, len(values))
	for i, value := range values {
		wide[i] = int64(value)
	}
	return wide
}

package main

// #include "call.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"peerreg/peer"
)

// hostSource is a peer_source. Each method waits for the calling thread to run the callback.
type hostSource struct {
	call       *C.struct_call
	rows, cols int
}

// sourceOf returns the source of the call's X.
func sourceOf(c *C.struct_call) peer.Source {
	given := &c.inputs[0].source
	source := hostSource{c, int(given.n_rows), int(given.n_columns)}
	if given.scan != nil {
		return hostScanner{source}
	}
	return source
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
	return s.round(round, name, first, address(second), k, out)
}

func (s hostSource) round(round C.enum_source_round, name string, first, second unsafe.Pointer, k int, out []float64) error {
	var failure C.peer_error
	status := C.call_ask_source(s.call, round, first, second, C.int64_t(k), (*C.double)(address(out)), &failure)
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

package main

// #include "call.h"
import "C"

import (
	"context"
	"fmt"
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
		C.call_report(c, borrowedText(event.Stage), C.int64_t(event.Done), C.int64_t(event.Total))
	}
}

// warn keeps the warnings until the calling thread can tell the host.
func warn(c *C.struct_call, warnings ...peer.Warning) error {
	for _, warning := range warnings {
		if !C.call_warn(c, borrowedText(warning.Kind), borrowedText(warning.Message)) {
			return fmt.Errorf("%w for a warning", peer.ErrMemory)
		}
	}
	return nil
}

// borrowedText is for a C function that does not keep it.
func borrowedText(text string) *C.char { return (*C.char)(address(append([]byte(text), 0))) }

func address[T any](values []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

func widened(values []int) []int64 {
	wide := make([]int64, len(values))
	for i, value := range values {
		wide[i] = int64(value)
	}
	return wide
}

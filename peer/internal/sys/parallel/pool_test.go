package parallel

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"peerreg/peer/internal/sys/fault"
)

func catch(f func()) (err error) {
	defer fault.Recover(&err)
	f()
	return nil
}

func TestNestedLoopsRunEverythingWithinTheLimit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for _, threads := range []int64{1, 3} {
		var running, calls atomic.Int64
		pool := New(t.Context(), int(threads))
		pool.For(20, func(int) {
			pool.For(20, func(int) {
				if now := running.Add(1); now > threads {
					t.Errorf("%d bodies run at once, under a limit of %d", now, threads)
				}
				runtime.Gosched()
				running.Add(-1)
				calls.Add(1)
			})
		})
		if calls.Load() != 400 {
			t.Errorf("%d calls, want 400", calls.Load())
		}
	}
}

func TestAWorkersPanicBecomesAnError(t *testing.T) {
	for victim := range 50 {
		err := catch(func() {
			New(t.Context(), 0).For(50, func(i int) {
				if i == victim {
					panic("deliberate")
				}
			})
		})
		if !errors.Is(err, fault.ErrInternal) {
			t.Fatalf("got %v", err)
		}
	}
}

func TestCancellationStopsALoop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	err := catch(func() { New(ctx, 2).For(1000, func(int) { cancel(); calls.Add(1) }) })
	if cancel(); !errors.Is(err, context.Canceled) || calls.Load() > 2 {
		t.Fatalf("got %v after %d calls", err, calls.Load())
	}
}

// Package memory refuses a request that would not fit, because Go cannot recover from a
// failed allocation and the kernel ends a process that overdraws.
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"

	"peerreg/peer/internal/sys/fault"
)

const (
	// unchecked is the size under which a request costs less than asking the system would, so that only their sum is checked.
	unchecked = 32 << 20
	// addressable bounds both int and the address space of a 64-bit process.
	addressable = min(math.MaxInt, 1<<47)
)

// Check returns an ErrMemory if the process cannot get that many more bytes. The message
// reads "<what> needs <size>, ...". Sizes are float64 so that a product cannot wrap round.
func Check(bytes float64, what string) error {
	if 0 <= bytes && bytes < unchecked {
		return pieces.admit(bytes, what)
	}
	_, err := roomFor(systemRoom, bytes, what)
	return err
}

// Require is Check, but aborts with the error.
func Require(bytes float64, what string) { fault.Must(Check(bytes, what)) }

// roomFor asks roomBeside for what the system has left beside a heap, and fails if that is too little.
func roomFor(roomBeside func(goHeap) headroom, bytes float64, what string) (float64, error) {
	if math.IsNaN(bytes) || bytes < 0 {
		return 0, fault.New(fault.ErrMemory, "%s needs more memory than a process can address", what)
	}
	heap := readHeap()
	room := tighter(headroom{bytes: addressable, limit: "the address space"}, roomBeside(heap))
	// Garbage may be all that stands in the way; a hopeless request skips the collection.
	if room.bytes < bytes && bytes <= room.bytes+heap.objects {
		runtime.GC()
		room = roomBeside(readHeap())
	}
	if bytes <= room.bytes {
		return room.bytes, nil
	}
	return 0, fault.New(fault.ErrMemory, "%s needs %s of memory, but only %s is available within %s",
		what, Size(bytes), Size(room.bytes), room.limit)
}

// goHeap holds the bytes in objects, live or dead; idle and resident; idle and only mapped.
type goHeap struct{ objects, free, released float64 }

func readHeap() goHeap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	read := func(i int) float64 { return float64(samples[i].Value.Uint64()) }
	return goHeap{objects: read(0), free: read(1), released: read(2)}
}

// Size writes a number of bytes for people, as in "1.5 GiB".
func Size(bytes float64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%.0f B", bytes)
	}
	scaled := bytes
	for _, unit := range []string{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"} {
		// From 1023.95 up, the figure would round to 1024.0.
		if scaled /= 1024; scaled < 1023.95 {
			return fmt.Sprintf("%.1f %s", scaled, unit)
		}
	}
	return fmt.Sprintf("%.2g B", bytes)
}

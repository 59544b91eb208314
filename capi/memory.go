package main

import (
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// An idle Go runtime collects only every two minutes, and until then a large fit's garbage is
// lost to the host. So shortly after a call, if the heap has grown much, it is handed back.
const (
	handBackDelay  = 500 * time.Millisecond
	handBackGrowth = 32 << 20
)

var (
	callsUnderWay atomic.Int64
	handBackArmed atomic.Bool
	// The heap that was left the last time, such as decoded models, is no reason to collect again.
	heapKept atomic.Uint64
)

// ballast is never touched, so it takes no memory. It makes the collector wait for that much garbage,
// where it would run in every small fit; in return, a large heap may grow by only a quarter between collections.
var ballast []byte

func init() {
	ballast = make([]byte, 56<<20)
	debug.SetGCPercent(25)
	heapKept.Store(uint64(len(ballast)))
}

func callBegins() { callsUnderWay.Add(1) }

func callEnds() {
	callsUnderWay.Add(-1)
	if handBackArmed.CompareAndSwap(false, true) {
		time.AfterFunc(handBackDelay, handBack)
	}
}

func handBack() {
	handBackArmed.Store(false)
	if callsUnderWay.Load() > 0 {
		return // the end of that call arms the timer again
	}
	if heapHeld() > heapKept.Load()+handBackGrowth {
		debug.FreeOSMemory()
		heapKept.Store(heapHeld())
	}
}

// modelDropped makes the memory of a freed model count as garbage.
func modelDropped() { heapKept.Store(uint64(len(ballast))) }

func heapHeld() (bytes uint64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/unused:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	for _, sample := range samples {
		bytes += sample.Value.Uint64()
	}
	return bytes
}

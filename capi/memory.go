package main

import (
	"runtime"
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

// heapGoal is the size at which the collector runs. It does not fall until memory is handed back: a heap that
// shrank and grew with each stage of a fit would spend a twentieth of the time on faults of pages, and lower no peak.
var heapGoal atomic.Uint64

func init() { pace(struct{}{}) }

// pace sets the collector's goal, and has itself called again after the next collection.
func pace(struct{}) {
	// The garbage may be a sixteenth of what is live, and so much more, which spares a small fit any collection. The free gaps may be nearly as much.
	const room, share = 12 << 20, 16
	// The collector takes a smaller heap to be this large.
	const leastLive = 4 << 20
	live := max(leastLive, total("/gc/heap/live:bytes"))
	goal := max(heapGoal.Load(), live+live/share+room, 2*room)
	heapGoal.Store(goal)
	debug.SetGCPercent(int(100*goal/live) - 100)
	// The limit also counts the runtime's stacks and tables.
	own := total("/memory/classes/total:bytes") - total("/memory/classes/heap/released:bytes")
	debug.SetMemoryLimit(int64(goal + goal/share + room/2 + own - min(own, heapHeld())))
	runtime.AddCleanup(new(*int), pace, struct{}{})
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
		heapGoal.Store(0)
		debug.FreeOSMemory()
		heapKept.Store(heapHeld())
	}
}

// modelDropped makes the memory of a freed model count as garbage.
func modelDropped() { heapKept.Store(0) }

func heapHeld() uint64 {
	return total("/memory/classes/heap/objects:bytes", "/memory/classes/heap/unused:bytes", "/memory/classes/heap/free:bytes")
}

// total adds up some of the runtime's metrics.
func total(names ...string) (sum uint64) {
	for _, name := range names {
		sample := []metrics.Sample{{Name: name}}
		metrics.Read(sample)
		sum += sample[0].Value.Uint64()
	}
	return sum
}

package memory

import (
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"time"
)

// budget lets small allocations pass until they add up to half of the room that the system last reported, and then asks
// it again. It goes by the runtime's count, so it sees garbage too, and pieces that no Check announced.
type budget struct {
	room func(goHeap) headroom
	// nextLook is when the count is due to be read again, as a time since started.
	nextLook atomic.Int64
	// While one goroutine collects garbage under the lock, the others wait and add none.
	lock sync.Mutex
	// The last answer, which came at the time asked, has room up to the count allowed. Even a stale one holds up to surely.
	allowed, surely float64
	asked           time.Time
	count           [1]metrics.Sample
}

// atStart is the room that a process is taken to start with: one arena of the runtime.
const atStart = 64 << 20

var (
	pieces  = &budget{room: systemRoom, allowed: atStart, surely: atStart}
	started = time.Now()
)

func (b *budget) admit(bytes float64, what string) error {
	const (
		// To read the count costs about as much as to allocate a few KiB. Threads allocate a few MiB in the interval.
		interval, noticeable = time.Millisecond, 1 << 20
		// reserve is the least room in which a call goes on.
		reserve = 8 << 20
		// Limits change, and the host takes memory too, so an answer holds only so long and so far.
		// To ask takes up to a millisecond.
		shelfLife, longestStride = 250 * time.Millisecond, 256 << 20
	)
	if bytes < noticeable && int64(time.Since(started)) < b.nextLook.Load() {
		return nil
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	if allocated := b.allocated() + bytes; allocated > b.allowed || allocated > b.surely && time.Since(b.asked) > shelfLife {
		room, err := roomFor(b.room, bytes+reserve, what)
		if err != nil {
			return err
		}
		b.allowed = allocated + min((room-bytes)/2, longestStride)
		b.surely, b.asked = allocated+reserve/2, time.Now()
	}
	b.nextLook.Store(int64(time.Since(started) + interval))
	return nil
}

// allocated returns the bytes that the process has ever allocated in Go.
func (b *budget) allocated() float64 {
	b.count[0].Name = "/gc/heap/allocs:bytes"
	metrics.Read(b.count[:])
	return float64(b.count[0].Value.Uint64())
}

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
	// The last answer, which came at the time asked, has room up to the count allowed.
	allowed float64
	asked   time.Time
	count   [1]metrics.Sample
}

var (
	pieces  = &budget{room: systemRoom}
	started = time.Now()
)

func (b *budget) admit(bytes float64, what string) error {
	const (
		// To read the count costs about as much as to allocate a few KiB. Threads allocate a few MiB in the interval.
		interval, noticeable = time.Millisecond, 1 << 20
		// reserve is the least room in which a call goes on.
		reserve = 8 << 20
		// Limits change, and the host takes memory too, so an answer holds only so long and so far.
		// After that even a small piece may need a new arena, as the heap starts at a random place in its first.
		shelfLife, longestStride = 250 * time.Millisecond, 256 << 20
	)
	if bytes < noticeable && int64(time.Since(started)) < b.nextLook.Load() {
		return nil
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	if allocated := b.allocated() + bytes; allocated > b.allowed || time.Since(b.asked) > shelfLife {
		room, err := roomFor(b.room, bytes+reserve, what)
		if err != nil {
			return err
		}
		b.allowed = allocated + min((room-bytes)/2, longestStride)
		b.asked = time.Now()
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

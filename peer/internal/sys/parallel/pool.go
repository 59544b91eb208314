// Package parallel runs loops under one thread limit, with cancellation and panic recovery.
//
// Callers split their work by its shape alone and add partial sums in a fixed order,
// so no result depends on the number of threads.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Pool shares a thread limit between loops, nested ones included.
type Pool struct {
	ctx   context.Context
	spare atomic.Int64
}

// New returns a pool of at most threads threads. If threads is 0, OMP_NUM_THREADS may give the
// number; otherwise, as for a negative one, the pool has all that the process may use.
func New(ctx context.Context, threads int) *Pool {
	p := &Pool{ctx: ctx}
	p.spare.Store(int64(threadCount(ctx, threads) - 1))
	return p
}

// Check aborts if the work has been cancelled, or has used up the memory.
func (p *Pool) Check() {
	fault.Must(p.ctx.Err())
	memory.Require(0, "the next step")
}

// For calls body(i) for each i in [0, n).
func (p *Pool) For(n int, body func(i int)) {
	p.Workers(n, func() func(int) { return body })
}

// Ranges calls body on consecutive ranges of [0, n), each of the given size but the last.
func (p *Pool) Ranges(n, size int, body func(from, to int)) {
	p.For((n+size-1)/size, func(i int) { body(i*size, min(n, (i+1)*size)) })
}

// Workers is For with one call of newWorker per thread, which may set up scratch space.
// If any call aborts or panics, Workers waits for those under way and aborts with
// the error of the lowest index.
func (p *Pool) Workers(n int, newWorker func() func(i int)) {
	if n == 1 {
		p.Check()
		newWorker()(0)
		return
	}
	l := &loop{pool: p, n: n, newWorker: newWorker, failedAt: n}
	l.work()
	l.helpers.Wait()
	fault.Must(l.err)
}

type loop struct {
	pool      *Pool
	n         int
	newWorker func() func(int)
	next      atomic.Int64
	helpers   sync.WaitGroup

	mu       sync.Mutex
	err      error
	failedAt int
}

func (l *loop) work() {
	var i int
	var err error
	defer func() {
		if err != nil {
			l.fail(i, err)
		}
	}()
	defer fault.Recover(&err)
	var body func(int)
	for i = l.take(); i < l.n; i = l.take() {
		l.pool.Check()
		if i+1 < l.n {
			l.recruit()
		}
		if body == nil {
			body = l.newWorker()
		}
		body(i)
	}
}

func (l *loop) take() int { return int(l.next.Add(1)) - 1 }

func (l *loop) recruit() {
	spare := &l.pool.spare
	if free := spare.Load(); free > 0 && spare.CompareAndSwap(free, free-1) {
		l.helpers.Go(func() {
			defer spare.Add(1)
			l.work()
		})
	}
}

func (l *loop) fail(i int, err error) {
	l.next.Store(int64(l.n))
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil || i < l.failedAt {
		l.err, l.failedAt = err, i
	}
}

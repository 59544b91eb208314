package design

import (
	"errors"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Together runs task(i, x) for each i in [0, count). Each task runs until it needs X; then one
// pass serves all that wait. So factors and folds are written as plain loops, yet share their passes.
func Together(pool *parallel.Pool, x Design, count int, task func(i int, x Design)) {
	if count == 1 {
		task(0, x)
		return
	}
	members := make([]*member, count)
	for i := range members {
		members[i] = &member{resume: make(chan bool), paused: make(chan struct{})}
		go members[i].run(func() { task(i, deputy{members[i], x, exact}) })
	}
	defer func() {
		for _, m := range members {
			for m.need != finished {
				m.step(false)
			}
		}
	}()
	for ready := members; len(ready) > 0; ready = serve(x, members) {
		pool.For(len(ready), func(i int) {
			ready[i].step(true)
			fault.Must(ready[i].err)
		})
	}
}

type need int

// Gathers are served first and alone, so that tasks fall into step for the costly products.
// The need of an exact product is that of the rough one, plus exact.
const (
	gather need = iota
	cross
	mul
	scan
	exact    = scan
	meeting  = scan + exact + 1
	finished = meeting + 1
)

// request is what a task asks of X, and then the answer.
type request struct {
	need    need
	columns []int
	block   thin.Block
	scans   []matrix.Scan
}

// member is the goroutine of one task.
type member struct {
	request
	resume chan bool
	paused chan struct{}
	err    error
}

var errAbandoned = errors.New("abandoned, as another task failed")

func (m *member) run(task func()) {
	defer func() {
		m.need = finished
		m.paused <- struct{}{}
	}()
	defer fault.Recover(&m.err)
	if <-m.resume {
		task()
	}
}

func (m *member) step(proceed bool) {
	m.resume <- proceed
	<-m.paused
}

// await returns once the request has been served. An empty one waits for nothing.
func (m *member) await(r request) (served request) {
	if len(r.columns)+len(r.block)+len(r.scans) == 0 && r.need != meeting {
		return request{}
	}
	m.request = r
	m.paused <- struct{}{}
	if !<-m.resume {
		fault.Abort(errAbandoned)
	}
	served, m.request = m.request, request{}
	return served
}

// deputy is a task's Design. Its precision is exact, or 0 for the rough products.
type deputy struct {
	*member
	parent    Design
	precision need
}

func (d deputy) Dims() (n, p int) { return d.parent.Dims() }
func (d deputy) Rough() Design    { return deputy{d.member, d.parent, 0} }

func (d deputy) Cross(r thin.Block) thin.Block {
	return d.await(request{need: cross + d.precision, block: r}).block
}

func (d deputy) Mul(b thin.Block) thin.Block {
	return d.await(request{need: mul + d.precision, block: b}).block
}

func (d deputy) Scan(scans ...matrix.Scan) []matrix.Scan {
	return d.await(request{need: scan + d.precision, scans: scans}).scans
}

func (d deputy) Gather(columns []int) thin.Block {
	return d.await(request{need: gather, columns: columns}).block
}

// Meet has a task of Together wait, given its x, until all the others have come here too, or have ended. Tasks
// that have taken different numbers of passes would otherwise stay out of step, and share few of their later ones.
func Meet(x Design) {
	if d, ok := x.(deputy); ok {
		d.await(request{need: meeting})
	}
}

// serve answers the members with the most urgent need, and returns them.
func serve(x Design, members []*member) (served []*member) {
	all := request{need: slices.MinFunc(members, func(a, b *member) int { return int(a.need - b.need) }).need}
	for _, m := range members {
		if m.need == all.need && m.need != finished {
			served = append(served, m)
			all.columns, all.block, all.scans = append(all.columns, m.columns...), append(all.block, m.block...), append(all.scans, m.scans...)
		}
	}
	if all.need <= scan {
		x = x.Rough()
	}
	switch all.need {
	case gather:
		all.block = x.Gather(all.columns)
	case cross, cross + exact:
		all.block = x.Cross(all.block)
	case mul, mul + exact:
		all.block = x.Mul(all.block)
	case scan, scan + exact:
		all.scans = x.Scan(all.scans...)
	}
	for _, m := range served {
		size, count := len(m.columns)+len(m.block), len(m.scans)
		m.block, all.block = all.block[:size:size], all.block[size:]
		m.scans, all.scans = all.scans[:count:count], all.scans[count:]
	}
	return served
}

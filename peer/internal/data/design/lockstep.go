package design

import (
	"errors"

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
		members[i] = &member{parent: x, resume: make(chan bool), paused: make(chan struct{})}
		go members[i].run(func(x Design) { task(i, x) })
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
const (
	starting need = iota
	gather
	roughCross
	roughMul
	roughScan
	cross
	mul
	scan
	meeting
	finished
)

// member is one task's stand-in for the shared Design.
type member struct {
	parent Design
	resume chan bool
	paused chan struct{}
	err    error

	need    need
	columns []int
	block   thin.Block
	scans   []matrix.Scan
}

var errAbandoned = errors.New("abandoned, as another task failed")

func (m *member) run(task func(Design)) {
	defer func() {
		m.need = finished
		m.paused <- struct{}{}
	}()
	defer fault.Recover(&m.err)
	if <-m.resume {
		task(m)
	}
}

func (m *member) step(proceed bool) {
	m.resume <- proceed
	<-m.paused
}

// await returns once the need has been served.
func (m *member) await(n need) {
	m.need = n
	m.paused <- struct{}{}
	if !<-m.resume {
		fault.Abort(errAbandoned)
	}
}

func (m *member) awaitBlock(n need, columns []int, block thin.Block) (served thin.Block) {
	if len(columns)+len(block) == 0 {
		return nil
	}
	m.columns, m.block = columns, block
	m.await(n)
	served, m.columns, m.block = m.block, nil, nil
	return served
}

func (m *member) awaitScans(n need, scans []matrix.Scan) (served []matrix.Scan) {
	m.scans = scans
	m.await(n)
	served, m.scans = m.scans, nil
	return served
}

func (m *member) Dims() (n, p int)                        { return m.parent.Dims() }
func (m *member) Cross(r thin.Block) thin.Block           { return m.awaitBlock(cross, nil, r) }
func (m *member) Mul(b thin.Block) thin.Block             { return m.awaitBlock(mul, nil, b) }
func (m *member) Gather(columns []int) thin.Block         { return m.awaitBlock(gather, columns, nil) }
func (m *member) Scan(scans ...matrix.Scan) []matrix.Scan { return m.awaitScans(scan, scans) }

// Meet has a task of Together wait, given its x, until all the others have come here too, or have ended. Tasks
// that have taken different numbers of passes would otherwise stay out of step, and share few of their later ones.
func Meet(x Design) {
	if m, ok := x.(*member); ok {
		m.await(meeting)
	}
}

// serve answers the members with the most urgent need, and returns them.
func serve(x Design, members []*member) []*member {
	urgent := finished
	for _, m := range members {
		urgent = min(urgent, m.need)
	}
	if urgent == finished {
		return nil
	}
	served := thin.Pick(members, thin.Where(len(members), func(i int) bool { return members[i].need == urgent }))
	var columns []int
	var block thin.Block
	var scans []matrix.Scan
	for _, m := range served {
		columns, block, scans = append(columns, m.columns...), append(block, m.block...), append(scans, m.scans...)
	}
	if urgent == roughCross || urgent == roughMul || urgent == roughScan {
		x = x.Rough()
	}
	switch urgent {
	case gather:
		block = x.Gather(columns)
	case cross, roughCross:
		block = x.Cross(block)
	case mul, roughMul:
		block = x.Mul(block)
	case scan, roughScan:
		scans = x.Scan(scans...)
	}
	for _, m := range served {
		size, count := len(m.columns)+len(m.block), len(m.scans)
		m.block, block = block[:size:size], block[size:]
		m.scans, scans = scans[:count:count], scans[count:]
	}
	return served
}

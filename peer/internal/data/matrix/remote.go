package matrix

import (
	"context"
	"errors"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// Source is peer.Source, which documents it.
type Source interface {
	Dims() (rows, cols int)
	Moments(useRow []bool, mean, sumSquares []float64) error
	Cross(centre, r []float64, k int, out []float64) error
	Multiply(centre, b []float64, k int, out []float64) error
	Gather(columns []int, out []float64) error
}

// Remote is a Store that a Source serves.
type Remote struct {
	source     Source
	rows, cols int
	// fill is nil, or holds what each column's holes read as.
	fill []float64
	// These serve Keeping.
	wanted    []int
	kept      map[int][]float64
	keepLimit int
}

// NewRemote wraps source.
func NewRemote(source Source) *Remote {
	rows, cols := source.Dims()
	return &Remote{source: source, rows: rows, cols: cols}
}

// Dims implements Store.
func (m *Remote) Dims() (n, p int) { return m.rows, m.cols }

func request(pool *parallel.Pool, k, length int, call func(out []float64) error) []float64 {
	pool.Check()
	fault.Must(memory.Check(8*float64(k)*float64(length), "a reply from the source of X"))
	out := make([]float64, k*length)
	err := call(out)
	if errors.Is(err, context.Canceled) {
		fault.Abort(err)
	} else if err != nil {
		fault.Abort(fault.New(fault.ErrSource, "the source of X failed: %w", err))
	}
	return out
}

func finiteReply(pool *parallel.Pool, k, length int, call func(out []float64) error) thin.Block {
	out := request(pool, k, length, call)
	if FirstNonFinite(out) >= 0 {
		fault.Abort(fault.New(fault.ErrSource, "the source of X returned a NaN or an infinity"))
	}
	return thin.Split(out, k, length)
}

func (m *Remote) orZero(shift []float64) []float64 {
	if shift == nil {
		return make([]float64, m.cols)
	}
	return shift
}

// Moments implements Store.
func (m *Remote) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	if use == nil {
		use = slices.Repeat([]bool{true}, m.rows)
	}
	out := request(pool, 2, m.cols, func(out []float64) error { return m.source.Moments(use, out[:m.cols], out[m.cols:]) })
	for j := m.cols; j < len(out); j++ {
		out[j] = max(0, out[j])
	}
	return out[:m.cols:m.cols], out[m.cols:]
}

// Cross implements Store.
func (m *Remote) Cross(pool *parallel.Pool, shift []float64, r thin.Block) thin.Block {
	return finiteReply(pool, len(r), m.cols, func(out []float64) error {
		return m.source.Cross(m.orZero(shift), slices.Concat(r...), len(r), out)
	})
}

// Mul implements Store.
func (m *Remote) Mul(pool *parallel.Pool, shift []float64, b thin.Block) thin.Block {
	return finiteReply(pool, len(b), m.rows, func(out []float64) error {
		return m.source.Multiply(m.orZero(shift), slices.Concat(b...), len(b), out)
	})
}

// Keeping returns a view whose next gather brings the listed columns too. It keeps those for Glimpse,
// and others as they pass, up to limit in all.
func (m *Remote) Keeping(columns []int, limit int) *Remote {
	view := *m
	view.wanted, view.kept, view.keepLimit = columns, map[int][]float64{}, limit
	return &view
}

// Rough implements Store.
func (m *Remote) Rough() Store { return m }

// Gather implements Store.
func (m *Remote) Gather(pool *parallel.Pool, columns []int) thin.Block {
	asked := slices.Concat(m.wanted, columns)
	ascending := thin.Union(asked)
	reply := finiteReply(pool, len(ascending), m.rows, func(out []float64) error {
		err := m.source.Gather(ascending, out)
		fillGathered(thin.Split(out, len(ascending), m.rows), ascending, m.fill)
		return err
	})
	out := thin.Pick(reply, thin.Places(ascending, asked))
	for k, j := range asked {
		if len(m.kept) < m.keepLimit && m.kept[j] == nil {
			m.kept[j] = slices.Clone(out[k])
		}
	}
	out = out[len(m.wanted):]
	m.wanted = nil
	return out
}

// FindNonFinite implements Input.
func (m *Remote) FindNonFinite(*parallel.Pool) (Flaw, bool) { return Flaw{}, false }

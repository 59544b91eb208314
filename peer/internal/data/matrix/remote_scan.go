package matrix

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Scanner is a Source that answers scans where X lies. It is peer.Scanner.
type Scanner interface {
	Scan(centre []float64, scans []Scan) error
}

// Scan implements Store. A source that is no Scanner sends its products here.
func (m *Remote) Scan(pool *parallel.Pool, centre Centre, scans []Scan) {
	scanner, ok := m.source.(Scanner)
	if !ok {
		m.scanHere(pool, centre, scans)
		return
	}
	request(pool, 0, 0, func([]float64) error { return scanner.Scan(centre.total(), scans) })
	for _, s := range scans {
		if !s.answered() {
			fault.Abort(fault.New(fault.ErrSource, "the source of X answered a scan with a NaN, an infinity or a place out of range"))
		}
	}
}

func (m *Remote) scanHere(pool *parallel.Pool, centre Centre, scans []Scan) {
	scanByProducts(pool, m, centre, scans)
	for i, s := range scans {
		switch {
		case s.Kind != Kinship:
		case m.cols <= min(s.MostColumns, gatheredAtOnce(m.rows)):
			scanKinships(pool, m, centre, scans[i:i+1])
		default:
			m.kinshipByProducts(pool, centre, s)
		}
	}
}

// answered reports whether the answer has only numbers and places that the engine can use.
func (s Scan) answered() bool {
	limit := len(s.Weights)
	if s.Kind == Peak {
		limit = len(s.Vectors)
	}
	for c, places := range s.Places {
		if len(places) != len(s.Values[c]) || slices.ContainsFunc(places, func(at int) bool { return at < 0 || at >= limit }) {
			return false
		}
	}
	return !slices.ContainsFunc(s.Values, func(values []float64) bool { return FirstNonFinite(values) >= 0 })
}

// kinshipByProducts multiplies a few unit vectors at a time by X W Xᵀ, for an X that is too large to gather.
func (m *Remote) kinshipByProducts(pool *parallel.Pool, centre Centre, s Scan) {
	const atOnce = 128
	means, units := centre.total(), thin.Identity(m.rows)
	for rows := range (span{To: m.rows}).Pieces(atOnce) {
		products := m.Cross(pool, means, units[rows.From:rows.To])
		thin.ScaleEntries(s.Weights, products)
		copy(s.Values[rows.From:], m.Mul(pool, means, products))
	}
}

package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// ScanKind says what a Scan asks for.
type ScanKind int

// The kinds, which peer.ScanKind documents.
const (
	Screen ScanKind = iota
	Sums
	Peak
	Kinship
)

// Scan is a question about the statistics g[c][j] = Weights[j] (x_jᵀ Vectors[c])², whose answer is far smaller than they are.
// It is peer.Scan, which documents it.
type Scan struct {
	Kind    ScanKind
	Vectors [][]float64
	Weights []float64

	Count           int
	Bonuses, Floors []float64
	Mix             [][]float64
	// MostColumns is how many columns a source that is no Scanner may send for a Kinship.
	MostColumns int

	Values [][]float64
	Places [][]int
}

// Prepare makes room for the answer, about an X of n rows.
func (s *Scan) Prepare(n int) {
	p := len(s.Weights)
	switch s.Kind {
	case Screen:
		s.Values, s.Places = make(thin.Block, len(s.Vectors)), make([][]int, len(s.Vectors))
	case Sums:
		s.Values = thin.New(len(s.Mix), p)
	case Peak:
		s.Values, s.Places = thin.New(1, p), [][]int{make([]int, p)}
	case Kinship:
		s.Values = thin.New(n, n)
	}
}

// Centre is what is taken off each column. Shift, which may be nil, is taken off each entry, and Offset off each sum.
type Centre struct{ Shift, Offset []float64 }

// total is the whole of the centre.
func (c Centre) total() []float64 {
	total := slices.Clone(c.Offset)
	floats.Add(total[:len(c.Shift)], c.Shift)
	return total
}

// Scan implements Store.
func (d *Dense) Scan(pool *parallel.Pool, centre Centre, scans []Scan) {
	switch {
	case !d.rough:
		scanBlocked[float64](pool, d, centre, scans)
	case kernel.HasQuads() && d.suitsBytes(pool, centre, scans):
		d.screenInBytes(pool, centre, scans)
	default:
		scanBlocked[float32](pool, d, centre, scans)
	}
	scanKinships(pool, d, centre, scans)
}

// Scan implements Store.
func (s *Sparse[I]) Scan(pool *parallel.Pool, centre Centre, scans []Scan) {
	scanByProducts(pool, s, centre, scans)
	scanKinships(pool, s, centre, scans)
}

// scanBlocked reduces each strip of the product while it is in cache. It passes over strips that have no weight.
func scanBlocked[T kernel.Float](pool *parallel.Pool, d *Dense, centre Centre, scans []Scan) {
	x := asLeft[T](pool, d, true, centre.Shift)
	for _, b := range batches(scans, packedAtOnce/d.rows) {
		x.Width = b.width
		packed, units := packInUnits[T](pool, b.vectors)
		kernel.MultiplyWide(pool, x, packed, func() func(kernel.Strip[T]) {
			reducer, products := b.newReducer(centre), make([]float64, len(units))
			return func(s kernel.Strip[T]) {
				for j := s.Rows.From; j < s.Rows.To; j++ {
					kernel.Widen(products, s.Row(j))
					kernel.Multiply(products, units)
					reducer.take(j, products)
				}
			}
		})
		b.finish()
	}
}

// packedAtOnce is so many entries of a batch's vectors as stay in the last cache in float32.
const packedAtOnce = 1 << 22

// scanByProducts forms the products of a few vectors at a time with all of X.
func scanByProducts(pool *parallel.Pool, store Store, centre Centre, scans []Scan) {
	const entriesAtOnce = 1 << 22
	for _, b := range batches(scans, entriesAtOnce/len(centre.Offset)) {
		all := store.Cross(pool, centre.Shift, b.vectors)
		reducer, products := b.newReducer(centre), make([]float64, len(all))
		for j := range thin.Len(all) {
			for c, vector := range all {
				products[c] = vector[j]
			}
			reducer.take(j, products)
		}
		b.finish()
	}
}

// scanKinships gathers the columns that have a weight, a few at a time.
func scanKinships(pool *parallel.Pool, store Store, centre Centre, scans []Scan) {
	for _, s := range scans {
		if s.Kind != Kinship {
			continue
		}
		means := centre.total()
		for some := range slices.Chunk(thin.Used(thin.One(s.Weights)), gatheredAtOnce(len(s.Values))) {
			columns := store.Gather(pool, some)
			for i, j := range some {
				floats.AddConst(-means[j], columns[i])
				floats.Scale(math.Sqrt(s.Weights[j]), columns[i])
			}
			thin.AddOuter(pool, s.Values, columns)
		}
	}
}

// gatheredAtOnce is so many columns of n rows as fill a slab of the blocked product, or stay in the last cache.
func gatheredAtOnce(n int) int {
	const entries = 1 << 21
	return max(kernel.Length, entries/n)
}

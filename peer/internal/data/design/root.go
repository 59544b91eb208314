package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Root is the caller's X less a centre. It remembers the columns that it has gathered.
type Root struct {
	*common
	store matrix.Store
}

// common is what a Root shares with its rough form.
type common struct {
	// Passes counts the requests that reached the store.
	Passes int

	pool *parallel.Pool
	// The centre is shift, which is taken off each entry, plus offset, which is taken off each sum.
	centre, shift, offset []float64
	cache                 map[int][]float64
	cacheLimit            int
	suitsFloat32          bool
}

// NewRoot centres store, whose columns have the given spreads, and caches up to cacheBytes of them.
func NewRoot(pool *parallel.Pool, store matrix.Store, centre, rms []float64, cacheBytes int) *Root {
	// Correcting sums is free, but loses as many digits as the mean has over the spread.
	const largeMean = 1e4
	// A column that is in this process is soon read again, so a long search must not fill the memory with them.
	const localBytes = 4 << 20
	if !matrix.IsRemote(store) {
		cacheBytes = min(cacheBytes, localBytes)
	}
	n, p := store.Dims()
	x := &common{pool: pool, centre: centre, offset: centre, cache: map[int][]float64{}, cacheLimit: cacheBytes / (8 * n)}
	x.suitsFloat32 = suitsFloat32(centre, rms)
	for j := range centre {
		if rms[j] > 0 && math.Abs(centre[j]) > largeMean*rms[j] {
			if x.shift == nil {
				x.shift, x.offset = make([]float64, p), slices.Clone(centre)
			}
			x.shift[j], x.offset[j] = centre[j], 0
		}
	}
	return &Root{x, store}
}

// suitsFloat32 reports whether columns with these centres and spreads keep four digits of a product in float32.
// A constant column's products are never used, but must not overflow.
func suitsFloat32(centre, rms []float64) bool {
	const largestMean, widest = 100, 1e9
	for j, spread := range rms {
		if math.Abs(centre[j]) > widest || spread > 0 && (spread > widest || spread < 1/widest || math.Abs(centre[j]) > largestMean*spread) {
			return false
		}
	}
	return true
}

// Rough implements Design.
func (x *Root) Rough() Design {
	if x.suitsFloat32 {
		return &Root{x.common, x.store.Rough()}
	}
	return x
}

// Of returns the Design that has the given columns, of which there is at least one. It takes no centre off them.
func Of(pool *parallel.Pool, columns thin.Block) Design {
	zeros := make([]float64, len(columns))
	return NewRoot(pool, matrix.OfColumns(columns), zeros, zeros, 0)
}

// Dims implements Design.
func (x *Root) Dims() (n, p int) { return x.store.Dims() }

// Moments is the store's.
func (x *Root) Moments(use []bool) (mean, squares []float64) {
	x.Passes++
	return x.store.Moments(x.pool, use)
}

// Cross implements Design.
func (x *Root) Cross(r thin.Block) thin.Block {
	if len(r) == 0 {
		return nil
	}
	x.Passes++
	out := x.store.Cross(x.pool, x.shift, r)
	for k, v := range r {
		floats.AddScaled(out[k], -thin.Mean(v)*float64(len(v)), x.offset)
	}
	return out
}

// Mul implements Design.
func (x *Root) Mul(b thin.Block) thin.Block {
	if len(b) == 0 {
		return nil
	}
	x.Passes++
	out := x.store.Mul(x.pool, x.shift, b)
	for k, v := range b {
		floats.AddConst(-floats.Dot(x.offset, v), out[k])
	}
	return out
}

// Scan implements Design.
func (x *Root) Scan(scans ...matrix.Scan) []matrix.Scan {
	n, _ := x.Dims()
	scans = slices.Clone(scans)
	for i := range scans {
		scans[i].MostColumns = x.cacheLimit
		scans[i].Prepare(n)
	}
	if slices.ContainsFunc(scans, func(s matrix.Scan) bool { return s.Kind == matrix.Kinship || len(s.Vectors) > 0 }) {
		x.Passes++
		x.store.Scan(x.pool, matrix.Centre{Shift: x.shift, Offset: x.offset}, scans)
	}
	return scans
}

// Gather implements Design.
func (x *Root) Gather(columns []int) thin.Block {
	x.read(slices.DeleteFunc(thin.Union(columns), func(j int) bool { return x.cache[j] != nil }))
	// A cache that has overflowed gives its columns away, and starts anew.
	out, overflowed, given := make(thin.Block, len(columns)), len(x.cache) > x.cacheLimit, map[int]bool{}
	for i, j := range columns {
		if out[i] = x.cache[j]; !overflowed || given[j] {
			out[i] = slices.Clone(out[i])
		}
		given[j] = true
	}
	if overflowed {
		clear(x.cache)
	}
	return out
}

// read adds to the cache. It asks a source for no more columns at a time than that may hold.
func (x *Root) read(columns []int) {
	const entriesPerTask = 1 << 17
	atOnce := max(1, len(columns))
	if matrix.IsRemote(x.store) && x.cacheLimit > 0 {
		atOnce = x.cacheLimit
	}
	for some := range slices.Chunk(columns, atOnce) {
		x.Passes++
		gathered := x.store.Gather(x.pool, some)
		x.pool.Ranges(len(some), 1+entriesPerTask/max(1, thin.Len(gathered)), func(from, to int) {
			for i := from; i < to; i++ {
				floats.AddConst(-x.centre[some[i]], gathered[i])
			}
		})
		for i, column := range gathered {
			x.cache[some[i]] = column
		}
	}
}

package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// Root is the caller's X less a centre. It remembers the columns that it has gathered.
type Root struct {
	*common
	rough bool
}

// common is what a Root shares with its rough form.
type common struct {
	// Passes counts the requests that reached the caller's store.
	Passes int

	pool  *parallel.Pool
	store matrix.Store
	// fetched says that the store is now a copy of a remote one.
	fetched bool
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
	n, p := store.Dims()
	x := &common{pool: pool, centre: centre, offset: centre, cacheLimit: cacheBytes / (8 * n)}
	x.use(store)
	x.suitsFloat32 = suitsFloat32(centre, rms)
	for j := range centre {
		if rms[j] > 0 && math.Abs(centre[j]) > largeMean*rms[j] {
			if x.shift == nil {
				x.shift, x.offset = make([]float64, p), slices.Clone(centre)
			}
			x.shift[j], x.offset[j] = centre[j], 0
		}
	}
	return &Root{common: x}
}

// use starts with an empty cache.
func (x *common) use(store matrix.Store) {
	// A column that is in this process is soon read again, so a long search must not fill the memory with them.
	const localBytes = 4 << 20
	x.store, x.cache = store, map[int][]float64{}
	if n, _ := store.Dims(); !matrix.IsRemote(store) {
		x.cacheLimit = min(x.cacheLimit, localBytes/(8*n))
	}
}

// patientRounds are more than a sparse truth takes. A fit that has taken them needs about three times as many.
const patientRounds = 20

// fetchIfDear replaces a remote X by a copy, once the fit has proved long. The copy may take half of the
// room for gathered columns, which leaves the rest to the fit's own. It empties the cache, so no gather may call it.
func (x *common) fetchIfDear() {
	n, p := x.store.Dims()
	if x.Passes < patientRounds || 2*p > x.cacheLimit || !matrix.IsRemote(x.store) || memory.Check(2*8*float64(n)*float64(p), "X") != nil {
		return
	}
	x.Passes++
	x.cache, x.fetched = nil, true
	x.use(matrix.OfColumns(x.store.Gather(x.pool, thin.Range(p))))
}

// pass returns the store for one more request.
func (x *Root) pass() matrix.Store {
	if !x.fetched {
		x.Passes++
	}
	if x.rough {
		return x.store.Rough()
	}
	return x.store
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
func (x *Root) Rough() Design { return &Root{x.common, x.suitsFloat32} }

// Of returns the Design that has the given columns, of which there is at least one. It takes no centre off them.
func Of(pool *parallel.Pool, columns thin.Block) Design {
	zeros := make([]float64, len(columns))
	return NewRoot(pool, matrix.OfColumns(columns), zeros, zeros, 0)
}

// Dims implements Design.
func (x *Root) Dims() (n, p int) { return x.store.Dims() }

// Moments is the store's.
func (x *Root) Moments(use []bool) (mean, squares []float64) {
	return x.pass().Moments(x.pool, use)
}

// Cross implements Design.
func (x *Root) Cross(r thin.Block) thin.Block {
	if len(r) == 0 {
		return nil
	}
	x.fetchIfDear()
	out := x.pass().Cross(x.pool, x.shift, r)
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
	x.fetchIfDear()
	out := x.pass().Mul(x.pool, x.shift, b)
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
		x.fetchIfDear()
		x.pass().Scan(x.pool, matrix.Centre{Shift: x.shift, Offset: x.offset}, scans)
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
		gathered := x.pass().Gather(x.pool, some)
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

package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Root is the caller's X less a centre. It remembers the columns that it has gathered.
type Root struct {
	// Passes counts the requests that reached the store.
	Passes int

	pool  *parallel.Pool
	store matrix.Store
	// The centre is shift, which is taken off each entry, plus offset, which is taken off each sum.
	centre, shift, offset []float64
	cache                 map[int][]float64
	cacheLimit            int
	suitsFloat32, local   bool
}

// NewRoot centres store, whose columns have the given spreads, and caches up to cacheBytes of them.
func NewRoot(pool *parallel.Pool, store matrix.Store, centre, rms []float64, cacheBytes int) *Root {
	// Correcting sums is free, but loses as many digits as the mean has over the spread.
	const largeMean = 1e4
	n, p := store.Dims()
	x := &Root{pool: pool, store: store, centre: centre, offset: centre, cache: map[int][]float64{}, cacheLimit: cacheBytes / (8 * n)}
	if x.local = !matrix.IsRemote(store); x.local {
		// A column that is in this process is soon read again, so a long search must not fill the memory with them.
		const localBytes = 4 << 20
		x.cacheLimit = min(x.cacheLimit, localBytes/(8*n))
	}
	x.suitsFloat32 = suitsFloat32(centre, rms)
	for j := range centre {
		if rms[j] > 0 && math.Abs(centre[j]) > largeMean*rms[j] {
			if x.shift == nil {
				x.shift, x.offset = make([]float64, p), slices.Clone(centre)
			}
			x.shift[j], x.offset[j] = centre[j], 0
		}
	}
	return x
}

// Of returns the Design that has the given columns, of which there is at least one. It takes no centre off them.
func Of(pool *parallel.Pool, columns thin.Block) Design {
	arrays := make([]matrix.Array, len(columns))
	for j, column := range columns {
		arrays[j] = matrix.Values(column)
	}
	store, err := matrix.Table(arrays)
	fault.Must(err)
	zeros := make([]float64, len(columns))
	return NewRoot(pool, store, zeros, zeros, 0)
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
	return x.cross(r, func() thin.Block { return x.store.Cross(x.pool, x.shift, r) })
}

// cross takes the offset out of the store's product.
func (x *Root) cross(r thin.Block, product func() thin.Block) thin.Block {
	if len(r) == 0 {
		return nil
	}
	x.Passes++
	out := product()
	for k, v := range r {
		floats.AddScaled(out[k], -thin.Mean(v)*float64(len(v)), x.offset)
	}
	return out
}

// Mul implements Design.
func (x *Root) Mul(b thin.Block) thin.Block {
	return x.mul(b, func() thin.Block { return x.store.Mul(x.pool, x.shift, b) })
}

func (x *Root) mul(b thin.Block, product func() thin.Block) thin.Block {
	if len(b) == 0 {
		return nil
	}
	x.Passes++
	out := product()
	for k, v := range b {
		floats.AddConst(-floats.Dot(x.offset, v), out[k])
	}
	return out
}

// Gather implements Design.
func (x *Root) Gather(columns []int) thin.Block {
	distinct := slices.Compact(slices.Sorted(slices.Values(columns)))
	if x.local && len(columns) > x.cacheLimit && len(distinct) == len(columns) {
		read, out := x.read(distinct), make(thin.Block, len(columns))
		for i, j := range columns {
			at, _ := slices.BinarySearch(distinct, j)
			out[i] = read[at]
		}
		return out
	}
	if len(x.cache) > x.cacheLimit {
		clear(x.cache)
	}
	absent := slices.DeleteFunc(distinct, func(j int) bool { return x.cache[j] != nil })
	for i, column := range x.read(absent) {
		x.cache[absent[i]] = column
	}
	out := make(thin.Block, len(columns))
	for i, j := range columns {
		out[i] = x.cache[j]
	}
	return thin.Clone(out)
}

// Streamed is how many columns a caller takes at a time if it reads many, and each once.
const Streamed = 256

// read asks a source for no more columns at a time than the cache may hold.
func (x *Root) read(columns []int) (out thin.Block) {
	atOnce := max(1, len(columns))
	if !x.local && x.cacheLimit > 0 {
		atOnce = x.cacheLimit
	}
	for some := range slices.Chunk(columns, atOnce) {
		x.Passes++
		out = append(out, x.store.Gather(x.pool, some)...)
	}
	for i, column := range out {
		floats.AddConst(-x.centre[columns[i]], column)
	}
	return out
}

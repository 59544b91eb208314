package matrix

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// batch is the vectors of one pass over X, which may belong to several scans.
type batch struct {
	vectors thin.Block
	parts   []part

	lock     sync.Mutex
	reducers []*reducer
}

// part is some of a scan's vectors, and their place in the batch.
type part struct {
	Scan
	own, inBatch span
}

// batches splits the scans' vectors into batches of up to most.
func batches(scans []Scan, most int) (all []*batch) {
	// Fewer vectors than this would leave a pass waiting on memory.
	const fewest = 128
	most = max(most, fewest)
	for _, s := range scans {
		for from := 0; from < len(s.Vectors); {
			if len(all) == 0 || len(all[len(all)-1].vectors) == most {
				all = append(all, new(batch))
			}
			b := all[len(all)-1]
			own := span{From: from, To: min(len(s.Vectors), from+most-len(b.vectors))}
			b.parts = append(b.parts, part{s, own, span{From: len(b.vectors), To: len(b.vectors) + own.Len()}})
			b.vectors = append(b.vectors, s.Vectors[own.From:own.To]...)
			from = own.To
		}
	}
	return all
}

// width is the number of vectors, or 0 for columns of X that have no weight in any scan.
func (b *batch) width(columns span) int {
	for _, p := range b.parts {
		if floats.Max(p.Weights[columns.From:columns.To]) > 0 {
			return len(b.vectors)
		}
	}
	return 0
}

// reducer is one thread's share of a batch. It takes columns in ascending order.
type reducer struct {
	*batch
	// totals holds the sum of each vector, and sums is scratch space.
	offset, totals, sums []float64
	// hits holds the best columns so far for each vector of a screen, and floors what another must beat.
	hits   [][]hit
	floors []float64
}

type hit struct {
	column int
	value  float64
}

func (b *batch) newReducer(centre Centre) *reducer {
	r := &reducer{batch: b, offset: centre.Offset, hits: make([][]hit, len(b.vectors)), floors: make([]float64, len(b.vectors))}
	for _, vector := range b.vectors {
		r.totals = append(r.totals, floats.Sum(vector))
	}
	for _, p := range b.parts {
		if p.Floors != nil {
			copy(r.floors[p.inBatch.From:], p.Floors[p.own.From:p.own.To])
		}
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	b.reducers = append(b.reducers, r)
	return r
}

// take reduces the products of column j, before its offset, with every vector. It overwrites them.
func (r *reducer) take(j int, products []float64) {
	kernel.AddScaled(products, -r.offset[j], r.totals)
	kernel.Multiply(products, products)
	r.reduce(j, products, 1, func(c int) float64 { return products[c] })
}

// reduce takes column j, given upper bounds on its squared products in some unit, and asks for the square of each that could count.
// For Sums the bounds must be the squares.
func (r *reducer) reduce(j int, bounds []float64, unit float64, square func(c int) float64) {
	for i := range r.parts {
		p := &r.parts[i]
		from, to, weight, bonus := p.inBatch.From, p.inBatch.To, p.Weights[j], 0.0
		next := func(c int) int { return c + kernel.FirstAbove(bounds[c:to], r.floors[c:], weight*unit, bonus) }
		switch {
		case weight == 0:
		case p.Kind == Sums:
			r.sum(p, j, bounds[from:to])
		case p.Kind == Screen:
			bonus = p.Bonuses[j]
			for c := next(from); c < to; c = next(c + 1) {
				r.offer(c, hit{j, float64(weight*square(c)) + bonus}, p.Count)
			}
		case p.Kind == Peak:
			for c := next(from); c < to; c = next(c + 1) {
				if peak := &p.Values[0][j]; weight*unit*bounds[c] > *peak && weight*square(c) > *peak {
					*peak, p.Places[0][j] = weight*square(c), p.own.From+c-from
				}
			}
		}
	}
}

func (r *reducer) sum(p *part, j int, squares []float64) {
	clear(resize(&r.sums, len(p.Mix)))
	kernel.Dots(kernel.Of(thin.One(r.sums)), kernel.At(p.Mix, p.own.From), kernel.Of(thin.One(squares)), len(squares))
	for m, sum := range r.sums {
		p.Values[m][j] += p.Weights[j] * sum
	}
}

// offer lists a hit for vector c of the batch, if it passes the floor. Only the best count are wanted.
func (r *reducer) offer(c int, h hit, count int) {
	if h.value > r.floors[c] {
		r.hits[c] = append(r.hits[c], h)
	}
	if len(r.hits[c]) == 2*count {
		r.hits[c] = best(r.hits[c], count)
		r.floors[c] = r.hits[c][count-1].value
	}
}

// best keeps the count hits of the largest values, in descending order. A tie goes to the first column.
func best(hits []hit, count int) []hit {
	slices.SortFunc(hits, func(a, b hit) int {
		if a.value > b.value || a.value == b.value && a.column < b.column {
			return -1
		}
		return 1
	})
	return hits[:min(len(hits), count)]
}

// finish merges the threads' screens, and frees them. The outcome does not depend on which thread took which columns.
func (b *batch) finish() {
	for _, p := range b.parts {
		for c := 0; p.Kind == Screen && c < p.own.Len(); c++ {
			var all []hit
			for _, r := range b.reducers {
				all = append(all, r.hits[p.inBatch.From+c]...)
			}
			own := p.own.From + c
			for _, h := range best(all, p.Count) {
				p.Values[own], p.Places[own] = append(p.Values[own], h.value), append(p.Places[own], h.column)
			}
		}
	}
	b.reducers = nil
}

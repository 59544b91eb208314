package matrix

import (
	"cmp"
	"iter"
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

// batches splits the scans' vectors, each of which takes room for so many entries.
func batches(scans []Scan, entries int, room func(Scan) int) iter.Seq[*batch] {
	// Fewer vectors than this would leave a pass waiting on memory.
	const fewest = 128
	return func(yield func(*batch) bool) {
		b := new(batch)
		for _, s := range scans {
			most := max(fewest, entries/max(1, room(s)))
			for from := 0; from < len(s.Vectors); {
				own := span{From: from, To: min(len(s.Vectors), from+most-len(b.vectors))}
				b.parts = append(b.parts, part{s, own, span{From: len(b.vectors), To: len(b.vectors) + own.Len()}})
				b.vectors = append(b.vectors, s.Vectors[own.From:own.To]...)
				from = own.To
				if len(b.vectors) < most {
					continue
				}
				if !yield(b) {
					return
				}
				b = new(batch)
			}
		}
		if len(b.vectors) > 0 {
			yield(b)
		}
	}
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
	for i := range r.parts {
		p := &r.parts[i]
		squares := products[p.inBatch.From:p.inBatch.To]
		switch {
		case p.Weights[j] == 0:
		case p.Kind == Screen:
			r.screen(p, j, squares)
		case p.Kind == Sums:
			r.sum(p, j, squares)
		case p.Kind == Peak:
			c := floats.MaxIdx(squares)
			p.raisePeak(j, c, squares[c])
		}
	}
}

// raisePeak offers column j's squared product with the part's vector c.
func (p *part) raisePeak(j, c int, square float64) {
	if p.Weights[j]*square > p.Values[0][j] {
		p.Values[0][j], p.Places[0][j] = p.Weights[j]*square, p.own.From+c
	}
}

func (r *reducer) sum(p *part, j int, squares []float64) {
	r.sums = append(r.sums[:0], make([]float64, len(p.Mix))...)
	kernel.Dots(kernel.Of(thin.One(r.sums)), kernel.At(p.Mix, p.own.From), kernel.Of(thin.One(squares)), len(squares))
	for m, sum := range r.sums {
		p.Values[m][j] += p.Weights[j] * sum
	}
}

func (r *reducer) screen(p *part, j int, squares []float64) {
	for c := range r.above(p, j, squares) {
		r.offer(p, j, c, squares[c-p.inBatch.From])
	}
}

// above yields the places in the batch of those of a part's vectors for which column j, with these squared products, passes the floor.
func (r *reducer) above(p *part, j int, squares []float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		floors := r.floors[p.inBatch.From:]
		for c := 0; ; c++ {
			c += kernel.FirstAbove(squares[c:], floors[c:], p.Weights[j], p.Bonuses[j])
			if c == len(squares) || !yield(p.inBatch.From+c) {
				return
			}
		}
	}
}

// offer lists column j for vector c of the batch, if its squared product passes the floor.
func (r *reducer) offer(p *part, j, c int, square float64) {
	if value := float64(p.Weights[j]*square) + p.Bonuses[j]; value > r.floors[c] {
		r.hits[c] = append(r.hits[c], hit{j, value})
	}
	if len(r.hits[c]) == 2*p.Count {
		r.hits[c] = best(r.hits[c], p.Count)
		r.floors[c] = r.hits[c][p.Count-1].value
	}
}

// best keeps the count hits of the largest values, in descending order. A tie goes to the first column.
func best(hits []hit, count int) []hit {
	slices.SortFunc(hits, func(a, b hit) int { return cmp.Or(cmp.Compare(b.value, a.value), a.column-b.column) })
	return hits[:min(len(hits), count)]
}

// finish merges the threads' screens. The outcome does not depend on which thread took which columns.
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
}

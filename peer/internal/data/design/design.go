// Package design presents X as the statistics see it: centred, scaled, cut to a fold or freed of
// controls, all without a copy. It also merges the requests of concurrent tasks into single passes.
package design

import (
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// Design is an n × p matrix that one goroutine at a time may use. Blocks are as in package thin.
type Design interface {
	Dims() (n, p int)
	// Cross returns Xᵀ r.
	Cross(r thin.Block) thin.Block
	// Mul returns X b.
	Mul(b thin.Block) thin.Block
	// Scan answers questions about the products with many vectors, in one pass and without holding those products.
	Scan(scans ...matrix.Scan) []matrix.Scan
	// Rough returns the same matrix, with products that may be quicker and have only four digits.
	// They serve to screen, and to build a basis.
	Rough() Design
	// Gather returns the listed columns, which the caller may overwrite.
	Gather(columns []int) thin.Block
}

// Weights is a block of vectors of length p that are zero outside Support:
// Values[k][i] belongs to predictor Support[i].
type Weights struct {
	Support []int
	Values  thin.Block
}

// Join puts the vectors of all parts on one ascending support.
func Join(parts ...Weights) Weights {
	var joined Weights
	for _, part := range parts {
		joined.Support = append(joined.Support, thin.Pick(part.Support, thin.Used(part.Values))...)
	}
	slices.Sort(joined.Support)
	joined.Support = slices.Compact(joined.Support)
	for _, part := range parts {
		values := thin.New(len(part.Values), len(joined.Support))
		for i, j := range part.Support {
			if at, found := slices.BinarySearch(joined.Support, j); found {
				for k := range values {
					values[k][at] = part.Values[k][i]
				}
			}
		}
		joined.Values = append(joined.Values, values...)
	}
	return joined
}

// Pick keeps the listed vectors, on the support that they need.
func (w Weights) Pick(vectors []int) Weights {
	return Join(Weights{w.Support, thin.Pick(w.Values, vectors)})
}

// Apply returns X w: from the columns if they are few, and else by a product.
func Apply(x Design, w Weights) thin.Block {
	const fewColumns, fewEntries = 256, 1 << 24
	n, p := x.Dims()
	if s := len(w.Support); s == 0 || s <= fewColumns && (s <= 32 || s*n <= fewEntries) {
		return thin.Mix(w.Values, x.Gather(w.Support), n)
	}
	return x.Mul(thin.Scatter(w.Values, w.Support, p))
}

// Sum returns the one vector that is the sum of all those of the parts.
func Sum(parts []Weights) Weights {
	joined := Join(parts...)
	ones := thin.One(thin.Constant(len(joined.Values), 1))
	return Weights{joined.Support, thin.Mix(ones, joined.Values, len(joined.Support))}
}

// ApplyEach returns X w for many single vectors w that each have a few predictors.
// It gathers about the given number of columns at a time.
func ApplyEach(x Design, each []Weights, atOnce int) thin.Block {
	const mostEntries = 1 << 22
	n, _ := x.Dims()
	out := thin.New(len(each), n)
	for from, to := 0, 0; from < len(each); from = to {
		var support []int
		for ; to < len(each) && (to == from || len(support)+len(each[to].Support) <= min(atOnce, mostEntries/n)); to++ {
			support = append(support, each[to].Support...)
		}
		support = slices.Compact(slices.Sorted(slices.Values(support)))
		columns := x.Gather(support)
		for k, w := range each[from:to] {
			own := make(thin.Block, len(w.Support))
			for i, j := range w.Support {
				at, _ := slices.BinarySearch(support, j)
				own[i] = columns[at]
			}
			thin.AddMix(out[from+k:from+k+1], w.Values, own)
		}
	}
	return out
}

// Sample keeps enough of the listed columns, evenly spread, to show what a typical one is like.
func Sample(columns []int) []int {
	const count = 32
	return thin.Pick(columns, thin.Spaced(len(columns), count))
}

package design

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// Weights is a block of vectors of length p that are zero outside Support:
// Values[k][i] belongs to predictor Support[i].
type Weights struct {
	Support []int
	Values  thin.Block
}

// Support lists, in ascending order, the predictors at which some part is not zero.
func Support(parts ...Weights) []int {
	supports := make([][]int, len(parts))
	for i, part := range parts {
		supports[i] = thin.Pick(part.Support, thin.Used(part.Values))
	}
	return thin.Union(slices.CompactFunc(supports, slices.Equal)...)
}

// Join puts the vectors of all parts on their Support.
func Join(parts ...Weights) (joined Weights) {
	joined.Support = Support(parts...)
	for _, part := range parts {
		if slices.Equal(part.Support, joined.Support) {
			joined.Values = append(joined.Values, thin.Clone(part.Values)...)
			continue
		}
		used := thin.Used(part.Values)
		places := thin.Places(joined.Support, thin.Pick(part.Support, used))
		joined.Values = append(joined.Values, thin.Scatter(thin.PickEach(part.Values, used), places, len(joined.Support))...)
	}
	return joined
}

// Pick keeps the listed vectors, on the support that they need.
func (w Weights) Pick(vectors []int) Weights {
	return Join(Weights{w.Support, thin.Pick(w.Values, vectors)})
}

// repaysProduct reports whether to multiply all of X by so many vectors is quicker than to gather so many columns.
func repaysProduct(x Design, vectors, columns int) bool {
	// These are times for an entry, where a multiplication takes 1. So few entries are likely to be in a Root's cache.
	const gathering, reading, cached = 100, 10, 1 << 19
	n, p := x.Dims()
	return columns*n > cached && p*(reading+vectors) < gathering*columns
}

// Apply returns X w: from the columns if they are few, and else by a product.
func Apply(x Design, w Weights) thin.Block {
	const fewColumns, fewEntries = 256, 1 << 24
	n, p := x.Dims()
	if s := len(w.Support); s == 0 || s <= fewColumns && (s <= 32 || s*n <= fewEntries) && !repaysProduct(x, len(w.Values), s) {
		return thin.Mix(w.Values, x.Gather(w.Support), n)
	}
	return x.Mul(thin.Scatter(w.Values, w.Support, p))
}

// Sum returns the one vector that is the sum of all those of the parts.
func Sum(parts []Weights) Weights {
	joined := Join(parts...)
	return Weights{joined.Support, thin.One(thin.Sum(joined.Values, len(joined.Support)))}
}

// ApplyEach returns X w for many single vectors w that each have a few predictors. It gathers at most atOnce columns at a time.
func ApplyEach(x Design, each []Weights, atOnce int) thin.Block {
	if !repaysProduct(x, len(each), len(Support(each...))) {
		return MixEach(x, each, atOnce)
	}
	_, p := x.Dims()
	all := thin.New(len(each), p)
	for k, w := range each {
		for i, j := range w.Support {
			all[k][j] = w.Values[0][i]
		}
	}
	return x.Mul(all)
}

// MixEach is ApplyEach by gathering alone.
func MixEach(x Design, each []Weights, atOnce int) thin.Block {
	const mostEntries = 1 << 21
	n, _ := x.Dims()
	out, supports := thin.New(len(each), n), make([][]int, len(each))
	for k, w := range each {
		supports[k] = w.Support
	}
	for run, support := range thin.Batches(supports, min(atOnce, mostEntries/n)) {
		columns := x.Gather(support)
		for _, k := range run {
			thin.AddMix(out[k:k+1], each[k].Values, thin.Pick(columns, thin.Places(support, supports[k])))
		}
	}
	return out
}

package response

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Packed holds many symmetric matrices: vector Pair(i, l) has entry (i, l) of each.
type Packed = [][]float64

// Normal holds, for each response, the normal equations of its residual on k covariates over
// the rows where it is observed.
type Normal struct {
	// Moment[a][j] is the inner product of covariate a with response j.
	Moment  thin.Block
	Squares []float64
	// gram holds the lower triangle by rows; each entry is a vector over the responses,
	// or of length one if no response has a hole.
	gram Packed
}

// Pairs returns the products a[i]·a[l], entry by entry, for l ≤ i: a packed lower triangle.
func Pairs(a thin.Block) Packed {
	return pairsInto(thin.New(len(a)*(len(a)+1)/2, thin.Len(a)), a, 0, thin.Len(a))
}

// Pair is the place of entry (i, l) of a symmetric matrix in its packed triangle.
func Pair(i, l int) int { return max(i, l)*(max(i, l)+1)/2 + min(i, l) }

func pairsInto(pairs Packed, a thin.Block, from, n int) Packed {
	next := 0
	for i := range a {
		for l := range i + 1 {
			floats.MulTo(pairs[next][:n], a[i][from:from+n], a[l][from:from+n])
			next++
		}
	}
	return pairs
}

// Unpack fills the symmetric dst from entry j of a packed lower triangle.
func Unpack(dst thin.Square, packed Packed, j int) {
	next := 0
	for i := range dst {
		for l := range i + 1 {
			dst[i][l], dst[l][i] = packed[next][j], packed[next][j]
			next++
		}
	}
}

// Normal builds the normal equations of Y − fit on the covariates, in one sweep.
func (y *Y) Normal(fit Fit, covariates thin.Block) Normal {
	k := len(covariates)
	var shared thin.Block
	pairCount := k * (k + 1) / 2
	if y.Holes == 0 {
		pairCount = 0
		for i, row := range thin.Dots(covariates, covariates) {
			shared = append(shared, thin.Split(row, i+1, 1)...)
		}
	}
	sums := y.Sweep(fit, Residual, 2+k+pairCount, func(b *Block, sums thin.Block) {
		b.AddMoments(sums[0], sums[1])
		b.Accumulate(sums[2:2+k], covariates)
		if pairCount > 0 {
			if b.pairs == nil {
				b.pairs = thin.New(pairCount, len(b.space))
			}
			pairs := pairsInto(b.pairs, covariates, b.From, len(b.Rows))
			kernel.Combine(kernel.Of(sums[2+k:]), kernel.Of(pairs), kernel.Of(b.Mask()), len(y.Centre))
		}
	})
	return Normal{Moment: sums[2 : 2+k], Squares: sums[1], gram: slices.Concat(shared, sums[2+k:])}
}

// Gram fills dst with the Gram matrix of the covariates for response j.
func (e Normal) Gram(dst thin.Square, j int) { Unpack(dst, e.gram, min(j, thin.Len(e.gram)-1)) }

// Regress returns the least-squares coefficients of each column of Y − fit on the covariates.
// Where a column's rows cannot tell covariates apart, the later ones get zero.
func (y *Y) Regress(fit Fit, covariates thin.Block) thin.Block {
	normal, k := y.Normal(fit, covariates), len(covariates)
	gram, coef := thin.New(k, k), thin.Transpose(normal.Moment, len(y.Centre))
	for j := range coef {
		if j == 0 || y.Holes > 0 {
			y.Pool.Check()
			normal.Gram(gram, j)
			thin.Cholesky(gram)
		}
		thin.Solve(gram, coef[j])
	}
	return thin.Transpose(coef, k)
}

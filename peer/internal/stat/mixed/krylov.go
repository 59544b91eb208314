package mixed

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Krylov grows the space of a few start vectors z, Kz, K²z, … by block Lanczos steps, each of which
// is one product with Xᵀ and one with X. Ridge regression of any combination of the z, at any penalty,
// is soon as good on that space as on all of X.
type Krylov struct {
	kinship Kinship
	probes  thin.Block
	// space is orthonormal, and images holds XXᵀ times each of its vectors. next is the block to come.
	space, images, next thin.Block
	imagesAtTest        thin.Block
	// Row i of each holds the inner products of image i with the space, and with the images, up to its own block.
	projected, imageGram [][]float64
}

// Krylov starts from the given vectors, and from random probes of unit variance that measure traces.
func (k Kinship) Krylov(start, probes thin.Block) *Krylov {
	return &Krylov{kinship: k, probes: probes, next: thin.Basis(thin.Clone(slices.Concat(start, probes)))}
}

// Size is the dimension that the space will have after the next step.
func (k *Krylov) Size() int { return len(k.space) + len(k.next) }

// Step adds a block to the space, and reports whether there is another to add.
func (k *Krylov) Step() bool {
	// What is left of an image inside the space is rounding.
	const exhausted = 1e-4
	pool, x, split := k.kinship.Pool, k.kinship.X.Rough(), k.kinship.Split
	images, atTest := split.Apart(x.Mul(split.Of(x).Cross(k.next)))
	k.imagesAtTest = append(k.imagesAtTest, atTest...)
	k.space = append(k.space, k.next...)
	k.images = append(k.images, images...)

	lengths := thin.EachSumSquares(images)
	fresh := thin.Clone(images)
	overlaps := thin.DotsOn(pool, k.space, images)
	k.projected = append(k.projected, overlaps...)
	k.imageGram = append(k.imageGram, thin.DotsOn(pool, k.images, images)...)
	thin.AddScaled(fresh, -1, thin.MixOn(pool, overlaps, k.space, thin.Len(fresh)))
	// A second pass removes what rounding left of the first.
	thin.AddScaled(fresh, -1, thin.MixOn(pool, thin.DotsOn(pool, k.space, fresh), k.space, thin.Len(fresh)))
	root := thin.Orthonormalize(fresh)
	k.next = thin.Pick(fresh, thin.Where(len(fresh), func(i int) bool { return root[i][i]*root[i][i] > exhausted*exhausted*lengths[i] }))
	return len(k.next) > 0
}

// Preview returns Basis(nil) without its Vectors, and the coordinates of the given start vectors.
// That is enough for their likelihood, and costs far less.
func (k *Krylov) Preview(start thin.Block) (*Basis, thin.Block) {
	b := k.diagonalise(nil, nil)
	return b, thin.Dots(b.mix, thin.DotsOn(k.kinship.Pool, k.images, start))
}

// Basis decomposes the kinship of the weights that the space gives, and of the listed columns.
// That is at most K, so a test of one of those columns against the background errs on the safe side.
func (k *Krylov) Basis(columns []int) *Basis {
	gathered, atTest := k.kinship.Split.Apart(k.kinship.X.Gather(columns))
	b := k.diagonalise(columns, gathered)
	b.setVectors(slices.Concat(k.images, gathered), slices.Concat(k.imagesAtTest, atTest))
	return b
}

// diagonalise works on the weights Xᵀa for each a in the space, and on a unit vector for each column.
func (k *Krylov) diagonalise(columns []int, gathered thin.Block) *Basis {
	// Keeps the inner products of the weights positive definite where the space is exhausted.
	const jitter = 1e-9
	pool, features := k.kinship.Pool, slices.Concat(k.images, gathered)
	root := symmetric(slices.Concat(k.projected, thin.DotsOn(pool, k.space, gathered)))
	for i := range root {
		if i >= len(k.space) {
			root[i][i] = 1
		}
		root[i][i] *= 1 + jitter
	}
	thin.Cholesky(root)

	byColumn := thin.DotsOn(pool, k.images, gathered)
	for i, products := range thin.Gram(pool, gathered) {
		byColumn[i] = slices.Concat(byColumn[i], products)
	}
	b := &Basis{kinship: k.kinship, duals: k.space, columns: columns}
	b.diagonalise(symmetric(slices.Concat(k.imageGram, byColumn)), root)

	// The trace of f(K) is the mean of gᵀ f(K) g over the probes g.
	probes := thin.Dots(b.mix, thin.DotsOn(pool, features, k.probes))
	b.Multiplicity = thin.RowSquares(probes, len(b.Values))
	floats.Scale(1/float64(len(probes)), b.Multiplicity)
	return b
}

// symmetric completes a matrix from the starts of its rows, of which each reaches the diagonal or is zero up to it.
func symmetric(starts [][]float64) thin.Square {
	a := thin.New(len(starts), len(starts))
	for i, start := range starts {
		for j, value := range start[:min(len(start), i+1)] {
			a[i][j], a[j][i] = value, value
		}
	}
	return a
}

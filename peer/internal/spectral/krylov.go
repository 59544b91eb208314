package spectral

import (
	"slices"

	"peerreg/peer/internal/thin"
)

// Krylov grows the space of a few start vectors z, Kz, K²z, … by block Lanczos steps, each of which
// is one product with Xᵀ and one with X. Ridge regression of any combination of the z, at any penalty,
// is soon as good on that space as on all of X.
type Krylov struct {
	kinship Kinship
	probes  thin.Block
	// space is orthonormal, and images holds XXᵀ times each of its vectors. next is the block to come.
	space, images, next thin.Block
	// projected holds the inner products of each image with the space, up to its own block.
	projected [][]float64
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
	const exhausted = 1e-7
	pool, x := k.kinship.Pool, k.kinship.X
	images := x.Mul(x.Cross(k.next))
	k.space = append(k.space, k.next...)
	k.images = append(k.images, images...)

	lengths := thin.EachSumSquares(images)
	fresh := thin.Clone(images)
	overlaps := thin.DotsOn(pool, k.space, images)
	k.projected = append(k.projected, overlaps...)
	thin.AddScaled(fresh, -1, thin.MixOn(pool, overlaps, k.space, thin.Len(fresh)))
	// A second pass removes what rounding left of the first.
	thin.AddScaled(fresh, -1, thin.MixOn(pool, thin.DotsOn(pool, k.space, fresh), k.space, thin.Len(fresh)))
	root := thin.Orthonormalize(fresh)
	k.next = thin.Pick(fresh, thin.Where(len(fresh), func(i int) bool { return root[i][i]*root[i][i] > exhausted*exhausted*lengths[i] }))
	return len(k.next) > 0
}

// Quadrature returns the eigenvalues of K within the space, and the coordinates of the given start vectors. That is
// enough for their likelihood (Golub and Meurant 2010) and costs next to nothing, but the result has no Vectors.
func (k *Krylov) Quadrature(start thin.Block) (*Basis, thin.Block) {
	projected := thin.New(len(k.space), len(k.space))
	for i, row := range k.projected {
		for j, value := range row {
			projected[i][j], projected[j][i] = value/k.kinship.Divisor, value/k.kinship.Divisor
		}
	}
	values, vectors := thin.EigenOn(k.kinship.Pool, projected)
	b := &Basis{Values: values[:countPositive(values)]}
	// The start vectors and the probes lie in the first block.
	first := k.space[:len(k.projected[0])]
	coordinates := func(of thin.Block) thin.Block { return thin.Dots(vectors[:len(b.Values)], thin.Dots(first, of)) }
	b.measure(coordinates(k.probes))
	return b, coordinates(start)
}

// measure sets the multiplicities from the probes' coordinates: the trace of f(K) is the mean of gᵀ f(K) g over the probes g.
func (b *Basis) measure(probes thin.Block) {
	mean := thin.One(thin.Constant(len(probes), 1/float64(len(probes))))
	b.Multiplicity = thin.Mix(mean, thin.Squared(probes), len(b.Values))[0]
}

// Basis decomposes the kinship of the weights that the space gives, and of the listed columns.
// That is at most K, so a test of one of those columns against the background errs on the safe side.
func (k *Krylov) Basis(columns []int) *Basis {
	// Keeps the inner products positive definite where the space is exhausted.
	const jitter = 1e-9
	pool := k.kinship.Pool
	b := &Basis{kinship: k.kinship, duals: k.space, columns: columns}
	features := slices.Concat(k.images, k.kinship.X.Gather(columns))

	// The weights are Xᵀa for each a in the space, and a unit vector for each column.
	root := thin.Identity(len(features))
	for i, products := range slices.Concat(k.projected, thin.DotsOn(pool, k.space, features[len(k.space):])) {
		copy(root[i], products)
		root[i][i] *= 1 + jitter
	}
	thin.Cholesky(root)
	b.diagonalise(features, root)
	b.measure(b.Coordinates(pool, k.probes))
	return b
}

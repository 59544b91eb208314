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
	for range 2 {
		pool.Check()
		thin.ProjectOut(fresh, k.space)
	}
	root := thin.Orthonormalize(fresh)
	k.next = thin.Pick(fresh, thin.Where(len(fresh), func(i int) bool { return root[i][i]*root[i][i] > exhausted*exhausted*lengths[i] }))
	return len(k.next) > 0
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
	for i, products := range thin.DotsOn(pool, k.space, features) {
		copy(root[i], products)
		root[i][i] *= 1 + jitter
	}
	thin.Cholesky(root)
	b.diagonalise(features, root)

	// The trace of f(K) is the mean of gᵀ f(K) g over the probes g.
	b.Multiplicity = make([]float64, len(b.Values))
	mean := thin.One(thin.Constant(len(k.probes), 1/float64(len(k.probes))))
	thin.AddMix(thin.One(b.Multiplicity), mean, thin.Squared(b.Coordinates(pool, k.probes)))
	return b
}

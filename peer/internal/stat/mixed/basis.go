package mixed

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// This file diagonalises the kinship K = XXᵀ/c, where c gives K a mean diagonal of 1.
// Effects of variance h/c on every predictor give a response the covariance I + hK, in units of its errors'
// variance; in the basis of K that is diagonal for every variance ratio h.

// Kinship is K, over the training rows of a split.
type Kinship struct {
	Pool *parallel.Pool
	// X has all the rows.
	X design.Design
	// The zero Split holds none out.
	Split design.Split
	// Divisor is c.
	Divisor float64
}

// Basis is K = Σ_i Values[i] Vectors[i] Vectors[i]ᵀ: all of it, or its part that a Krylov space reaches.
// The zero Basis is no background at all.
type Basis struct {
	// Vectors are orthonormal, and their Values positive and descending.
	Vectors thin.Block
	Values  []float64
	// AtTest continues each vector, as a linear function of X, to the held-out rows.
	AtTest thin.Block
	// Exact says that the vectors span X. Otherwise Multiplicity[i] eigenvalues of K lie near Values[i].
	Exact        bool
	Multiplicity []float64

	kinship Kinship
	// Vectors[i] is X times a combination, by mix[i], of Xᵀ duals and of the unit vectors of columns.
	// With no mix, it is K Vectors[i] / Values[i].
	duals   thin.Block
	columns []int
	mix     thin.Block
}

// rounding is the eigenvalue, relative to the largest, below which a Gram matrix has lost its digits.
const rounding = 1e-11

// countPositive counts the eigenvalues of cK that are more than rounding. Where X is constant
// on a fold's training rows even the first is not, so there c sets a floor.
func (k Kinship) countPositive(values []float64) int {
	var floor float64
	if k.Split.Test != nil {
		floor = k.Divisor
	}
	return thin.Count(len(values), func(i int) bool { return values[i] > rounding*max(values[0], floor) })
}

// Exact decomposes the smaller Gram matrix of the listed columns of X, which ascend and are all that are not zero.
func (k Kinship) Exact(columns []int) *Basis {
	n, p := k.X.Dims()
	if len(columns) < n {
		return k.fromColumns(columns)
	}
	listed := thin.Scatter(thin.One(thin.Constant(len(columns), 1)), columns, p)[0]
	return k.FromRows(design.Kinship(k.X, listed))
}

// FromRows decomposes the training rows' part of XXᵀ, which every split can share. It overwrites that if no row is held out.
func (k Kinship) FromRows(gram thin.Square) *Basis {
	if k.Split.Test != nil {
		gram = thin.Pick(gram, k.Split.Train)
	}
	train, test := k.Split.Apart(gram)
	if fixed := k.Split.Fixed; k.Split.Test != nil {
		// The fixed columns go out on the other side too.
		for _, part := range []thin.Block{train, test} {
			thin.SubMix(part, thin.Transpose(fixed, len(part)), thin.Mix(fixed, part, thin.Len(part)))
		}
	}
	values, vectors := thin.EigenInPlace(k.Pool, train)
	rank := k.countPositive(values)
	b := &Basis{kinship: k, Exact: true, Values: values[:rank], Vectors: vectors[:rank]}
	inverses := thin.Inverses(b.Values)
	b.AtTest = thin.MixOn(k.Pool, b.Vectors, test, len(k.Split.Test))
	thin.ScaleEach(inverses, b.AtTest)
	thin.Scale(1/k.Divisor, thin.One(b.Values))
	b.Multiplicity = thin.Constant(rank, 1)
	return b
}

func (k Kinship) fromColumns(columns []int) *Basis {
	b := &Basis{kinship: k, Exact: true, columns: columns}
	train, test := k.Split.Apart(k.X.Gather(columns))
	b.diagonalise(thin.Gram(k.Pool, train), nil)
	b.setVectors(train, test)
	b.Multiplicity = thin.Constant(len(b.Values), 1)
	return b
}

// rows is the number of training rows.
func (k Kinship) rows() int {
	n, _ := k.X.Dims()
	return n - len(k.Split.Test)
}

// setVectors combines, by mix, the features' two parts.
func (b *Basis) setVectors(train, test thin.Block) {
	k := b.kinship
	b.Vectors = thin.MixOn(k.Pool, b.mix, train, k.rows())
	b.AtTest = thin.MixOn(k.Pool, b.mix, test, len(k.Split.Test))
}

// diagonalise sets Values and mix for features X w_a with the given Gram matrix, which it overwrites.
// Cholesky has factored the inner products of the w_a into root; nil says that they are orthonormal.
func (b *Basis) diagonalise(gram, root thin.Square) {
	if root != nil {
		thin.SolveLower(root, gram)
		gram = thin.Transpose(gram, len(gram))
		thin.SolveLower(root, gram)
	}
	values, vectors := thin.EigenInPlace(b.kinship.Pool, gram)
	rank := b.kinship.countPositive(values)
	b.Values, b.mix = values[:rank], vectors[:rank]
	if root != nil {
		byFeature := thin.Transpose(b.mix, len(gram))
		thin.SolveLowerTransposed(root, byFeature)
		b.mix = thin.Transpose(byFeature, rank)
	}
	for i, value := range b.Values {
		thin.Scale(1/math.Sqrt(value), b.mix[i:i+1])
		b.Values[i] /= b.kinship.Divisor
	}
}

// Coordinates returns each vector's inner products with the basis.
func (b *Basis) Coordinates(pool *parallel.Pool, vectors thin.Block) thin.Block {
	return thin.DotsOn(pool, b.Vectors, vectors)
}

// Weights returns, for each vector of coordinates, the shortest weights u for which X u has them.
func (b *Basis) Weights(coordinates thin.Block) thin.Block {
	x := b.kinship.Split.Of(b.kinship.X)
	n, p := x.Dims()
	if b.mix == nil && len(b.Values) > 0 {
		inverses := thin.Scaled(1/b.kinship.Divisor, thin.One(thin.Inverses(b.Values)))[0]
		return x.Cross(thin.MixOn(b.kinship.Pool, thin.ScaledEntries(inverses, coordinates), b.Vectors, n))
	}
	combinations := thin.MixOn(b.kinship.Pool, coordinates, b.mix, len(b.duals)+len(b.columns))
	weights := thin.New(len(coordinates), p)
	if len(b.duals) > 0 {
		weights = x.Cross(thin.MixOn(b.kinship.Pool, combinations, b.duals, n))
	}
	for k, combination := range combinations {
		for i, j := range b.columns {
			weights[k][j] += combination[len(b.duals)+i]
		}
	}
	return weights
}

// RatioStep spaces the variance ratios that are tried. Error changes by under 2% of the gain between steps.
const RatioStep = 2

// Ratios returns the variance ratios worth trying: 0, and then from where
// the background barely takes the first coordinate to where it takes nearly all of the last.
func (b *Basis) Ratios() []float64 {
	const barely = 1.0 / 64
	ratios := []float64{0}
	if len(b.Values) == 0 {
		return ratios
	}
	for h := barely / b.Values[0]; h*b.Values[len(b.Values)-1] < 1/barely; h *= RatioStep {
		ratios = append(ratios, h)
	}
	return ratios
}

// Smoother returns, for each eigenvalue λ, the share hλ/(1 + hλ) of its coordinate that the background takes at the ratio h.
func Smoother(values []float64, ratio float64) []float64 {
	shares := make([]float64, len(values))
	for i, value := range values {
		shares[i] = ratio * value / (1 + ratio*value)
	}
	return shares
}

// LogDeterminant is log |I + hK|.
func (b *Basis) LogDeterminant(ratio float64) (total float64) {
	for i, value := range b.Values {
		total += b.Multiplicity[i] * math.Log1p(ratio*value)
	}
	return total
}

// SomeSeconds is about how many multiplications an exact kinship may take, unless the study is of OrdinaryRows or fewer.
const SomeSeconds, OrdinaryRows = 4e11, 1536

// Work counts the multiplications of Exact for n rows and p columns. With fewer columns than rows, it also forms the basis.
func Work(n, p int) float64 {
	order := float64(min(n, p))
	work := float64(n)*float64(p)*order + 4*order*order*order
	if p < n {
		work += 5 * float64(n) * order * order
	}
	return work
}

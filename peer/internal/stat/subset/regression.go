package subset

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// regression is a least-squares fit of scores that grows by one column at a time.
type regression struct {
	set    *design.WorkingSet
	chosen []int
	// basis[t] holds the inner products of every column with the t-th chosen one, made orthonormal;
	// coef[t] holds those of the scores.
	basis, coef thin.Block
	// What the chosen columns leave: each column's mean square, its products with the scores, and their covariance.
	left        []float64
	correlation thin.Block
	covariance  thin.Block
}

// newRegression starts with those of the given columns that are independent. It adds floor to the scores' variances.
func newRegression(set *design.WorkingSet, scores thin.Block, floor float64, columns []int) *regression {
	covariance := thin.PlusScaled(set.Correlate(scores, scores), floor, thin.Identity(len(scores)))
	r := &regression{set: set, left: slices.Clone(set.Diagonal), correlation: set.Correlate(set.Columns, scores), covariance: covariance}
	set.Prepare(columns)
	for _, i := range columns {
		if r.open(i) {
			r.add(i)
		}
	}
	return r
}

// open reports whether column i has anything to add to those chosen.
func (r *regression) open(i int) bool { return r.left[i] > 1e-8*r.set.Diagonal[i] }

// gains returns how much of a score's mean square each column would explain, given its products with them.
// That is positive for just the open ones.
func (r *regression) gains(products []float64) []float64 {
	gains := make([]float64, len(products))
	for i, product := range products {
		if r.open(i) {
			gains[i] = math.SmallestNonzeroFloat64 + product*product/r.left[i]
		}
	}
	return gains
}

// rows returns the vector of the basis that each of the columns would bring.
func (r *regression) rows(columns []int) thin.Block {
	r.set.Prepare(columns)
	rows := thin.Clone(thin.Pick(r.set.Gram, columns))
	thin.SubMix(rows, thin.Transpose(thin.PickEach(r.basis, columns), len(columns)), r.basis)
	for a, i := range columns {
		thin.Scale(1/math.Sqrt(r.left[i]), rows[a:a+1])
	}
	return rows
}

func (r *regression) add(i int) {
	row := r.rows([]int{i})
	coef := thin.Scaled(1/math.Sqrt(r.left[i]), thin.PickEach(r.correlation, []int{i}))
	flat := slices.Concat(coef...)
	thin.SubMix(r.correlation, coef, row)
	thin.SubMix(r.covariance, coef, thin.One(flat))
	for l, value := range row[0] {
		r.left[l] -= value * value
	}
	r.left[i] = 0
	r.chosen, r.basis, r.coef = append(r.chosen, i), append(r.basis, row[0]), append(r.coef, flat)
}

// weights turns coefficients on the orthonormal basis, which it overwrites, into those on the chosen columns.
func (r *regression) weights(coef []float64) []float64 {
	for t := len(coef) - 1; t >= 0; t-- {
		for later := t + 1; later < len(coef); later++ {
			coef[t] -= r.basis[t][r.chosen[later]] * coef[later]
		}
		coef[t] /= r.basis[t][r.chosen[t]]
	}
	return coef
}

// whitened returns L⁻¹ a, where L is the Cholesky factor of a covariance.
func whitened(covariance thin.Square, a thin.Block) thin.Block {
	root := thin.Clone(covariance)
	thin.Cholesky(root)
	return thin.SolvedLower(root, a)
}

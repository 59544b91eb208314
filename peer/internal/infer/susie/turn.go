package susie

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// ofColumns returns ZᵀPZ at a step, and ZᵀPX.
func (s *Search) ofColumns(step int) (gram thin.Square, products thin.Block) {
	rows := s.Products.Rows(step, thin.Range(s.K))
	return thin.Within(rows, 0, s.K), thin.Within(rows, s.K, thin.Len(rows))
}

// left returns what the leads leave of ZᵀPZ at a step.
func (s *Search) left(step int) thin.Square {
	gram, _ := s.ofColumns(step)
	taken := thin.Transpose(thin.Within(s.projections[step].Taken, 0, s.K), s.K)
	return thin.PlusScaled(gram, -1, thin.Dots(taken, taken))
}

// independent returns the turn that makes the errors uncorrelated, given the leads, and also what the leads and the background explain.
func (s *Search) independent() thin.Square {
	if s.K == 1 {
		return thin.Identity(1)
	}
	whole, _ := s.ofColumns(0)
	return diagonalise(whitening(s.left(0)), thin.PlusScaled(whole, -1, s.left(s.commonStep())))
}

// commonStep is that of greatest likelihood if all the columns had one h. It is at least
// the step at which the background takes half of the first direction, as a smaller one would turn nothing.
func (s *Search) commonStep() int {
	const least = 3
	likelihood := thin.Constant(len(s.RatioPrior), math.Inf(-1))
	for step := min(least, len(likelihood)-1); step < len(likelihood); step++ {
		root, swept := s.left(step), s.projections[step]
		thin.Cholesky(root)
		likelihood[step] = 0
		for c, row := range root {
			likelihood[step] += swept.LogLikelihood(max(row[c]*row[c], math.SmallestNonzeroFloat64))
		}
	}
	return floats.MaxIdx(likelihood)
}

// whitening returns combinations that are orthonormal under a Gram matrix.
func whitening(gram thin.Square) thin.Square {
	// Keeps a column that the leads fit exactly from being blown up beyond its digits.
	const least = 1e-10
	values, vectors := thin.Eigen(gram)
	for c, value := range values {
		floats.Scale(1/math.Sqrt(max(value, least*values[0], 1e-20)), vectors[c])
	}
	return vectors
}

// diagonalise rotates the white combinations to the eigenvectors of a second Gram matrix. Where that has
// equal eigenvalues rounding would choose, so a trace of the columns' own order settles them.
func diagonalise(white, gram thin.Square) thin.Square {
	const trace = 1e-5
	ordered := thin.Clone(gram)
	for c := range ordered {
		ordered[c][c] += trace * float64(c)
	}
	_, rotation := thin.Eigen(thin.Dots(white, thin.Dots(ordered, white)))
	return thin.Mix(rotation, white, len(white))
}

// quadratics returns vᵀ gram v for each of the vectors.
func quadratics(vectors, gram thin.Block) []float64 {
	values := make([]float64, len(vectors))
	for c, image := range thin.Dots(gram, vectors) {
		values[c] = floats.Dot(image, vectors[c])
	}
	return values
}

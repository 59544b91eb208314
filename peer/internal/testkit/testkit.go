// Package testkit restates blocks as gonum matrices, which the engine's tests take as their reference.
package testkit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/linalg/thin"
)

// Long marks a test of many fits, which the race detector and emulators leave out by -short.
func Long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long test")
	}
}

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// Rows returns the matrix whose rows are the block's vectors.
func Rows(block thin.Block) *mat.Dense {
	return mat.NewDense(len(block), thin.Len(block), slices.Concat(block...))
}

// Times multiplies matrices.
func Times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Solve returns a⁻¹ b.
func Solve(t *testing.T, a, b mat.Matrix) *mat.Dense {
	t.Helper()
	var solution mat.Dense
	if err := solution.Solve(a, b); err != nil {
		t.Fatal(err)
	}
	return &solution
}

// Close fails the test unless got is within tol of want, relative to its Frobenius norm.
func Close(t *testing.T, label string, got, want mat.Matrix, tol float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if apart := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(apart <= tol) {
		t.Fatalf("%s: %.3g apart, want at most %g", label, apart, tol)
	}
}

// Below fails the test unless got is at most limit.
func Below(t *testing.T, label string, got, limit float64) {
	t.Helper()
	t.Logf("%s: %.3f of %.3f", label, got, limit)
	if !(got <= limit) {
		t.Errorf("%s is %.3f, want at most %.3f", label, got, limit)
	}
}

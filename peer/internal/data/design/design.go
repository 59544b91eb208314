// Package design presents X as the statistics see it: centred, scaled, cut to a fold or freed of
// controls, all without a copy. It also merges the requests of concurrent tasks into single passes.
package design

import (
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

// Kinship returns Σ_j weights[j] x_j x_jᵀ, which is n × n.
func Kinship(x Design, weights []float64) thin.Square {
	return x.Scan(matrix.Scan{Kind: matrix.Kinship, Weights: weights})[0].Values
}

// InverseSquares returns 1/xᵀx for columns of n rows with the given root mean squares, and 0 for one that is zero.
// As a scan's weights, they make the statistics of unit vectors squared correlations.
func InverseSquares(rms []float64, n int) []float64 {
	return thin.Inverses(thin.Scaled(float64(n), thin.Squared(thin.One(rms)))[0])
}

// Streamed is how many columns a caller takes at a time if it reads many, and each once.
const Streamed = 256

// Sample keeps enough of the listed columns, evenly spread, to show what a typical one is like.
func Sample(columns []int) []int {
	const count = 32
	return thin.Sample(columns, count)
}

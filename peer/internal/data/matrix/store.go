// Package matrix reads the caller's matrices where they lie: dense, sparse or remote, in any number type.
package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// Store is an n × p matrix. Blocks are as in package thin. A shift is subtracted from each row
// before any product is summed, so that a large mean costs no digits; nil is no shift.
type Store interface {
	Dims() (n, p int)
	// Moments returns each column's mean and its sum of squares about that mean, over the rows
	// in use (nil for all). A column with a NaN or an infinity in any row gets one that is not finite.
	Moments(pool *parallel.Pool, use []bool) (mean, squares []float64)
	// Cross returns (X − shift)ᵀ r.
	Cross(pool *parallel.Pool, shift []float64, r [][]float64) [][]float64
	// Mul returns (X − shift) b.
	Mul(pool *parallel.Pool, shift []float64, b [][]float64) [][]float64
	// Scan answers the scans of X less its centre, in one pass where it can.
	Scan(pool *parallel.Pool, centre Centre, scans []Scan)
	// Rough returns the same matrix with products that may be in single precision. They are then at least twice as quick, and
	// good to about five digits of the sum of their terms' sizes. The entries must be well inside float32's range.
	Rough() Store
	// Gather returns new copies of the listed columns, which ascend.
	Gather(pool *parallel.Pool, columns []int) [][]float64
}

// Input is a Store as the caller gave it, which may have holes: nulls and NaNs.
type Input interface {
	Store
	// Filled returns a view in which each hole of column j reads as fill[j], which is finite. Under a nil fill it reads as NaN.
	Filled(fill []float64) Input
	// FindNonFinite returns the first unfilled hole or infinity, if there is one and it is in this process.
	FindNonFinite(pool *parallel.Pool) (Flaw, bool)
}

// local is an Input in this process, whose entries can be visited.
type local interface {
	Input
	// observedSums returns each column's count of observed entries in the rows of weight 1, and their sum less shift.
	observedSums(pool *parallel.Pool, weights, shift []float64) (count, sum []float64)
	withHoles(pool *parallel.Pool, codes []float64) Input
	profiles(pool *parallel.Pool, sieve *Sieve, marks func(float64) bool) []Profile
}

// IsRemote reports whether a source serves the store, so that each pass over it is dear.
func IsRemote(store Store) bool {
	if both, ok := store.(joined); ok {
		store = both.left
	}
	_, remote := store.(*Remote)
	return remote
}

// Flaw is an entry that is not a finite number. A null has the value NaN.
type Flaw struct {
	Row, Column int
	Value       float64
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the position of the first NaN or infinity, or -1.
func FirstNonFinite(values []float64) int {
	if sum, _ := kernel.Moments(values, 0); Finite(sum) {
		return -1
	}
	return slices.IndexFunc(values, func(v float64) bool { return !Finite(v) })
}

// InUse turns a list of distinct rows out of n into the form that Moments takes.
func InUse(rows []int, n int) []bool {
	if len(rows) == n {
		return nil
	}
	use := make([]bool, n)
	for _, i := range rows {
		use[i] = true
	}
	return use
}

// rowWeights is 1 for each of n rows that is in use, and 0 for the others.
func rowWeights(use []bool, n int) []float64 {
	weights := slices.Repeat([]float64{1}, n)
	for i, used := range use {
		if !used {
			weights[i] = 0
		}
	}
	return weights
}

// CentreMoments turns sums about a shift into the mean, and the sum of squares about it.
func CentreMoments(shift, sum, squares, count float64) (mean, centred float64) {
	return shift + sum/count, max(0, squares-sum*(sum/count))
}

type span = kernel.Span

// oriented turns a row and a column into a line of the storage and a position in it, and those back again.
func oriented[T any](byRows bool, a, b T) (T, T) {
	if byRows {
		return a, b
	}
	return b, a
}

// centreEach is CentreMoments for every column. It overwrites the sums.
func centreEach(shift, sum, squares []float64, count float64) (mean, centred []float64) {
	for j := range sum {
		sum[j], squares[j] = CentreMoments(shift[j], sum[j], squares[j], count)
	}
	return sum, squares
}

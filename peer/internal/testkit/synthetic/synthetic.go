// Package synthetic draws designs for the tests of the solvers.
package synthetic

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Pool returns a pool of one thread.
func Pool() *parallel.Pool { return parallel.New(context.Background(), 1) }

// Linked draws p standardised columns of n rows, each with the given correlation to the one before.
func Linked(rng *rand.Rand, n, p int, correlation float64) thin.Block {
	columns := thin.Random(rng, p, n)
	for j := 1; j < p; j++ {
		floats.Scale(math.Sqrt(1-correlation*correlation), columns[j])
		floats.AddScaled(columns[j], correlation, columns[j-1])
	}
	Standardise(columns)
	return columns
}

// Standardise gives each column the mean 0 and the mean square 1.
func Standardise(columns thin.Block) {
	for _, column := range columns {
		floats.AddConst(-thin.Mean(column), column)
		floats.Scale(math.Sqrt(float64(len(column)))/thin.Norm(column), column)
	}
}

// Design presents columns as they are.
func Design(columns thin.Block) *design.Root {
	arrays := make([]matrix.Array, len(columns))
	for j, column := range columns {
		arrays[j] = matrix.Values(column)
	}
	table, err := matrix.Table(arrays)
	if err != nil {
		panic(err)
	}
	return design.NewRoot(Pool(), table, make([]float64, len(columns)), thin.Constant(len(columns), 1), math.MaxInt32)
}

// Intercept is the orthonormal basis of the constant, over n rows.
func Intercept(n int) thin.Block { return thin.One(thin.Constant(n, 1/math.Sqrt(float64(n)))) }

package candidate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// components is the leading principal components of some columns, each column taken in units of its own noise.
type components struct {
	// scores are uncorrelated, with mean square 1, and are the combinations of the columns by weights.
	scores, weights thin.Block
	// spikes counts those that pass the edge of noise, as far as the rows and columns can estimate them.
	spikes int
}

// findComponents finds up to most components, by subspace iteration. Each step also takes a column's noise
// to be what the spikes leave of it.
func findComponents(pool *parallel.Pool, columns thin.Block, most int) (c components) {
	const steps = 3
	n, total := thin.Len(columns), thin.EachSumSquares(columns)
	live := thin.Used(thin.One(total))
	if len(live) == 0 {
		return c
	}
	rows, count := float64(n), min(most, n, len(live))
	edge := math.Pow(math.Sqrt(rows)+math.Sqrt(float64(len(live))), 2)
	precision := thin.Scaled(rows, thin.One(thin.Inverses(total)))[0]
	// products holds the inner products of the columns with a basis of the subspace.
	products := thin.Random(rand.New(rand.NewPCG(0, 0)), count, len(columns))
	for j, squares := range total {
		for k := range products {
			products[k][j] *= math.Sqrt(squares)
		}
	}
	for range steps {
		weights := thin.ScaledEntries(precision, products)
		basis := thin.MixOn(pool, weights, columns, n)
		thin.SolveLower(thin.Orthonormalize(basis), weights)
		products = thin.DotsOn(pool, columns, basis)
		values, turn := thin.Eigen(thin.Dots(products, thin.ScaledEntries(precision, products)))
		turn = turn[:len(thin.Where(len(values), func(k int) bool { return values[k] > 1e-10*values[0] }))]
		products = thin.Mix(turn, products, len(columns))
		c.scores, c.weights = thin.Mix(turn, basis, n), thin.Mix(turn, weights, len(columns))
		c.spikes = min(len(thin.Where(len(turn), func(k int) bool { return values[k] > edge })), n/constants.RowsPerParameter, len(live)/2)

		// Noise adds about max(n, q) to each eigenvalue.
		own := append([]float64(nil), total...)
		for k, squares := range thin.Squared(products[:c.spikes]) {
			floats.AddScaled(own, max(rows, float64(len(live)))/values[k]-1, squares)
		}
		for _, j := range live {
			precision[j] = rows / max(own[j], constants.OwnVariance*total[j])
		}
	}
	thin.Scale(math.Sqrt(rows), c.scores)
	thin.Scale(math.Sqrt(rows), c.weights)
	return c
}

// regressionOn returns the least-squares loadings of the columns on uncorrelated scores of mean square 1.
func regressionOn(pool *parallel.Pool, scores, columns thin.Block) thin.Block {
	return thin.Scaled(1/float64(max(1, thin.Len(scores))), thin.DotsOn(pool, columns, scores))
}

// expand returns Σ_k scores[k] loadings[k]ᵀ, as q columns of n rows.
func expand(pool *parallel.Pool, scores, loadings thin.Block, n, q int) thin.Block {
	return thin.MixOn(pool, thin.Transpose(loadings, q), scores, n)
}

// mask zeroes the holes of the columns.
func mask(columns, seen thin.Block) {
	for j, observed := range seen {
		kernel.Multiply(columns[j], observed)
	}
}

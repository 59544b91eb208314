package candidate

import (
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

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

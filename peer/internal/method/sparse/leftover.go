package sparse

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/subset"
)

// leftover is how the predictors correlate with the residual's scores, once those are made uncorrelated.
type leftover struct {
	// scores are orthonormal.
	scores thin.Block
	// products holds the correlations of each score with every predictor.
	products thin.Block
	// totals holds each score's squared correlations added over the predictors, and variances its own size.
	totals, variances []float64
}

// newLeftover overwrites residual.
func newLeftover(problem estimate.Problem, residual thin.Block) leftover {
	l := leftover{scores: residual}
	for k, row := range thin.Orthonormalize(residual) {
		l.variances = append(l.variances, row[k]*row[k])
	}
	l.products = Correlations(problem, residual)
	l.totals = thin.EachSumSquares(l.products)
	return l
}

// beside takes the factors out of the scores. Shrunken loadings leave a trace of those,
// which among very many responses would pass for a background.
func (l leftover) beside(problem estimate.Problem, factors thin.Block) leftover {
	rest := newLeftover(problem, thin.Residual(l.scores, thin.Basis(thin.Clone(factors))))
	floats.Mul(rest.variances, l.variances)
	return rest
}

// nearness ranks the predictors by how near they come to their penalty in the first k scores, jointly or in one.
func (l leftover) nearness(k int, search subset.Search) []float64 {
	joint, single := subset.SquaredCorrelations(l.products[:k], thin.Constant(thin.Len(l.products), 1))
	jointPenalty := subset.Threshold(search.Penalty, k)
	for j := range single {
		single[j] = max(single[j]/search.Penalty, joint[j]/jointPenalty)
		if search.Factors != nil {
			single[j] /= search.Factors[j]
		}
	}
	return single
}

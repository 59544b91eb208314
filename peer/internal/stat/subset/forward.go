// Package subset chooses predictors for several factor scores at once, by least squares and a penalty per weight.
// It finds their common support, how many factors that explains, and the basis in which those are sparsest.
package subset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Search selects among the columns of a working set; all its indices are positions in that set.
// Scores are scaled so that their noise has a variance near 1.
type Search struct {
	Pool *parallel.Pool
	Set  *design.WorkingSet
	// Penalty is what a weight must gain, in twice the log likelihood.
	Penalty float64
	// Factors multiplies the penalty of each column.
	Factors []float64
	// DF is the number of rows, less the intercept and the controls.
	DF int
	// MaxNonzero limits each factor.
	MaxNonzero int
}

// noiseFloor keeps the rounding left by an exact fit from passing for signal.
const noiseFloor = 1e-3

// threshold is the χ² across k scores that noise reaches as rarely as it reaches penalty in one.
func threshold(penalty float64, k int) float64 {
	if k <= 1 {
		return penalty
	}
	return 2 * mathext.GammaIncRegCompInv(float64(k)/2, math.Erfc(math.Sqrt(penalty/2)))
}

// Cost is the penalty of weights on the given columns.
func (s Search) Cost(columns []int) float64 {
	return s.Penalty * floats.Sum(thin.Pick(s.Factors, columns))
}

// squaredCorrelations returns, for each column, the sum and the largest of its squared inner products with some orthonormal scores.
func squaredCorrelations(products thin.Block) (joint, single []float64) {
	joint, single = make([]float64, thin.Len(products)), make([]float64, thin.Len(products))
	for _, v := range products {
		for i, value := range v {
			joint[i] += value * value
			if value*value > single[i] {
				single[i] = value * value
			}
		}
	}
	return joint, single
}

// Nearness ranks predictors by how near they come to the penalty, across some orthonormal scores or in one, given their correlations.
func (s Search) Nearness(correlations thin.Block) []float64 {
	joint, single := squaredCorrelations(correlations)
	jointPenalty := threshold(s.Penalty, len(correlations))
	for j := range single {
		single[j] = max(single[j]/s.Penalty, joint[j]/jointPenalty)
	}
	return single
}

// lookahead is the loss, in penalties, that forward selection accepts on the way to a χ²: two predictors
// whose effects cancel each look useless alone.
const lookahead = 2

// Forward adds to support, one by one, the column that gains most over its penalty, whether across all
// scores or in one. Since strong predictors can hide behind each other, it looks some steps ahead and
// keeps the best run. The result has at most limit columns, and none that depends on the others.
func (s Search) Forward(scores thin.Block, support []int, limit int) []int {
	// A pass over the columns serves a few at the cost of one.
	const batch = 6
	r := newRegression(s.Set, scores, noiseFloor, support)
	k := len(scores)
	jointPenalty := threshold(s.Penalty, k)
	kept, total, best := len(r.chosen), 0.0, 0.0
	for len(r.chosen) < limit && total > best-lookahead*s.Penalty {
		s.Pool.Check()
		white := whitened(r.covariance, r.correlation)
		joint, single := squaredCorrelations(white)
		df := float64(s.DF-len(r.chosen)) - float64(k+2)/2
		excess, next := make([]float64, len(joint)), -1
		for i := range joint {
			if !r.open(i) {
				joint[i] = 0
				continue
			}
			joint[i] /= r.left[i]
			excess[i] = max(chiSquare(joint[i], df)-s.Factors[i]*jointPenalty, chiSquare(single[i]/r.left[i], df)-s.Factors[i]*s.Penalty)
			if next < 0 || excess[i] > excess[next]+tie {
				next = i
			}
		}
		if next < 0 {
			break
		}
		if excess[next] < 0 {
			if first, pairExcess := s.bestPair(r, white, df); pairExcess > excess[next] {
				next = first
			}
		}
		if s.Set.Gram[next] == nil {
			s.Set.Prepare(design.Largest(joint, batch))
		}
		r.add(next)
		total += excess[next]
		if total > best {
			kept, best = len(r.chosen), total
		}
	}
	return r.chosen[:kept]
}

// tie is the margin that gives a tie, as between copies of a column, to the first.
const tie = 1e-7

// chiSquare is twice the log likelihood ratio of explaining a share of the variance.
func chiSquare(share, df float64) float64 { return -df * math.Log(max(1-share, 1e-12)) }

// bestPair finds the two columns that together gain most over their penalty in one score, and returns
// the first of them. Correlated predictors whose effects cancel show only in this way.
func (s Search) bestPair(r *regression, white thin.Block, df float64) (first int, excess float64) {
	// It tries a few of the best predictors, in each of the leading scores, as the first.
	const scores, tried = 6, 4
	first, excess = -1, math.Inf(-1)
	for _, products := range white[:min(len(white), scores)] {
		shares := r.gains(products)
		leads := design.Largest(shares, tried)
		for a, row := range r.rows(leads) {
			lead, partner, most := leads[a], -1, 0.0
			along := products[lead] / math.Sqrt(r.left[lead])
			for i, overlap := range row {
				rest, left := products[i]-along*overlap, r.left[i]-overlap*overlap
				if left > 1e-6*s.Set.Diagonal[i] && rest*rest > most*left {
					partner, most = i, rest*rest/left
				}
			}
			if partner < 0 {
				continue
			}
			if e := chiSquare(shares[lead]+most, df) - (s.Factors[lead]+s.Factors[partner])*s.Penalty; e > excess+tie {
				first, excess = lead, e
			}
		}
	}
	return first, excess
}

// Order ranks the columns by forward selection on one score: all of first, and then up to extra others. The least-squares
// fit on the first i of them leaves meanSquares[i], and has weights[i], which is nil unless asked for.
func (s Search) Order(score []float64, first []int, extra int, withWeights bool) (order []int, meanSquares []float64, weights thin.Block) {
	const rounding = 1e-15
	r := newRegression(s.Set, thin.One(score), 0, nil)
	meanSquares = []float64{r.covariance[0][0]}
	grow := func(among []int, count int) {
		for range count {
			s.Pool.Check()
			best := design.Largest(thin.Pick(r.gains(r.correlation[0]), among), 1)
			if len(best) == 0 {
				return
			}
			r.add(among[best[0]])
			meanSquares = append(meanSquares, max(rounding*meanSquares[0], r.covariance[0][0]))
		}
	}
	s.Set.Prepare(first)
	grow(first, len(first))
	grow(thin.Range(len(r.left)), min(extra, s.DF/2-len(first)))
	weights = make(thin.Block, len(meanSquares))
	for i := 0; withWeights && i < len(weights); i++ {
		weights[i] = r.weights(slices.Concat(r.coef[:i]...))
	}
	return r.chosen, meanSquares, weights
}

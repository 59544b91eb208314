// Package subset chooses predictors for several factor scores at once, by least squares and a penalty per weight.
// It finds their common support, how many factors that explains, and the basis in which those are sparsest.
package subset

import (
	"math"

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
	// Factors multiplies the penalty of each predictor; nil is all ones.
	Factors []float64
	// Surcharges multiplies the penalty of each column of the set; nil is all ones.
	Surcharges []float64
	// DF is the number of rows, less the intercept and the controls.
	DF int
	// MaxNonzero limits each factor.
	MaxNonzero int
}

// noiseFloor keeps the rounding left by an exact fit from passing for signal.
const noiseFloor = 1e-3

// Threshold is the χ² across k scores that noise reaches as rarely as it reaches penalty in one.
func Threshold(penalty float64, k int) float64 {
	if k <= 1 {
		return penalty
	}
	return 2 * mathext.GammaIncRegCompInv(float64(k)/2, math.Erfc(math.Sqrt(penalty/2)))
}

func (s Search) factorAt(i int) float64 {
	factor := 1.0
	if s.Factors != nil {
		factor *= s.Factors[s.Set.Predictors[i]]
	}
	if s.Surcharges != nil {
		factor *= s.Surcharges[i]
	}
	return factor
}

// Cost is the penalty of weights on the given columns.
func (s Search) Cost(columns []int) (cost float64) {
	for _, i := range columns {
		cost += s.Penalty * s.factorAt(i)
	}
	return cost
}

// SquaredCorrelations returns, for each column, its squared correlation with all of the orthonormal scores
// and with the best single one, given its inner products with them and its sum of squares.
func SquaredCorrelations(products thin.Block, squares []float64) (joint, single []float64) {
	joint, single = make([]float64, len(squares)), make([]float64, len(squares))
	for _, v := range products {
		for i, value := range v {
			joint[i] += value * value
			if value*value > single[i] {
				single[i] = value * value
			}
		}
	}
	inverse := thin.Inverses(squares)
	floats.Mul(joint, inverse)
	floats.Mul(single, inverse)
	return joint, single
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
	r := newRegression(s.Set, scores, noiseFloor)
	r.addAll(support)
	k := len(scores)
	jointPenalty := Threshold(s.Penalty, k)
	kept, total, best := len(r.chosen), 0.0, 0.0
	for len(r.chosen) < limit && total > best-lookahead*s.Penalty {
		s.Pool.Check()
		root := thin.Clone(r.covariance)
		thin.Cholesky(root)
		white := thin.SolvedLower(root, r.correlation)
		joint, single := SquaredCorrelations(white, r.left)
		df := float64(s.DF-len(r.chosen)) - float64(k+2)/2
		excess, next := make([]float64, len(joint)), -1
		for i := range joint {
			if !r.open(i) {
				joint[i] = 0
				continue
			}
			excess[i] = max(chiSquare(joint[i], df)-s.factorAt(i)*jointPenalty, chiSquare(single[i], df)-s.factorAt(i)*s.Penalty)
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
	shares := make([]float64, len(r.left))
	for _, products := range white[:min(len(white), scores)] {
		for i, product := range products {
			shares[i] = 0
			if r.open(i) {
				shares[i] = product * product / r.left[i]
			}
		}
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
			if e := chiSquare(shares[lead]+most, df) - (s.factorAt(lead)+s.factorAt(partner))*s.Penalty; e > excess+tie {
				first, excess = lead, e
			}
		}
	}
	return first, excess
}

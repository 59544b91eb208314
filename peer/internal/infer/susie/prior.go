package susie

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// sizes lists the prior variances of an effect's z-statistic, from one that barely shows to a z of 30.
// Small effects are the more common, so each size has half the weight of the last.
var (
	sizes       = [...]float64{12, 50, 200, 800}
	sizeWeights = [...]float64{8. / 15, 4. / 15, 2. / 15, 1. / 15}
)

// component is a normal prior under which the z-statistic of column c has the variance 1 + v_c. Its Bayes factor is
//
//	log BF = Σ_c χ²_c v_c / (2 (1 + v_c)) − ½ log(1 + v_c).
type component struct {
	slopes []float64
	// constant holds the second term, and the log of the component's weight.
	constant float64
}

// prior is a mixture.
type prior []component

// with adds a component for each size, which it spreads over the columns in the given shares.
func (p prior) with(shares []float64, weight float64) prior {
	for m, size := range sizes {
		part := component{make([]float64, len(shares)), math.Log(weight * sizeWeights[m])}
		for c, share := range shares {
			part.slopes[c] = size * share / (2 * (1 + size*share))
			part.constant -= math.Log1p(size*share) / 2
		}
		p = append(p, part)
	}
	return p
}

func (p prior) logBayesFactor(chiSquares []float64) float64 {
	var terms [2 * len(sizes)]float64
	for m, part := range p {
		terms[m] = part.constant + floats.Dot(part.slopes, chiSquares)
	}
	return logSum(terms[:len(p)])
}

var oneColumn = prior{}.with([]float64{1}, 1)

// LogBayesFactor is the evidence for an effect on one column, against none, given its likelihood ratio statistic.
func LogBayesFactor(chiSquare float64) float64 {
	return oneColumn.logBayesFactor([]float64{chiSquare})
}

// priorBeside lets an effect move all the columns alike, or as the other leads and the background do.
func (s *Search) priorBeside(posterior thin.Block) prior {
	if s.K == 1 {
		return oneColumn
	}
	even, shares := thin.Constant(s.K, 1/float64(s.K)), make([]float64, s.K)
	for c, logs := range posterior {
		p := &s.projections[floats.MaxIdx(logs)]
		// Noise gives each lead a χ² of 1, and the background less than 2 for each column that it was turned among.
		ofLeads := (p.whole[c]-p.squares[c])*p.DF/p.left(c) - float64(len(s.Leads))
		ofBackground := 2*(floats.Max(logs)-logs[0]) - 2*float64(s.K)
		// A lead that has been dropped leaves rounding, which is no share.
		if shares[c] = max(0, ofBackground); len(s.Leads) > 0 {
			shares[c] += max(0, ofLeads)
		}
	}
	if floats.Sum(shares) == 0 {
		return prior{}.with(even, 1)
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return prior{}.with(even, 0.5).with(shares, 0.5)
}

// Mixture returns the weights that maximise Σ_i log Σ_m weights[m] exp(logs[i][m]), under a prior of the given counts, by EM.
func Mixture(logs thin.Block, counts []float64) []float64 {
	// EM gains little after so many steps.
	const steps = 50
	likelihoods := thin.Clone(logs)
	for _, row := range likelihoods {
		top := floats.Max(row)
		for m, value := range row {
			row[m] = math.Exp(value - top)
		}
	}
	weights := thin.Constant(len(counts), 1)
	for range steps {
		totals := thin.Inverses(thin.Dots(likelihoods, thin.One(weights))[0])
		floats.Mul(weights, thin.Mix(thin.One(totals), likelihoods, len(counts))[0])
		floats.Add(weights, counts)
		floats.Scale(1/floats.Sum(weights), weights)
	}
	return weights
}

// HalfOnNone returns the log prior that gives half of its weight to the first of count values, and shares the rest evenly.
func HalfOnNone(count int) []float64 {
	logs := thin.Constant(count, -math.Log(2*float64(max(1, count-1))))
	logs[0] = -math.Ln2
	return logs
}

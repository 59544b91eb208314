package stack

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/parallel"
)

// judge holds the responses of the held-out rows. Predictions have a vector per response, over those rows.
//
// The loss is the deviance of the observed entries. A Gaussian problem's is the sum of squares in the units
// of its Y; under a likelihood, each response's is divided by its dispersion about the null fit.
type judge struct {
	pool    *parallel.Pool
	samples []glm.Sample
	// unit numbers the independent unit that each row belongs to.
	unit []int
	// entries counts the observed ones.
	entries float64
}

// newJudge takes the listed rows of the problem, which ascend.
func newJudge(problem estimate.Problem, rows []int) *judge {
	y := problem.Y
	j := &judge{pool: y.Pool, unit: thin.Range(len(rows)), entries: floats.Sum(y.Pick(rows).Count)}
	if problem.Groups != nil {
		j.unit = cv.LabelledFolds(thin.Pick(problem.Groups, rows), false).ID
	}
	if problem.Likelihood != nil {
		for c := range y.Count {
			sample, dispersion := problem.Likelihood.Scaled(c)
			j.samples = append(j.samples, sample.On(rows))
			floats.Scale(thin.Inverses([]float64{dispersion})[0], j.samples[c].RowWeights)
		}
		return j
	}
	for c, column := range thin.Transpose(thin.Pick(y.Rows, rows), len(y.Count)) {
		floats.AddConst(-y.Centre[c], column)
		floats.Scale(y.Weight[c], column)
		j.samples = append(j.samples, glm.Observed(glm.Gaussian{}, column, nil, nil))
	}
	return j
}

// units counts the independent ones.
func (j *judge) units() int { return slices.Max(j.unit) + 1 }

// total adds up width numbers over the responses, in a fixed order.
func (j *judge) total(width int, add func(c int, sums []float64)) []float64 {
	const responsesPerTask = 32
	partial := thin.New((len(j.samples)+responsesPerTask-1)/responsesPerTask, width)
	j.pool.Ranges(len(j.samples), responsesPerTask, func(from, to int) {
		for c := from; c < to; c++ {
			add(c, partial[from/responsesPerTask])
		}
	})
	return thin.Sum(partial, width)
}

// Losses holds the loss of each independent unit: a row, or a group of them.
type Losses []float64

// Losses returns those of the predictions.
func (j *judge) Losses(predictions thin.Block) Losses {
	return j.total(j.units(), func(c int, sums []float64) {
		s := j.samples[c]
		for at, i := range s.Rows {
			mean := s.Family.Mean(predictions[c][i] + s.Offset[at])
			sums[j.unit[i]] += s.RowWeights[at] * s.Family.Deviance(s.Y[at], mean)
		}
	})
}

// Total is the loss of all the units.
func (l Losses) Total() float64 { return floats.Sum(l) }

// Gain returns how much less is lost than by the other, and the standard error of that.
func (l Losses) Gain(other Losses) (gain, deviation float64) {
	gains := floats.SubTo(make([]float64, len(l)), other, l)
	gain = floats.Sum(gains)
	floats.AddConst(-thin.Mean(gains), gains)
	return gain, thin.Norm(gains)
}

// Stack returns the shares, at least 0 and with the sum 1, whose combination of the predictions loses least
// (Breiman 1996). It takes Newton steps from the first, halving any that does not descend.
func (j *judge) Stack(predictions []thin.Block) []float64 {
	const mostSteps, leastStep = 50, 1e-4
	shares := thin.Identity(len(predictions))[0]
	loss := j.Losses(predictions[0]).Total()
	for range mostSteps {
		gradient, curvature := j.derivatives(predictions, combined(shares, predictions))
		next := minimiseOnSimplex(shares, gradient, curvature)
		for {
			if !(floats.Distance(next, shares, 1) > leastStep) {
				return shares
			}
			if nextLoss := j.Losses(combined(next, predictions)).Total(); nextLoss < loss {
				shares, loss = next, nextLoss
				break
			}
			floats.Add(next, shares)
			floats.Scale(0.5, next)
		}
	}
	return shares
}

// combined returns the sum of the predictions, each times its share.
func combined(shares []float64, predictions []thin.Block) thin.Block {
	sum := thin.New(len(predictions[0]), thin.Len(predictions[0]))
	for c, share := range shares {
		thin.AddScaled(sum, share, predictions[c])
	}
	return sum
}

// derivatives returns those of half the loss in the shares, at the current predictions.
func (j *judge) derivatives(predictions []thin.Block, current thin.Block) (gradient []float64, curvature thin.Square) {
	k := len(predictions)
	sums := thin.Split(j.total(k*(k+1), func(c int, sums []float64) {
		s := j.samples[c]
		// The shares sum to 1, so only the deviations from the current predictions count.
		deviations, weighted := thin.New(k, len(s.Rows)), thin.New(k+1, len(s.Rows))
		for at, i := range s.Rows {
			mean := s.Family.Mean(current[c][i] + s.Offset[at])
			information := s.RowWeights[at] * s.Family.Variance(mean)
			weighted[k][at] = -s.RowWeights[at] * s.Family.Score(s.Y[at], mean)
			for a, predicted := range predictions {
				deviations[a][at] = predicted[c][i] - current[c][i]
				weighted[a][at] = information * deviations[a][at]
			}
		}
		floats.Add(sums, slices.Concat(thin.Dots(deviations, weighted)...))
	}), k+1, k)
	return sums[k], sums[:k]
}

// minimiseOnSimplex minimises the quadratic with the given derivatives at start. It moves
// weight between one pair of shares at a time, and overwrites the gradient.
func minimiseOnSimplex(start, gradient []float64, curvature thin.Square) []float64 {
	const sweeps, settled = 2000, 1e-12
	shares := slices.Clone(start)
	for sweep, moved := 0, 1.0; sweep < sweeps && moved > settled; sweep++ {
		moved = 0
		for to := range shares {
			for from := range to {
				bend := curvature[to][to] + curvature[from][from] - 2*curvature[to][from]
				if !(bend > 0) {
					continue
				}
				move := max(-shares[to], min(shares[from], (gradient[from]-gradient[to])/bend))
				moved += math.Abs(move)
				shares[to] += move
				shares[from] -= move
				floats.AddScaled(gradient, move, curvature[to])
				floats.AddScaled(gradient, -move, curvature[from])
			}
		}
	}
	return shares
}

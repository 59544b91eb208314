package stack

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Stack returns the shares, at least 0 and with the sum 1, whose combination of the predictions loses least
// (Breiman 1996). It takes Newton steps from the first, halving any that does not descend.
func (j *Judge) Stack(predictions []thin.Block) []float64 {
	const mostSteps, leastStep = 50, 1e-4
	shares := thin.Identity(len(predictions))[0]
	loss := j.Losses(predictions[0]).Total()
	for range mostSteps {
		gradient, curvature := j.derivatives(predictions, combined(shares, predictions))
		next := minimiseOnSimplex(shares, gradient, curvature)
		for floats.Distance(next, shares, 1) > leastStep {
			if nextLoss := j.Losses(combined(next, predictions)).Total(); nextLoss < loss {
				loss = nextLoss
				break
			}
			floats.Add(next, shares)
			floats.Scale(0.5, next)
		}
		if floats.Distance(next, shares, 1) <= leastStep {
			break
		}
		shares = next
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
func (j *Judge) derivatives(predictions []thin.Block, current thin.Block) (gradient []float64, curvature thin.Square) {
	k := len(predictions)
	sums := thin.Split(j.total(k*(k+1), func(c int, sums []float64) {
		s := j.samples[c]
		// The shares sum to 1, so only the deviations from the current predictions count.
		deviations, weighted := thin.New(k, len(s.Rows)), thin.New(k+1, len(s.Rows))
		for at, i := range s.Rows {
			mean, weight := s.Family.Mean(current[c][i]+s.Offset[at]), j.weights[c]*s.RowWeights[at]
			information := weight * s.Family.Variance(mean)
			weighted[k][at] = -weight * s.Family.Score(s.Y[at], mean)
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

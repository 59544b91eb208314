package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// scoreboard holds the inner products, over the observed entries, of the candidates' held-out predictions:
// with Y, and with one another. They give the error of any blend.
type scoreboard struct {
	withY []float64
	gram  [][]float64
	total float64
}

func newScoreboard(y *response.Y, heldOut []response.Fit) scoreboard {
	loss := func(fit response.Fit) float64 { return floats.Sum(y.ResidualSquares(fit)) }
	zero := y.Weighted(make([]float64, len(y.Weight)))
	size := func(fit response.Fit) float64 { return floats.Sum(zero.ResidualSquares(fit)) }
	b := scoreboard{make([]float64, len(heldOut)), thin.New(len(heldOut), len(heldOut)), loss(response.Fit{})}
	for i, fit := range heldOut {
		if len(fit.Scores) == 0 {
			continue
		}
		b.gram[i][i] = size(fit)
		b.withY[i] = (b.total + b.gram[i][i] - loss(fit)) / 2
		for l, other := range heldOut[:i] {
			if len(other.Scores) > 0 {
				b.gram[i][l] = (size(fit.Plus(other)) - b.gram[i][i] - b.gram[l][l]) / 2
				b.gram[l][i] = b.gram[i][l]
			}
		}
	}
	return b
}

// gain is how much a blend lowers the held-out sum of squares.
func (b scoreboard) gain(shares []float64) (gain float64) {
	for i, share := range shares {
		gain += share * (2*b.withY[i] - floats.Dot(b.gram[i], shares))
	}
	return gain
}

// shares returns the best blend in steps of a tenth, or with single set the best one candidate. The shares
// add up to at most 1. Finer steps would gain nothing, and would let rounding show in the result.
func (b scoreboard) shares(single bool) []float64 {
	const steps = 10
	shares, best, most := make([]float64, candidates), make([]float64, candidates), 0.0
	// Unshrunken weights do worse on new rows than on held-out ones, so what the subset fit trails by counts twice.
	behind := max(0, -b.subsetLead())
	var deal func(candidate, left int)
	deal = func(candidate, left int) {
		if candidate == candidates {
			if gain := b.gain(shares) + b.averaging(shares) - shares[bySubset]*behind; gain > most+1e-12*b.total && (!single || floats.Max(shares) == 1) {
				best, most = slices.Clone(shares), gain
			}
			return
		}
		for step := 0; step <= left && (step == 0 || b.gram[candidate][candidate] > 0); step++ {
			shares[candidate] = float64(step) / steps
			deal(candidate+1, left-step)
		}
	}
	deal(0, steps)
	return best
}

// averaging is what a blend gains because its shrunken fits disagree. The held-out errors are noisy
// and this gain is certain, so it counts twice.
func (b scoreboard) averaging(shares []float64) (gain float64) {
	for i := byGroup; i < candidates; i++ {
		for l := byGroup; l < i; l++ {
			gain += shares[i] * shares[l] * (b.gram[i][i] + b.gram[l][l] - 2*b.gram[i][l]) / 2
		}
	}
	return gain
}

// subsetLead is by how much the subset fit beats its best rival.
func (b scoreboard) subsetLead() float64 {
	gains := make([]float64, candidates)
	for i, alone := range thin.Identity(candidates) {
		gains[i] = b.gain(alone)
	}
	return gains[bySubset] - floats.Max(gains[byGroup:])
}

// favoursSubset reports whether the subset fit should stand alone: because the best blend lowers its
// error by no more than the allowed share, or because it beats each rival and would make up most of a blend.
func (b scoreboard) favoursSubset(allowance float64) bool {
	const mostOfBlend = 0.8
	own, shares := b.gain(subsetAlone()), b.shares(false)
	return own > 0 && (b.gain(shares)-own <= allowance*(b.total-own) || b.subsetLead() > 0 && shares[bySubset] >= mostOfBlend)
}

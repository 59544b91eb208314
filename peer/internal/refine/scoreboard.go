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
	gram  thin.Block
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

// blends lists every blend of the candidates that ran, in steps of a tenth that add up to at most 1.
// Finer steps would gain nothing, and would let rounding show in the result.
func (b scoreboard) blends() (all thin.Block) {
	const steps = 10
	shares := make([]float64, candidates)
	var deal func(candidate, left int)
	deal = func(candidate, left int) {
		if candidate == candidates {
			all = append(all, slices.Clone(shares))
			return
		}
		for step := 0; step <= left && (step == 0 || b.gram[candidate][candidate] > 0); step++ {
			shares[candidate] = float64(step) / steps
			deal(candidate+1, left-step)
		}
	}
	deal(0, steps)
	return all
}

// best returns the blend with the greatest gain, which is none at all unless some blend has one.
func (b scoreboard) best(blends thin.Block) []float64 {
	best := make([]float64, candidates)
	for _, shares := range blends {
		if b.gain(shares) > b.gain(best)+1e-12*b.total {
			best = shares
		}
	}
	return best
}

// steady returns, of the blends that do nearly as well as the best, the nearest to an even-handed one.
// Held-out errors are too noisy to tell those apart, and on new rows the broader blend does better.
func (b scoreboard) steady() []float64 {
	const ofGain, ofError = 0.1, 0.02
	blends := b.blends()
	choice := b.best(blends)
	most := b.gain(choice)
	if most == 0 {
		return choice
	}
	even := []float64{bySubset: 0.15, byGroup: 0.25, byRidge: 0.45, byLasso: 0.15}
	for i := range even {
		if b.gram[i][i] == 0 {
			even[i] = 0
		}
	}
	floats.Scale(1/floats.Sum(even), even)
	enough := most - min(ofGain*most, ofError*(b.total-most))
	for _, shares := range blends {
		nearer := floats.Distance(choice, even, 2) - floats.Distance(shares, even, 2)
		if gain := b.gain(shares); gain >= enough && (nearer > 1e-9 || nearer > -1e-9 && gain > b.gain(choice)) {
			choice = shares
		}
	}
	return choice
}

// favoursSubset reports whether the subset fit should stand alone: because the best blend lowers its
// error by no more than the allowance, or because it beats each rival and would make up most of that blend.
func (b scoreboard) favoursSubset(d doubts) bool {
	const mostOfBlend = 0.8
	held, best := b.gain(subsetAlone()), b.best(b.blends())
	own := max(held, b.total-d.errorBound)
	beatsEach := slices.Equal(b.best(thin.Identity(candidates)), subsetAlone())
	return own > 0 && b.gain(best)-own <= d.allowance*(b.total-own) || beatsEach && best[bySubset] >= mostOfBlend
}

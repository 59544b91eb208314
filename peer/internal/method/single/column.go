package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/stat/mixed"
	"peerreg/peer/internal/stat/tails"
)

// column is the effects on one column.
type column struct {
	// set lists the predictors of its working set, in ascending order.
	set []int
	// The last effect is a spare, which the data do not favour.
	effects []effect
	// inclusion holds the expected number of effects at each predictor of the set, and counts that of each size.
	inclusion []float64
	counts    bySize
	// squares is rᵀPr for what the effects leave.
	squares float64
	groups  mixed.Intercepts
	// unseen holds, for each size, the chance that an effect has too small a z-statistic for the screen to put it in the set.
	unseen bySize
}

// ascend maximises the evidence lower bound by coordinate ascent. An effect stays if the data raise its odds above
// those of the prior. The spare is tried last, and once it stays another is tried.
// If that adds an effect, it returns the share of the squares that it has taken.
func (col *column) ascend(w *workingSet, prior effectPrior) (newlyExplained float64) {
	// No effect moves by a third of its standard error.
	const settled, mostSweeps = 0.1, 8
	// A column with a new effect is screened again, however little that explains.
	const leastExplained = 0.005
	df := w.x.Ridge.DF
	before, squaresBefore := len(col.effects), col.squares
	col.moveTo(w)
	most := 1 + int(df/col.groups.DesignEffect())/tails.RowsPerParameter
	// An exact fit leaves rounding, which must not pass for more effects.
	least := 1e-12 * col.squares
	next := absent(len(col.set))
	for sweep, change := 0, math.Inf(1); sweep < mostSweeps && change > settled && least > 0; sweep++ {
		noise := max(least, col.expectedSquares()) / df
		change = 0
		for l := 0; l < len(col.effects); l++ {
			// The image is free to hold the scores until complete sets it.
			scores := floats.AddTo(next.image, w.scores, col.effects[l].image)
			logOdds := next.fit(w, scores, noise, prior)
			favoured, spare := logOdds > math.Log1p(prior.rate), l == len(col.effects)-1
			if !favoured && !spare {
				clear(next.mean)
			}
			next.complete(w, noise)
			change = max(change, col.exchange(w, l, &next)/noise)
			if !favoured && !spare {
				col.effects = slices.Delete(col.effects, l, l+1)
				l--
			} else if favoured && spare && l < most {
				col.effects = append(col.effects, absent(len(col.set)))
			}
		}
	}
	if len(col.effects) > before {
		newlyExplained = max(leastExplained, 1-col.squares/squaresBefore)
	}
	col.inclusion, col.counts = make([]float64, len(col.set)), bySize{}
	for _, e := range col.effects {
		floats.Add(col.inclusion, e.probabilities)
		floats.Add(col.counts[:], e.sizes[:])
	}
	// Effects outside the set count as the prior expects. Otherwise each iteration would lower the rates of small ones.
	for m, share := range prior.shares {
		col.counts[m] += prior.rate * share * col.unseen[m]
	}
	return newlyExplained
}

// moveTo takes the effects to a working set, which has all the predictors at which their means are not zero.
func (col *column) moveTo(w *workingSet) {
	for l, old := range col.effects {
		e := &col.effects[l]
		if !slices.Equal(col.set, w.predictors) {
			*e = absent(len(w.predictors))
			e.variance = old.variance
			addMoved(e.mean, w.predictors, 1, old.mean, col.set)
		}
		w.times(e.image, e.mean)
	}
	col.set = w.predictors
}

// exchange swaps next with effect l, and returns the squared distance ‖X (next − old)‖² under P.
func (col *column) exchange(w *workingSet, l int, next *effect) (distance float64) {
	old := col.effects[l]
	for i := range w.scores {
		step, image := next.mean[i]-old.mean[i], next.image[i]-old.image[i]
		distance += step * image
		col.squares -= step * (2*w.scores[i] - image)
		w.scores[i] -= image
	}
	col.effects[l], *next = *next, old
	return distance
}

// expectedSquares is the posterior mean of rᵀPr.
func (col *column) expectedSquares() float64 {
	squares := col.squares
	for _, e := range col.effects {
		squares += e.variance
	}
	return squares
}

package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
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
	// step is that of its variance ratio, and squares is rᵀPr for what the effects leave, both from before the iteration.
	step    int
	squares float64
	groups  mixed.Intercepts
	// unseen holds, for each size, the chance that an effect has too small a z-statistic for the screen to put it in the set.
	unseen bySize
	// newlyExplained is the share of squares that the last iteration took, if it added an effect.
	newlyExplained float64
}

// ascend maximises the evidence lower bound by coordinate ascent. An effect stays if the data raise its odds above
// those of the prior. The spare is tried last, and once it stays another is tried.
func (col *column) ascend(w *workingSet, prior effectPrior) {
	// No effect moves by a third of its standard error.
	const settled, mostSweeps = 0.1, 8
	// A column with a new effect is screened again, however little that explains.
	const leastExplained = 0.005
	df := w.x.Ridge.DF
	before, squaresBefore := max(1, len(col.effects)), col.squares
	col.moveTo(w)
	most := 1 + int(df/col.groups.DesignEffect())/tails.RowsPerParameter
	// An exact fit leaves rounding, which must not pass for more effects.
	least := 1e-12 * col.squares
	next, scores := absent(len(col.set)), make([]float64, len(col.set))
	for sweep, change := 0, math.Inf(1); sweep < mostSweeps && change > settled && least > 0; sweep++ {
		noise := max(least, col.expectedSquares()) / df
		change = 0
		for l := 0; l < len(col.effects); l++ {
			next.fit(w, floats.AddTo(scores, w.scores, col.effects[l].image), noise, prior)
			favoured, spare := next.logOdds > math.Log1p(prior.rate), l == len(col.effects)-1
			if !favoured && !spare {
				next = absent(len(col.set))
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
	col.newlyExplained = 0
	if len(col.effects) > before {
		col.newlyExplained = max(leastExplained, 1-col.squares/squaresBefore)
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
}

// moveTo takes the effects to a working set, which has all the predictors at which their means are not zero.
func (col *column) moveTo(w *workingSet) {
	if slices.Equal(col.set, w.predictors) {
		for _, e := range col.effects {
			w.times(e.image, e.mean)
		}
	} else {
		for l, old := range col.effects {
			e := absent(len(w.predictors))
			e.mean, e.variance = moved(old.mean, col.set, w.predictors), old.variance
			w.times(e.image, e.mean)
			col.effects[l] = e
		}
	}
	col.set = w.predictors
	if col.effects == nil {
		col.effects = []effect{absent(len(col.set))}
	}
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

// meanEffects returns the sum of the effects' means, as one vector on the predictors that it needs.
func (col *column) meanEffects() design.Weights {
	sum := make([]float64, len(col.set))
	for _, e := range col.effects {
		floats.Add(sum, e.mean)
	}
	used := thin.Where(len(sum), func(i int) bool {
		return slices.ContainsFunc(col.effects, func(e effect) bool { return e.mean[i] != 0 })
	})
	return design.Weights{Support: thin.Pick(col.set, used), Values: thin.One(thin.Pick(sum, used))}
}

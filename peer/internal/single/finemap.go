package single

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/thin"
)

// Favour raises every column's prior odds at the places of effects that a search of all the columns together has found.
func (r *Regression) Favour(places []Place) {
	r.favoured, r.favour = places, make([]float64, len(r.x.Weights))
	for _, place := range places {
		for i, j := range place.Predictors {
			r.favour[j] += constants.MovedShare * place.Probabilities[i]
		}
	}
}

// Widen adds to the next iteration's working sets what a screen of the residuals cannot see: the stand-ins
// for each effect's likeliest predictor, and the favoured places that may move the column z.
func (r *Regression) Widen(z thin.Block) {
	if len(r.x.usable) <= r.x.setSize() {
		return
	}
	r.addNeighbours()
	r.addFavoured(z)
}

// addNeighbours takes one product of X with the leads that are new.
func (r *Regression) addNeighbours() {
	type claim struct {
		column    int
		chiSquare float64
	}
	claims := map[int][]claim{}
	for c, col := range r.columns {
		for _, e := range col.effects {
			if e.logOdds > 0 {
				lead := col.set[floats.MaxIdx(e.probabilities)]
				// The effect has paid its prior, which is about 1/p.
				claims[lead] = append(claims[lead], claim{c, 2 * (e.logOdds + math.Log(float64(len(r.x.usable))))})
			}
		}
	}

	fresh := slices.DeleteFunc(slices.Sorted(maps.Keys(claims)), func(lead int) bool {
		_, known := r.neighbours[lead]
		return known
	})
	for leads := range slices.Chunk(fresh, r.x.atOnce) {
		for l, near := range FindNeighbours(r.x.X, r.x.X.Gather(leads), r.x.inverseSquares, r.x.widestSet()) {
			r.neighbours[leads[l]] = near
		}
	}

	for lead, list := range claims {
		near := r.neighbours[lead]
		for _, claim := range list {
			col := &r.columns[claim.column]
			for i, j := range near.Predictors {
				if claim.chiSquare*(1-near.Shared[i]) < constants.Hopeless {
					col.wanted = append(col.wanted, j)
				}
			}
		}
	}
}

// addFavoured passes over a place whose first predictor has nothing to do with what the effects leave of a column.
func (r *Regression) addFavoured(z thin.Block) {
	left := thin.PlusScaled(z, -1, r.Fitted)
	squares := thin.EachSumSquares(left)
	for places := range slices.Chunk(r.favoured, r.x.atOnce) {
		leads := make([]int, len(places))
		for l, place := range places {
			leads[l] = place.Predictors[0]
		}
		for l, products := range thin.DotsOn(r.x.Ridge.Pool, left, thin.Units(r.x.X.Gather(leads))) {
			members := places[l].Predictors
			for c, product := range products {
				if col := &r.columns[c]; r.x.Ridge.DF*product*product > constants.SignificantChiSquare/2*squares[c] {
					col.wanted = append(col.wanted, members[:min(len(members), r.x.widestSet())]...)
				}
			}
		}
	}
}

// widened returns a column's working set with the predictors that Widen has asked for, as far as they may be held at once.
func (r *Regression) widened(col *column, set []int) []int {
	wanted := slices.Compact(slices.Sorted(slices.Values(col.wanted)))
	wanted = slices.DeleteFunc(wanted, func(j int) bool { return r.x.Weights[j] == 0 || slices.Contains(set, j) })
	col.wanted = nil
	room := max(0, r.x.mostColumns-len(set))
	return slices.Sorted(slices.Values(slices.Concat(set, wanted[:min(len(wanted), room)])))
}

// Places returns where each effect on column c may be. The last is a spare, which the data do not favour.
func (r *Regression) Places(c int) []Place {
	col := r.columns[c]
	var places []Place
	for _, e := range col.effects {
		present := floats.Sum(e.probabilities)
		if !(present > constants.Negligible) {
			continue
		}
		logOdds := make([]float64, len(e.probabilities))
		for i, probability := range e.probabilities {
			logOdds[i] = e.logOdds + math.Log(probability/present)
		}
		places = append(places, Locate(col.set, logOdds, 1))
	}
	return places
}

// Step is that of column c's variance ratio.
func (r *Regression) Step(c int) int { return r.columns[c].step }

// Strong returns the sum of the means of the effects on column c that have paid their prior twice over.
func (r *Regression) Strong(c int) design.Weights {
	var means []design.Weights
	for _, e := range r.columns[c].effects {
		if e.logOdds > math.Log(float64(len(r.x.usable))) {
			means = append(means, design.Join(design.Weights{Support: r.columns[c].set, Values: thin.One(e.mean)}))
		}
	}
	return design.Sum(means)
}

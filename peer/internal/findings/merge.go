package findings

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// locus is one effect, however many responses show it. Its place is a credible set.
type locus struct {
	single.Place
	purity float64
	// joint says that the joint search has found it.
	joint bool
	// members counts the credible sets whose mean it is.
	members int
	// moved holds the probability for each response that it moves.
	moved map[int]float64
}

// holds is the probability that the effect at a place is the locus's. That is itself in its set only with the set's probability.
func (l *locus) holds(place single.Place) float64 {
	return min(1, floats.Sum(place.Probabilities), place.Within(l.Predictors)/floats.Sum(l.Probabilities))
}

// loci merges the credible sets of the joint search and of the responses, strongest evidence first.
type loci struct {
	gather      func(predictors []int) thin.Block
	mostColumns int
	list        []*locus
	// at lists the loci that hold a predictor.
	at map[int][]*locus
}

// loci returns those of all the effects, and the first predictors of the joint effects that have no credible set.
func (f *finder) loci() (list []*locus, vague []int) {
	all := loci{gather: f.gather, mostColumns: f.Sample.Config.StepTwo.MaxColumns, at: map[int][]*locus{}}
	for _, place := range f.joint {
		if l := all.credible(place); l != nil {
			l.joint = true
			all.add(l)
		} else {
			vague = append(vague, place.Predictors[0])
		}
	}
	type effect struct {
		single.Place
		response int
	}
	var effects []effect
	for j, places := range f.own {
		for _, place := range places {
			effects = append(effects, effect{place, j})
		}
	}
	slices.SortStableFunc(effects, func(a, b effect) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	for _, e := range effects {
		f.problem.Y.Pool.Check()
		all.take(e.Place, e.response)
	}
	slices.SortStableFunc(all.list, func(a, b *locus) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	return all.list, vague
}

// credible returns a new locus for a place, or nil if that has no credible set or an impure one.
func (all *loci) credible(place single.Place) *locus {
	if _, covered := place.Credible(); !covered {
		return nil
	}
	set, _ := all.evened(place).Credible()
	l := &locus{Place: set, purity: single.Purity(all.gather(set.Predictors)), members: 1, moved: map[int]float64{}}
	if l.purity < constants.Purity {
		return nil
	}
	return l
}

// evened gives copies of a column the mean of their probabilities. The learnt prior tells them apart only
// by which of them other responses' working sets had room for.
func (all *loci) evened(place single.Place) single.Place {
	set, _ := place.Credible()
	last := set.Probabilities[len(set.Probabilities)-1]
	near := len(thin.Where(len(place.Predictors), func(i int) bool { return place.Probabilities[i] > constants.Negligible*last }))
	columns := all.gather(place.Predictors[:min(near, all.mostColumns)])
	// Columns that are not copies have different angles to a random vector.
	probe, copies := thin.Random(rand.New(rand.NewPCG(0, 0)), 2, thin.Len(columns)), map[[2]float32][]int{}
	for i, products := range thin.Dots(probe, columns) {
		length := thin.Norm(columns[i])
		key := [2]float32{float32(math.Abs(products[0]) / length), float32(math.Abs(products[1]) / length)}
		copies[key] = append(copies[key], i)
	}
	probabilities := slices.Clone(place.Probabilities)
	for _, members := range copies {
		mean := thin.Mean(thin.Pick(place.Probabilities, members))
		for _, i := range members {
			probabilities[i] = mean
		}
	}
	return single.NewPlace(place.LogOdds, place.Predictors, probabilities)
}

func (all *loci) add(l *locus) {
	all.list = append(all.list, l)
	all.index(l)
}

func (all *loci) index(l *locus) {
	for _, j := range l.Predictors {
		if !slices.Contains(all.at[j], l) {
			all.at[j] = append(all.at[j], l)
		}
	}
}

// take gives an effect on a response to the locus that holds it, or starts a new one.
func (all *loci) take(place single.Place, response int) {
	set, _ := place.Credible()
	// A joint effect's set is sharper than one response's would be. Any other must also lie mostly in the response's.
	// That alone will do where both have the same likeliest predictor.
	host, best := (*locus)(nil), 0.5
	for _, l := range all.overlapping(place) {
		match := place.Within(l.Predictors)
		if !l.joint && match > best {
			match = min(match, l.Within(set.Predictors))
		}
		if l.Predictors[0] == place.Predictors[0] {
			match = max(match, l.Within(set.Predictors))
		}
		if match > best {
			host, best = l, match
		}
	}
	if host == nil || host.holds(place) < single.Coverage {
		own := all.credible(place)
		switch {
		case own == nil:
			return
		case host != nil && host.Within(own.Predictors) > 0.5 && all.unite(host, own):
		case host != nil && host.joint:
			// It is probably the joint effect, and must not be listed twice.
			return
		default:
			host = own
			all.add(own)
		}
	}
	host.moved[response] = max(host.moved[response], host.holds(place))
}

// overlapping lists the loci that share a predictor with a place.
func (all *loci) overlapping(place single.Place) (list []*locus) {
	for _, j := range place.Predictors {
		for _, l := range all.at[j] {
			if !slices.Contains(list, l) {
				list = append(list, l)
			}
		}
	}
	return list
}

// unite widens the host to hold another set too, with the mean of their probabilities, unless the union is impure.
func (all *loci) unite(host, other *locus) bool {
	predictors, share := slices.Clone(host.Predictors), 1/float64(host.members+1)
	probabilities := floats.ScaleTo(make([]float64, len(predictors)), 1-share, host.Probabilities)
	for i, j := range other.Predictors {
		at := slices.Index(predictors, j)
		if at < 0 {
			at, predictors, probabilities = len(predictors), append(predictors, j), append(probabilities, 0)
		}
		probabilities[at] += share * other.Probabilities[i]
	}
	purity := single.Purity(all.gather(predictors))
	if purity < constants.Purity {
		return false
	}
	host.Place, host.purity = single.NewPlace(max(host.LogOdds, other.LogOdds), predictors, probabilities), purity
	host.members++
	all.index(host)
	return true
}

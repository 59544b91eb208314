package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
)

// locus is one effect, however many responses show it. Its place is a credible set, unless it is vague.
type locus struct {
	susie.Place
	purity float64
	// shared says that the joint search has found it, and favoured that it has raised the responses' prior odds.
	shared, favoured bool
	// members counts the effects that it holds.
	members int
	// terms has those of the responses, in their order.
	terms []*term
}

// vague reports whether it has no credible set, or an impure one. It is then no finding, but stays in the regressions.
func (l *locus) vague() bool { return l.purity < susie.LeastPurity }

func (l *locus) lead() int { return l.Predictors[0] }

// holds is the probability that the effect at a place is the locus's. That is itself in its set only with the set's probability.
func (l *locus) holds(place susie.Place) float64 {
	return min(1, floats.Sum(place.Probabilities), place.Within(l.Predictors)/floats.Sum(l.Probabilities))
}

// newLocus returns one for a place, and lists it unless it is vague.
func (t *table) newLocus(place susie.Place) *locus {
	set, covered := place.Credible()
	l := &locus{Place: set, members: 1}
	if covered {
		l.purity = susie.Purity(t.gather(set.Predictors))
	}
	if !l.vague() {
		t.loci = append(t.loci, l)
		t.index(l)
	}
	return l
}

func (t *table) index(l *locus) {
	for _, j := range l.Predictors {
		if !slices.Contains(t.holding[j], l) {
			t.holding[j] = append(t.holding[j], l)
		}
	}
}

// take returns the locus that holds an effect on one response, which may be a new one.
func (t *table) take(place susie.Place) *locus {
	host := t.host(place)
	// What is probably a favoured effect must not be listed a second time.
	if host != nil && (t.widen(host, place) || host.favoured) {
		host.members++
		return host
	}
	return t.newLocus(place)
}

// link records which of some predictors could share a credible set with each of the shared leads.
func (t *table) link(shared, predictors []int) {
	if len(shared) == 0 {
		return
	}
	units := thin.Units(t.gather(shared))
	for some := range slices.Chunk(thin.Union(shared, predictors), t.Problem.AtOnce(t.mostColumns)) {
		columns := t.gather(some)
		for i, products := range thin.DotsOn(t.raw.Pool, units, columns) {
			least := susie.LeastPurity * thin.Norm(columns[i])
			for _, l := range thin.Where(len(shared), func(l int) bool { return math.Abs(products[l]) >= least }) {
				t.links[[2]int{shared[l], some[i]}], t.links[[2]int{some[i], shared[l]}] = true, true
			}
		}
	}
}

// linked reports whether a lead could share a credible set with one of the predictors. It or they are shared leads.
func (t *table) linked(lead int, predictors []int) bool {
	return slices.ContainsFunc(predictors, func(j int) bool { return t.links[[2]int{lead, j}] })
}

// host returns the locus that an effect is most likely to be, if that is likelier than not.
func (t *table) host(place susie.Place) (host *locus) {
	set, _ := place.Credible()
	best := 0.5
	for _, j := range set.Predictors {
		for _, l := range t.holding[j] {
			// A shared effect's set is sharper than one response's would be. Any other must also lie mostly in the response's.
			// That alone will do where both have the same likeliest predictor.
			match := place.Within(l.Predictors)
			if !l.favoured {
				match = min(match, l.Within(set.Predictors))
			}
			if !l.favoured && l.lead() == place.Predictors[0] {
				match = max(match, l.Within(set.Predictors))
			}
			if match > best {
				host, best = l, match
			}
		}
	}
	return host
}

// widen adds to the host the fewest predictors with which it holds the effect at a place too, unless it would then be impure.
// Its probabilities become the mean of its members'.
func (t *table) widen(host *locus, place susie.Place) bool {
	if host.holds(place) >= susie.Coverage {
		return true
	}
	predictors, held := slices.Clone(host.Predictors), place.Within(host.Predictors)
	for i := 0; i < len(place.Predictors) && held < susie.Coverage; i++ {
		if j := place.Predictors[i]; !slices.Contains(predictors, j) {
			predictors, held = append(predictors, j), held+place.Probabilities[i]
		}
	}
	if held < susie.Coverage {
		return false
	}
	purity := susie.Purity(t.gather(predictors))
	if purity < susie.LeastPurity {
		return false
	}
	share, probabilities := 1/float64(host.members+1), make([]float64, len(predictors))
	floats.ScaleTo(probabilities[:len(host.Predictors)], 1-share, host.Probabilities)
	for i, j := range predictors {
		probabilities[i] += share * place.Within([]int{j})
	}
	host.Place, host.purity = susie.NewPlace(max(host.LogOdds, place.LogOdds), predictors, probabilities), purity
	t.index(host)
	return true
}

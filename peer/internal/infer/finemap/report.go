package finemap

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// signals returns the loci that move a response, strongest evidence first. A shared one that moves none clearly
// stays too, unless it is linked to one that does, and so only that effect seen less sharply.
func (t *table) signals() []estimate.Signal {
	signals, q := map[*locus]*estimate.Signal{}, len(t.terms)
	for _, l := range t.list {
		signals[l] = &estimate.Signal{Predictors: l.Predictors, Probabilities: l.Probabilities, Purity: l.purity, LogOdds: l.LogOdds}
		if l.shared {
			signals[l].Effect, signals[l].EffectSD = make([]float64, q), make([]float64, q)
		}
	}
	var ownLeads []int
	for _, term := range slices.Concat(t.terms...) {
		if term.locus == nil {
			continue
		}
		signal := signals[term.locus]
		if term.locus.shared && term.EffectSD > 0 {
			signal.Effect[term.Response], signal.EffectSD[term.Response] = term.Effect, term.EffectSD
		}
		if term.found() {
			signal.Responses = append(signal.Responses, term.Moved)
			signal.LogOdds = max(signal.LogOdds, t.logPrior[term.predictor]+logBayesFactor(term.Moved))
			if !term.locus.shared {
				ownLeads = append(ownLeads, term.predictor)
			}
		}
	}
	var list []estimate.Signal
	for _, l := range t.list {
		if signal := signals[l]; signal.Responses != nil || l.shared && !t.linked(l.Predictors[0], thin.Union(ownLeads)) {
			list = append(list, *signal)
		}
	}
	t.completeEffects(list)
	slices.SortStableFunc(list, func(a, b estimate.Signal) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	return list
}

// completeEffects gives the shared signals an effect on the responses whose own predictors have crowded them out, from a regression on
// the shared ones alone. One that the observed rows cannot show at all gets a standard error as large as any effect could be.
func (t *table) completeEffects(signals []estimate.Signal) {
	shared := slices.DeleteFunc(slices.Clone(signals), func(s estimate.Signal) bool { return s.Effect == nil })
	var leads []int
	for _, signal := range shared {
		leads = append(leads, signal.Predictors[0])
	}
	lacking := slices.DeleteFunc(slices.Clone(t.live), func(c int) bool {
		return !slices.ContainsFunc(shared, func(s estimate.Signal) bool { return s.EffectSD[c] == 0 })
	})
	regressions, variances := t.regress(t.raw, lacking, func(int) []int { return leads }), t.Problem.Y.Variance()
	for _, c := range lacking {
		for l, signal := range shared {
			if signal.EffectSD[c] == 0 {
				signal.Effect[c] = regressions[c].Effects[l]
				signal.EffectSD[c] = cmp.Or(regressions[c].SD[l], math.Sqrt(variances[c])/t.Problem.RMS[leads[l]])
			}
		}
	}
}

// inclusion returns each predictor's probability of an effect: the largest that the joint search or one response's own effect gives it.
// The responses' effects are not added up, as the many that point nowhere would raise every predictor a little.
func (t *table) inclusion() (candidates []int, inclusion []float64) {
	included := map[int]float64{}
	for _, place := range t.shared.all() {
		for i, j := range place.Predictors {
			included[j] += (1 - included[j]) * place.Probabilities[i]
		}
	}
	for c := 0; t.each != nil && c < len(t.terms); c++ {
		for _, place := range t.each.effects[c].all() {
			for i, j := range place.Predictors {
				// What a shared effect lent the prior has been counted already.
				included[j] = max(included[j], place.Probabilities[i]*t.each.prior.ownShare(c, j))
			}
		}
	}
	candidates = slices.Sorted(maps.Keys(included))
	for _, j := range candidates {
		inclusion = append(inclusion, included[j])
	}
	return candidates, inclusion
}

// byResponse says, for each, how likely it is to have an effect: by its own search, or by the shared effects.
func (t *table) byResponse() []estimate.Response {
	responses := make([]estimate.Response, len(t.terms))
	for c, terms := range t.terms {
		var shared []susie.Place
		for _, term := range terms {
			if l := term.locus; l != nil && l.shared {
				probabilities := slices.Clone(l.Probabilities)
				floats.Scale(term.Probability/floats.Sum(probabilities), probabilities)
				shared = append(shared, susie.Place{Predictors: l.Predictors, Probabilities: probabilities})
			}
		}
		responses[c] = t.anyEffect(c, shared)
		if t.each != nil {
			if own := t.anyEffect(c, t.each.effects[c].all()); own.Probability > responses[c].Probability {
				responses[c] = own
			}
		}
		responses[c].Heritability = t.heritability[c]
	}
	return responses
}

// anyEffect returns the probability that one of the places holds an effect on a response, and the likeliest predictor.
// With maps only local ones count.
func (t *table) anyEffect(c int, places []susie.Place) estimate.Response {
	response, best := estimate.Response{Predictor: -1}, 0.0
	for _, place := range places {
		var within float64
		for i, j := range place.Predictors {
			if t.Config.Distance != nil && !(t.Config.Distance(c, j) <= t.Config.Window) {
				continue
			}
			within += place.Probabilities[i]
			if place.Probabilities[i] > best {
				best, response.Predictor = place.Probabilities[i], j
			}
		}
		response.Probability += (1 - response.Probability) * min(1, within)
	}
	return response
}

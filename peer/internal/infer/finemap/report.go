package finemap

import (
	"cmp"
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
	var ownLeads []int
	for _, l := range t.loci {
		if !l.shared && slices.ContainsFunc(l.terms, (*term).found) {
			ownLeads = append(ownLeads, l.lead())
		}
	}
	var list []estimate.Signal
	for _, l := range t.loci {
		if signal := t.signal(l); signal.Responses != nil || l.shared && !t.linked(l.lead(), ownLeads) {
			list = append(list, signal)
		}
	}
	t.completeEffects(list)
	slices.SortStableFunc(list, func(a, b estimate.Signal) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	return list
}

func (t *table) signal(l *locus) estimate.Signal {
	signal := estimate.Signal{Predictors: l.Predictors, Probabilities: l.Probabilities, Purity: l.purity, LogOdds: l.LogOdds}
	if l.shared {
		signal.Effect, signal.EffectSD = make([]float64, len(t.terms)), make([]float64, len(t.terms))
	}
	for _, term := range l.terms {
		if l.shared && term.EffectSD > 0 {
			signal.Effect[term.Response], signal.EffectSD[term.Response] = term.Effect, term.EffectSD
		}
		if term.found() {
			signal.Responses = append(signal.Responses, term.Moved)
			signal.LogOdds = max(signal.LogOdds, t.logPrior[l.lead()]+logBayesFactor(term.Moved))
		}
	}
	return signal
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
	included := make([]float64, len(t.logPrior))
	for _, place := range t.shared.Places {
		for i, j := range place.Predictors {
			included[j] += (1 - included[j]) * place.Probabilities[i]
		}
	}
	for c := 0; t.each != nil && c < len(t.terms); c++ {
		for _, place := range t.each.effects[c].Places {
			for i, j := range place.Predictors {
				// What a shared effect lent the prior has been counted already.
				included[j] = max(included[j], place.Probabilities[i]*t.each.prior.ownShare(c, j))
			}
		}
	}
	candidates = thin.Used(thin.One(included))
	return candidates, thin.Pick(included, candidates)
}

// byResponse says, for each, how likely it is to have an effect: by its own search, or by the shared effects.
func (t *table) byResponse() []estimate.Response {
	responses := make([]estimate.Response, len(t.terms))
	for c, terms := range t.terms {
		var shared []susie.Place
		for _, term := range terms {
			if term.shared {
				probabilities := thin.Scaled(term.Probability/floats.Sum(term.Probabilities), thin.One(term.Probabilities))[0]
				shared = append(shared, susie.Place{Predictors: term.Predictors, Probabilities: probabilities})
			}
		}
		responses[c] = t.anyEffect(c, shared)
		if t.each != nil {
			if own := t.anyEffect(c, t.each.effects[c].Places); own.Probability > responses[c].Probability {
				responses[c] = own
			}
		}
		responses[c].Heritability = t.plain[c].Heritability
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

package finemap

import (
	"cmp"
	"math"
	"slices"

	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// mostOdds bounds the prior odds that a shared effect moves a given response. Fewer are learnt from the
// responses, but never more: correlated responses would then vouch for each other.
const mostOdds = 0.25

// term is a predictor in one response's regression. It is a finding if it has a locus, and enough probability once it is judged.
type term struct {
	predictor int
	// locus is nil for an effect that is too vague to have one.
	locus *locus
	estimate.Moved
	// own says that the response's own search has found it.
	own bool
}

func (t term) found() bool { return t.locus != nil && t.Probability >= susie.Coverage }

// table holds the loci, and each response's terms.
type table struct {
	*study
	loci
	shared effects
	// each is nil unless the responses were searched one by one.
	each         *each
	terms        [][]term
	heritability []float64
}

// newTable gives each response the effects of its own search, and then the shared ones, and judges them all.
func (s *study) newTable(shared effects, each *each) *table {
	q := len(s.raw.Traits)
	t := &table{study: s, loci: newLoci(s.gather), shared: shared, each: each, terms: make([][]term, q), heritability: make([]float64, q)}
	ofShared := make([]*locus, len(shared.places))
	for l, place := range shared.places {
		if ofShared[l] = t.credible(place); ofShared[l] != nil {
			ofShared[l].shared, ofShared[l].favoured = true, each != nil && each.prior.odds[l] > 0
			t.add(ofShared[l])
		}
	}
	if each != nil {
		t.takeOwn()
	}
	for _, c := range s.live {
		own := t.leadsOf(c)
		for l, place := range shared.places {
			lead := term{predictor: place.Predictors[0], locus: ofShared[l]}
			if lead.Probability = logistic(place.LogOdds); lead.locus != nil {
				lead.predictor = lead.locus.Predictors[0]
			}
			// An effect that the responses have not confirmed gives way to a response's own, which is the same one seen more sharply.
			if slices.Contains(own, lead.predictor) || len(own) > 0 && each.prior.odds[l] == 0 && t.linked(lead.predictor, own) {
				continue
			}
			t.terms[c] = append(t.terms[c], lead)
		}
	}
	t.judge()
	return t
}

// takeOwn gives the responses' effects to loci, the strongest first.
func (t *table) takeOwn() {
	type effect struct {
		susie.Place
		response int
	}
	var all []effect
	for c, own := range t.each.effects {
		for _, place := range own.places {
			all = append(all, effect{place, c})
		}
	}
	slices.SortStableFunc(all, func(a, b effect) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	for _, e := range all {
		t.raw.Pool.Check()
		own := term{predictor: e.Predictors[0], own: true}
		if own.locus = t.take(e.Place); own.locus != nil {
			own.Probability = own.locus.holds(e.Place)
		}
		t.terms[e.response] = append(t.terms[e.response], own)
	}
	// A union of sets may have changed the first predictor.
	for _, terms := range t.terms {
		for i, own := range terms {
			if own.locus != nil {
				terms[i].predictor = own.locus.Predictors[0]
			}
		}
	}
}

func (t *table) leadsOf(c int) (leads []int) {
	for _, term := range t.terms[c] {
		leads = append(leads, term.predictor)
	}
	return leads
}

func (t *table) ownLeadsOf(c int) []int {
	return t.leadsOf(c)[:thin.Count(len(t.terms[c]), func(i int) bool { return t.terms[c][i].own })]
}

// judge regresses each response on its terms. A term gets that effect, and no more probability than the effect has by itself.
func (t *table) judge() {
	plain := t.regress(t.raw, t.live, t.leadsOf)
	odds := t.learnOdds(plain)
	var beside []lmm.Regression
	if t.each != nil && t.each.factors > 0 {
		listed := thin.Where(len(t.terms), func(c int) bool { return len(t.ownLeadsOf(c)) > 0 })
		beside = t.regress(t.each.panel.Restated(lmm.Values(t.raw.Traits)), listed, t.ownLeadsOf)
		t.markNear(thin.Pick(t.shared.leads, thin.Used(thin.One(t.each.prior.odds))))
	}
	for _, c := range t.live {
		t.heritability[c] = plain[c].Heritability
		for i := range t.terms[c] {
			term := &t.terms[c][i]
			moved := effectOf(plain[c], i)
			evidence := math.Log(mostOdds) + logBayesFactor(moved)
			switch {
			case term.locus == nil:
			case !term.own:
				evidence = math.Log(odds[term.locus]) + logBayesFactor(moved)
			case beside != nil && term.locus.nearShared:
				evidence = max(evidence, agreement(moved, effectOf(beside[c], i)))
			case beside != nil:
				moved = effectOf(beside[c], i)
				moved.HiddenFactors, evidence = t.each.factors, math.Log(mostOdds)+logBayesFactor(moved)
			}
			if term.own && term.locus != nil {
				// The first predictor has only its share of the set's evidence.
				ofSet := logBayesFactor(moved) - math.Log(term.locus.Probabilities[0])
				term.Probability = min(term.Probability, 1-t.each.prior.doubt(c, term.predictor, ofSet))
			}
			moved.Response, moved.Probability = c, min(term.Probability, logistic(evidence))
			term.Moved = moved
		}
	}
}

// agreement weighs an effect that was found beside the hidden factors, at a predictor that may move those. It is
// the log likelihood ratio of the plain estimate, if the effect is as large as it seemed there, against its being none.
func agreement(plain, beside estimate.Moved) float64 {
	if plain.EffectSD == 0 {
		return math.Inf(-1)
	}
	return beside.Effect * (2*plain.Effect - beside.Effect) / (2 * plain.EffectSD * plain.EffectSD)
}

// learnOdds returns the odds that each shared locus moves a response.
func (t *table) learnOdds(regressions []lmm.Regression) map[*locus]float64 {
	logs, odds := map[*locus]thin.Block{}, map[*locus]float64{}
	for _, c := range t.live {
		for i, term := range t.terms[c] {
			if term.locus != nil && term.locus.shared {
				logs[term.locus] = append(logs[term.locus], []float64{0, logBayesFactor(effectOf(regressions[c], i))})
			}
		}
	}
	for l, byResponse := range logs {
		shares := susie.Mixture(byResponse, []float64{1, 0})
		if t.each != nil && !l.favoured {
			// One response may have made the locus by itself, and no response may vouch for itself.
			shares[1] -= 2 / float64(len(byResponse))
		}
		odds[l] = min(mostOdds, max(shares[1]/shares[0], math.Exp(t.logPrior[l.Predictors[0]])))
	}
	return odds
}

func effectOf(r lmm.Regression, i int) estimate.Moved {
	return estimate.Moved{Effect: r.Effects[i], EffectSD: r.SD[i], DF: r.DF[i], Explained: r.Explained[i]}
}

// logBayesFactor is that of an effect's t-statistic.
func logBayesFactor(moved estimate.Moved) float64 {
	if moved.EffectSD == 0 {
		return math.Inf(-1)
	}
	ratio := moved.Effect / moved.EffectSD
	return susie.LogBayesFactor(moved.DF * math.Log1p(ratio*ratio/moved.DF))
}

func logistic(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

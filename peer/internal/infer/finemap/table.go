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

// term is a locus in one response's regression, where it stands at its lead.
type term struct {
	*locus
	estimate.Moved
	// at is its place among the response's terms, and own says that the response's own search has found it.
	at  int
	own bool
}

// found reports whether a term that has been judged is a finding.
func (t *term) found() bool { return !t.vague() && t.Probability >= susie.Coverage }

// in returns the term's effect in its response's regression.
func (t *term) in(regressions []lmm.Regression) estimate.Moved {
	r := regressions[t.Response]
	return estimate.Moved{Response: t.Response, Effect: r.Effects[t.at], EffectSD: r.SD[t.at], DF: r.DF[t.at], Explained: r.Explained[t.at]}
}

// table merges the credible sets of the searches into loci, and gives each response its terms.
type table struct {
	*study
	shared susie.Effects
	// each is nil unless the responses were searched one by one.
	each *each
	// loci lists those that are not vague, and holding those of them that hold a predictor.
	loci    []*locus
	holding map[int][]*locus
	// links holds the pairs of leads that are linked.
	links map[[2]int]bool
	// plain holds each response's regression on its terms.
	terms [][]*term
	plain []lmm.Regression
}

// newTable gives each response the effects of its own search, and then the shared ones, and judges them all.
func (s *study) newTable(shared susie.Effects, each *each) *table {
	t := &table{study: s, shared: shared, each: each, holding: map[int][]*locus{}, links: map[[2]int]bool{}}
	t.terms = make([][]*term, len(s.raw.Traits))
	ofShared := make([]*locus, len(shared.Leads))
	for i, place := range shared.OfLeads() {
		ofShared[i] = t.newLocus(place)
		ofShared[i].shared, ofShared[i].favoured = !ofShared[i].vague(), each != nil && each.prior.odds[i] > 0
	}
	if each != nil {
		t.takeOwn()
		var own []int
		for _, c := range s.live {
			own = append(own, t.leadsOf(c)...)
		}
		t.link(thin.Union(shared.Leads, leadsOfLoci(ofShared)), own)
	}
	for _, c := range s.live {
		own := t.leadsOf(c)
		for i, l := range ofShared {
			// An effect that the responses have not confirmed gives way to a response's own, which is the same one seen more sharply.
			if givesWay := slices.Contains(own, l.lead()) || len(own) > 0 && !l.favoured && t.linked(l.lead(), own); !givesWay {
				t.terms[c] = append(t.terms[c], &term{locus: l, Moved: estimate.Moved{Probability: logistic(shared.Places[i].LogOdds)}})
			}
		}
		for at, term := range t.terms[c] {
			l := term.locus
			term.Response, term.at, l.terms = c, at, append(l.terms, term)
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
		for _, place := range own.OfLeads() {
			all = append(all, effect{place, c})
		}
	}
	slices.SortStableFunc(all, func(a, b effect) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	for _, e := range all {
		t.raw.Pool.Check()
		l := t.take(e.Place)
		t.terms[e.response] = append(t.terms[e.response], &term{locus: l, Moved: estimate.Moved{Probability: l.holds(e.Place)}, own: true})
	}
}

func leadsOfLoci(loci []*locus) (leads []int) {
	for _, l := range loci {
		leads = append(leads, l.lead())
	}
	return leads
}

func (t *table) leadsOf(c int) (leads []int) {
	for _, term := range t.terms[c] {
		leads = append(leads, term.lead())
	}
	return leads
}

func (t *table) ownLeadsOf(c int) []int { return t.leadsOf(c)[:len(t.each.effects[c].Leads)] }

// judge regresses each response on its terms. A term gets that effect, and no more probability than the effect has by itself.
func (t *table) judge() {
	t.plain = t.regress(t.raw, t.live, t.leadsOf)
	var beside []lmm.Regression
	var favoured []int
	if t.each != nil && len(t.each.panel.Hidden) > 0 {
		listed := thin.Where(len(t.terms), func(c int) bool { return len(t.ownLeadsOf(c)) > 0 })
		beside = t.regress(t.each.panel.Restated(lmm.Values(t.raw.Traits)), listed, t.ownLeadsOf)
		favoured = thin.Pick(t.shared.Leads, thin.Used(thin.One(t.each.prior.odds)))
	}
	for _, l := range t.loci {
		odds, nearFavoured := t.oddsOf(l), len(favoured) > 0 && t.linked(l.lead(), favoured)
		for _, term := range l.terms {
			moved := term.in(t.plain)
			evidence := math.Log(mostOdds) + logBayesFactor(moved)
			switch {
			case !term.own:
				evidence = math.Log(odds) + logBayesFactor(moved)
			case nearFavoured:
				evidence = max(evidence, agreement(moved, term.in(beside)))
			case beside != nil:
				moved = term.in(beside)
				moved.HiddenFactors, evidence = len(t.each.panel.Hidden), math.Log(mostOdds)+logBayesFactor(moved)
			}
			if moved.Probability = min(term.Probability, logistic(evidence)); term.own {
				// The lead has only its share of the set's evidence.
				ofSet := logBayesFactor(moved) - math.Log(l.Probabilities[0])
				moved.Probability = min(moved.Probability, 1-t.each.prior.doubt(term.Response, l.lead(), ofSet))
			}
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

// oddsOf returns those that a locus moves a given response. A shared one's are learnt from its terms.
func (t *table) oddsOf(l *locus) float64 {
	if !l.shared {
		return mostOdds
	}
	logs := thin.New(len(l.terms), 2)
	for i, term := range l.terms {
		logs[i][1] = logBayesFactor(term.in(t.plain))
	}
	shares := susie.Mixture(logs, []float64{1, 0})
	if t.each != nil && !l.favoured {
		// One response may have made the locus by itself, and no response may vouch for itself.
		shares[1] -= 2 / float64(len(logs))
	}
	return min(mostOdds, max(shares[1]/shares[0], math.Exp(t.logPrior[l.lead()])))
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

package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// prior is that of one response's effects and background, learnt across the responses by empirical Bayes. No predictor's
// odds are learnt from the other responses, which may be correlated and would then vote many times.
type prior struct {
	*study
	// ratios holds the log prior of each step of h.
	ratios []float64
	// rates holds the odds of an effect at one predictor, in each bin of distance. Without maps there is one bin.
	rates []float64
	bins  estimate.Bins
	// odds holds those that each shared effect moves a given response, and favour what they add to each predictor's odds.
	shared       []susie.Place
	odds, favour []float64
	// favours says that those count. Until the rest of the prior has been learnt, they only bring in candidates.
	favours bool
	// For each response, likelihoods holds the log likelihood of each step of h, and heard its effects. One that has not been heard has none.
	likelihoods thin.Block
	heard       [][]evidence
}

// evidence is an effect that was placed with no favour. Its probabilities, over the prior odds that they had, are in the ratios of
// their Bayes factors, with the probability of no effect for 1.
type evidence struct {
	susie.Place
	bayesFactors []float64
}

func (s *study) newPrior(shared []susie.Place) *prior {
	// A response is expected to have so many effects, until the responses have been heard.
	const effects = 0.2
	p := &prior{study: s, ratios: susie.HalfOnNone(len(s.responses.Ratios)), shared: shared}
	p.setOdds(thin.Constant(len(shared), mostOdds))
	p.bins = estimate.NewBins(s.Problem, s.Config)
	p.setRates(effects, nil)
	q := len(s.raw.Traits)
	p.likelihoods, p.heard = make(thin.Block, q), make([][]evidence, q)
	return p
}

func (p *prior) setOdds(odds []float64) {
	p.odds, p.favour = odds, make([]float64, len(p.logPrior))
	for l, place := range p.shared {
		for i, j := range place.Predictors {
			p.favour[j] += odds[l] * place.Probabilities[i]
		}
	}
}

// ownOdds is the prior's for an effect at predictor j that is no shared one.
func (p *prior) ownOdds(response, j int) float64 {
	return p.rates[p.bins.Of(response, j)] * p.weight(j)
}

// ownShare is the chance that an effect at predictor j is the response's own, and not a shared one.
func (p *prior) ownShare(response, j int) float64 {
	own := p.ownOdds(response, j)
	return own / max(own+p.favour[j], math.SmallestNonzeroFloat64)
}

// doubt is the chance that an effect at predictor j, with the given Bayes factor, owes its odds to a shared one that does not exist.
// The searches take the shared effects as certain, so without this their evidence would count twice.
func (p *prior) doubt(response, j int, logBayesFactor float64) float64 {
	doubt := (1 - p.ownShare(response, j)) * logistic(-math.Log(p.ownOdds(response, j))-logBayesFactor)
	for l, place := range p.shared {
		if p.odds[l] > 0 && slices.Contains(place.Predictors, j) {
			doubt *= logistic(-place.LogOdds)
		}
	}
	return doubt
}

// setRates takes the effects that a response has on average, and those that have been found in each bin.
func (p *prior) setRates(perResponse float64, found []float64) {
	p.rates = p.bins.Enrichment(found)
	floats.Scale(perResponse/float64(len(p.usable)), p.rates)
}

// weight is a predictor's prior odds beside those of an ordinary one, which a penalty factor changes.
func (p *prior) weight(j int) float64 {
	return math.Exp(p.logPrior[j]) * float64(max(2, len(p.usable)))
}

// logOdds returns the prior's, for an effect on a response at each of some predictors.
func (p *prior) logOdds(response int, predictors []int, favoured bool) []float64 {
	odds := make([]float64, len(predictors))
	for i, j := range predictors {
		if odds[i] = p.ownOdds(response, j); favoured {
			odds[i] += p.favour[j]
		}
		odds[i] = math.Log(odds[i])
	}
	return odds
}

// screenRate is the highest rate, as far as a screen allows for it.
func (p *prior) screenRate() float64 {
	return min(floats.Max(p.rates), estimate.MostScreened*floats.Dot(p.rates, p.bins.Shares))
}

// forScreen returns the χ², times a scale, that each predictor's odds are worth beyond those of the highest rate.
func (p *prior) forScreen(scale float64) []float64 {
	bonuses, highest := make([]float64, len(p.favour)), p.screenRate()
	for j, favour := range p.favour {
		bonuses[j] = 2 * scale * math.Log(max(p.weight(j)+favour/highest, math.SmallestNonzeroFloat32))
	}
	return bonuses
}

// lowest is the step below which hardly any response has its ratio.
func (p *prior) lowest() (step int) {
	const hardlyAny = 0.05
	for floats.LogSumExp(p.ratios[:step+1]) < math.Log(hardlyAny) {
		step++
	}
	return step
}

// lowered returns the step at which to screen a response, given its likeliest with no effect. An effect would
// lower that, so it takes a quarter of the ratio, unless hardly any response has so little.
func (p *prior) lowered(step int) int {
	const quarter = 2
	return min(step, max(step-quarter, p.lowest()))
}

// hear records what a response's search says of the prior, in place of what an earlier one said.
func (p *prior) hear(c int, likelihood []float64, places []susie.Place) {
	// The steps that it has not tried are hopeless.
	p.likelihoods[c] = append(likelihood, thin.Constant(len(p.ratios)-len(likelihood), math.Inf(-1))...)
	p.heard[c] = nil
	for _, place := range places {
		e := evidence{Place: place}
		for i, j := range place.Predictors {
			e.bayesFactors = append(e.bayesFactors, place.Probabilities[i]/p.ownOdds(c, j))
		}
		p.heard[c] = append(p.heard[c], e)
	}
}

// learn sets the ratios from a sample of the responses, and the rates from all that have been screened.
func (p *prior) learn(sample []int, screened int) {
	// jeffreys is the count that each step, and the number of effects, has in advance.
	const jeffreys = 0.5
	for step, weight := range susie.Mixture(thin.Pick(p.likelihoods, sample), thin.Constant(len(p.ratios), jeffreys)) {
		p.ratios[step] = math.Log(weight)
	}
	// Each step of EM takes most of what the last rates had put down to chance.
	const steps = 3
	for range steps {
		found := p.ownEffects()
		p.setRates((floats.Sum(found)+jeffreys)/float64(screened), found)
	}
}

// ownEffects returns the expected number in each bin. A hotspot says nothing of how often a
// response has an effect elsewhere, so once it is favoured its effects do not count.
func (p *prior) ownEffects() []float64 {
	found := make([]float64, len(p.rates))
	for c, effects := range p.heard {
		for _, e := range effects {
			total := logistic(-e.LogOdds)
			for i, logOdds := range p.logOdds(c, e.Predictors, p.favours) {
				total += math.Exp(logOdds) * e.bayesFactors[i]
			}
			for i, j := range e.Predictors {
				found[p.bins.Of(c, j)] += p.ownOdds(c, j) * e.bayesFactors[i] / total
			}
		}
	}
	return found
}

// learnShared favours each shared effect, at the odds of greatest likelihood, if the responses' own searches confirm it:
//
//	Σ_j π_j Π_c (1 − share + share × BF_cj) > 1.
//
// A few responses whose effects lie close together look like one shared effect between them, but do not agree on its place.
// This takes the responses for independent, so it can only deny what the joint search has granted.
func (p *prior) learnShared() {
	// A predictor that a response has not screened has about the Bayes factor of χ² = 1.
	unseen := math.Exp(susie.LogBayesFactor(1))
	odds, seen, q := make([]float64, len(p.shared)), map[int][]float64{}, float64(len(p.live))
	for _, effects := range p.heard {
		own := map[int]float64{}
		for _, e := range effects {
			for i, j := range e.Predictors {
				own[j] += e.bayesFactors[i]
			}
		}
		for j, factor := range own {
			seen[j] = append(seen[j], factor)
		}
	}
	for s, place := range p.shared {
		var best float64
		for tried := mostOdds; tried == mostOdds || tried*q > 1; tried /= 2 {
			evidence := thin.Pick(p.logPrior, place.Predictors)
			for i, j := range place.Predictors {
				evidence[i] += (q-float64(len(seen[j])))*math.Log1p(tried*unseen) - q*math.Log1p(tried)
				for _, factor := range seen[j] {
					evidence[i] += math.Log1p(tried * factor)
				}
			}
			if total := floats.LogSumExp(evidence); total > best {
				best, odds[s] = total, tried
			}
		}
	}
	p.setOdds(odds)
	p.favours = true
}

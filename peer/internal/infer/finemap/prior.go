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
}

func (s *study) newPrior(shared []susie.Place) *prior {
	// A response is expected to have so many effects, until the responses have been heard.
	const effects = 0.2
	p := &prior{study: s, ratios: susie.HalfOnNone(len(s.responses.Ratios)), shared: shared}
	p.setOdds(thin.Constant(len(shared), mostOdds))
	p.bins = estimate.NewBins(s.Problem, s.Config)
	p.setRates(effects, nil)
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

// ownShare is the chance that an effect at predictor j is the response's own, and not a shared one.
func (p *prior) ownShare(response, j int) float64 {
	own := p.rates[p.bins.Of(response, j)] * p.weight(j)
	return own / max(own+p.favour[j], math.SmallestNonzeroFloat64)
}

// doubt is the chance that an effect at predictor j, with the given Bayes factor, owes its odds to a shared one that does not exist.
// The searches take the shared effects as certain, so without this their evidence would count twice.
func (p *prior) doubt(response, j int, logBayesFactor float64) float64 {
	doubt := (1 - p.ownShare(response, j)) * logistic(-p.logOdds(response, []int{j}, false)[0]-logBayesFactor)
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
	floats.Scale(perResponse/float64(p.usable), p.rates)
}

// weight is a predictor's prior odds beside those of an ordinary one, which a penalty factor changes.
func (p *prior) weight(j int) float64 { return math.Exp(p.logPrior[j]) * float64(max(2, p.usable)) }

// logOdds returns the prior's, for an effect on a response at each of some predictors.
func (p *prior) logOdds(response int, predictors []int, favoured bool) []float64 {
	odds := make([]float64, len(predictors))
	for i, j := range predictors {
		if odds[i] = p.rates[p.bins.Of(response, j)] * p.weight(j); favoured {
			odds[i] += p.favour[j]
		}
		odds[i] = math.Log(odds[i])
	}
	return odds
}

// screenRate is the highest rate, as far as a screen allows for it.
func (p *prior) screenRate() float64 {
	return floats.Dot(p.rates, p.bins.Shares) * min(estimate.MostScreened, floats.Max(p.rates)/floats.Dot(p.rates, p.bins.Shares))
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

// lesson is what one response says of the prior.
type lesson struct {
	// likelihood holds the log likelihood of each step of h.
	likelihood []float64
	// effects holds their expected number in each bin.
	effects []float64
	// bayesFactors holds those of an effect at the predictors that may hold a shared one.
	bayesFactors map[int]float64
}

func (p *prior) lesson(response int, search *susie.Search) lesson {
	l := lesson{likelihood: search.Likelihood(), effects: make([]float64, len(p.rates)), bayesFactors: map[int]float64{}}
	for _, place := range effectsOf(search).all() {
		for i, j := range place.Predictors {
			bin := p.bins.Of(response, j)
			l.effects[bin] += place.Probabilities[i]
			if p.favour[j] > 0 {
				l.bayesFactors[j] += place.Probabilities[i] / (p.rates[bin] * p.weight(j))
			}
		}
	}
	return l
}

// learnShared favours each shared effect, at the odds of greatest likelihood, if the responses' own searches confirm it:
//
//	Σ_j π_j Π_c (1 − share + share × BF_cj) > 1.
//
// A few responses whose effects lie close together look like one shared effect between them, but do not agree on its place.
// This takes the responses for independent, so it can only deny what the joint search has granted.
func (p *prior) learnShared(lessons []lesson) {
	// A predictor that a response has not screened has about the Bayes factor of χ² = 1.
	unseen := math.Exp(susie.LogBayesFactor(1))
	odds := make([]float64, len(p.shared))
	for s, place := range p.shared {
		var best float64
		for tried := mostOdds; tried == mostOdds || tried*float64(len(lessons)) > 1; tried /= 2 {
			evidence := thin.Pick(p.logPrior, place.Predictors)
			for i, j := range place.Predictors {
				for _, l := range lessons {
					evidence[i] += math.Log((1 + tried*cmp.Or(l.bayesFactors[j], unseen)) / (1 + tried))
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

// jeffreys is the count that each step, and the number of effects, has in advance.
const jeffreys = 0.5

func (p *prior) learnRatios(lessons []lesson) {
	likelihoods := make(thin.Block, len(lessons))
	for i, l := range lessons {
		// The steps that a response has not tried are hopeless.
		likelihoods[i] = thin.Constant(len(p.ratios), math.Inf(-1))
		copy(likelihoods[i], l.likelihood)
	}
	for step, weight := range susie.Mixture(likelihoods, thin.Constant(len(p.ratios), jeffreys)) {
		p.ratios[step] = math.Log(weight)
	}
}

// learnRates takes the listed responses. One that has no lesson has shown no effect.
func (p *prior) learnRates(lessons []lesson, listed []int) {
	found := make([]float64, len(p.rates))
	for _, l := range thin.Pick(lessons, listed) {
		floats.Add(found[:len(l.effects)], l.effects)
	}
	p.setRates((floats.Sum(found)+jeffreys)/float64(len(listed)), found)
}

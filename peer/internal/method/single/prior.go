package single

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// bySize holds a number for each size of effect.
type bySize [5]float64

// sizes lists the prior variances g of an effect's z-statistic, from barely visible to a z of 30.
var sizes = bySize{3, 15, 63, 255, 1023}

func (b *bySize) sum() float64 { return floats.Sum(b[:]) }

// firstCounts expects one effect, of any size.
var firstCounts = bySize{0.2, 0.2, 0.2, 0.2, 0.2}

// prior is what all the columns say of the effects, by empirical Bayes: how many of each size
// a column has, and how prone each predictor is to hold one.
type prior struct {
	rates bySize
	// propensity counts the effects that each predictor holds, plus its prior weight.
	propensity, logPropensity []float64
	// total is the sum of the propensities, and typicalLog the mean log propensity at the place of an effect.
	total, typicalLog float64
	// enrichment multiplies the odds in each bin of distance.
	bins       estimate.Bins
	enrichment []float64
	// screened is the enrichment that the screen allows for.
	screened float64
}

// predictorPrior is the number of effects that each predictor is credited with in advance. One effect on
// another response then makes it five times as likely to hold one, which is how hotspots are learnt.
const predictorPrior = 0.25

func learnPrior(weights []float64, columns []column, bins estimate.Bins) *prior {
	p := &prior{propensity: thin.Scaled(predictorPrior, thin.One(weights))[0], logPropensity: make([]float64, len(weights))}
	// The columns are joined by one more with the first counts, so that no size dies out.
	p.rates = firstCounts
	found := make([]float64, len(bins.Shares))
	for c, col := range columns {
		floats.Add(p.rates[:], col.counts[:])
		for i, inclusion := range col.inclusion {
			p.propensity[col.set[i]] += inclusion
			found[bins.Of(c, col.set[i])] += inclusion
		}
	}
	p.bins, p.enrichment = bins, bins.Enrichment(found)
	p.screened = min(estimate.MostScreened, floats.Max(p.enrichment))
	floats.Scale(1/float64(len(columns)+1), p.rates[:])
	for j, propensity := range p.propensity {
		if propensity > 0 {
			p.logPropensity[j] = math.Log(propensity)
		}
	}
	p.total = floats.Sum(p.propensity)
	p.typicalLog = floats.Dot(p.propensity, p.logPropensity) / p.total
	return p
}

// columnPrior is the weight, in effects, of the common rate against a column's own count. Only a column
// with many more effects than the others earns a higher rate.
const columnPrior = 8

// ratesOf moves the common rates towards a column's own counts: the posterior mean of a Poisson rate under a gamma prior.
func (p *prior) ratesOf(col *column) (rates bySize) {
	for m, rate := range p.rates {
		rates[m] = rate * (col.counts[m] + columnPrior) / (rate + columnPrior)
	}
	return rates
}

// scale turns a propensity into the prior odds of an effect on the column.
func (p *prior) scale(col *column) float64 {
	rates := p.ratesOf(col)
	return rates.sum() / (p.total - floats.Sum(col.inclusion))
}

// screenFloor is the z²/2 + log propensity below which the odds of one more effect on the column are under leastOdds.
// A Bayes factor falls short of exp(z²/2) by a ratio that changes slowly, and is taken where an ordinary predictor passes.
func (p *prior) screenFloor(col *column, leastOdds float64) float64 {
	const steps = 3
	rates, least := p.ratesOf(col), math.Log(leastOdds/p.scale(col)/p.screened)
	floor := least
	for range steps {
		halfSquare := max(0, floor-math.Log(predictorPrior))
		var ratio float64
		for m, rate := range rates {
			ratio += rate / rates.sum() * nullDensity[m] * math.Exp((shrinkage[m]-1)*halfSquare)
		}
		floor = least - math.Log(ratio)
	}
	return floor
}

// unseen returns, for each size, the chance that an effect's z²/2 + log propensity stays below a floor.
func (p *prior) unseen(floor float64) (chances bySize) {
	z := math.Sqrt(2 * max(0, floor-p.typicalLog))
	for m := range chances {
		chances[m] = math.Erf(z * nullDensity[m] / math.Sqrt2)
	}
	return chances
}

// effectPrior is that of one effect on one column.
type effectPrior struct {
	// rate is the expected number of effects, and shares the probability of each size.
	rate   float64
	shares bySize
	// logOdds holds, for each predictor of the working set, the odds that the effect is there against its being absent.
	logOdds []float64
}

// of returns column c's prior on a working set. The column's own effects are left out, so that they do not vouch for themselves.
func (p *prior) of(c int, col *column, set []int) effectPrior {
	own := effectPrior{shares: p.ratesOf(col), logOdds: thin.Pick(p.propensity, set)}
	own.rate = own.shares.sum()
	floats.Scale(1/own.rate, own.shares[:])
	addMoved(own.logOdds, set, -1, col.inclusion, col.set)
	scale := p.scale(col)
	for i, propensity := range own.logOdds {
		own.logOdds[i] = math.Log(max(0, propensity) * scale * p.enrichment[p.bins.Of(c, set[i])])
	}
	return own
}

// addMoved adds scale times the values of one ascending list of predictors to those of another, where both have the predictor.
func addMoved(dst []float64, to []int, scale float64, values []float64, from []int) {
	at := 0
	for i, value := range values {
		for at < len(to) && to[at] < from[i] {
			at++
		}
		if at < len(to) && to[at] == from[i] {
			dst[at] += scale * value
		}
	}
}

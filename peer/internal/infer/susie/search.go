// Package susie finds single effects (Wang et al. 2020) on one column or several, in the mixed model of package lmm.
//
// Each effect sits at its lead, the likeliest predictor. Its posterior is that of where it could move to, with the other
// leads in place. The ratio h is never fixed: every likelihood is averaged over it, so an effect must beat the
// largest background that the data allow.
package susie

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
)

// Search holds the leads among some candidates, which it names by their places in Predictors.
type Search struct {
	// Products has K columns, and then the candidates.
	Products *lmm.Products
	K        int
	// Predictors lists the candidates' columns of X, and LogPrior the prior log odds of an effect at each.
	Predictors []int
	LogPrior   []float64
	// RatioPrior holds the log prior of each step of h.
	RatioPrior []float64
	// Discount returns what the likelihood ratio statistic of a candidate is worth.
	Discount func(candidate int, chiSquare float64) float64

	// Leads is where the search starts, and then what it has found.
	Leads []int
	// Odds holds, for each lead, the log odds of its effect at every candidate. Spare holds those of one more, which is too weak for a lead.
	Odds  thin.Block
	Spare []float64

	projections []projection
	// Turned column c is the combination of the K columns by turn[c]. Those may be taken as independent, each with its own h.
	turn thin.Square
}

// share runs count tasks, each of about so many multiplications, on as many threads as they are worth.
func (s *Search) share(count, work int, task func(i int)) {
	const worthAThread = 1 << 15
	s.Products.Pool.Ranges(count, 1+worthAThread/(1+work), func(from, to int) {
		for i := from; i < to; i++ {
			task(i)
		}
	})
}

// posterior returns each turned column's log posterior of the steps.
func (s *Search) posterior() thin.Block {
	posterior := thin.New(s.K, len(s.projections))
	for c, logs := range posterior {
		for step := range logs {
			p := &s.projections[step]
			logs[step] = s.RatioPrior[step] + p.LogLikelihood(p.left(c))
		}
		floats.AddConst(-floats.LogSumExp(logs), logs)
	}
	return posterior
}

// gain is the log likelihood ratio −(ν/2) log(1 − R²) of candidate j for column c.
func (p *projection) gain(c, j int) float64 {
	if p.information[j] <= 0 {
		return 0
	}
	half := p.DF / 2
	score := p.scores[c][j]
	explained := score * score / (p.information[j] * p.left(c))
	if explained < 0.05 {
		return half * explained * (1 + explained*(0.5+explained*(1.0/3+explained/4)))
	}
	return -half * math.Log(max(1-explained, 1e-12))
}

// chiSquares writes, for each column, twice the log of candidate j's likelihood ratio averaged over h.
func (s *Search) chiSquares(dst []float64, posterior thin.Block, j int) {
	terms := make([]float64, 0, 32)
	for c, logs := range posterior {
		terms = append(terms[:0], logs...)
		for step := range terms {
			terms[step] += s.projections[step].gain(c, j)
		}
		dst[c] = max(0, 2*logSum(terms))
	}
}

// roughChiSquares returns chiSquares for every candidate, with the likeliest h in place of the average. It takes no logarithm.
func (s *Search) roughChiSquares(posterior thin.Block) thin.Block {
	rough, precisions := thin.New(s.K, len(s.Predictors)), make(thin.Block, len(s.projections))
	for step, p := range s.projections {
		precisions[step] = thin.Inverses(p.information)
	}
	s.share(s.K, len(s.projections)*len(s.Predictors), func(c int) {
		best := rough[c]
		for step, p := range s.projections {
			behind, scale := 2*(floats.Max(posterior[c])-posterior[c][step]), 1/p.left(c)
			for j, score := range p.scores[c] {
				explained := score * score * precisions[step][j] * scale
				if chiSquare := p.DF*explained*(1+explained/2) - behind; chiSquare > best[j] {
					best[j] = chiSquare
				}
			}
		}
	})
	return thin.Transpose(rough, len(s.Predictors))
}

// discount overwrites candidate j's statistics on the columns with what they are worth.
func (s *Search) discount(chiSquares []float64, j int) {
	// Whitening k columns takes about half a row for each (Bartlett 1938).
	floats.Scale(max(0, 1-float64(s.K-1)/2/max(1, s.projections[0].DF)), chiSquares)
	// Noise gives each further column about 1, which no discount touches.
	if total, noise := floats.Sum(chiSquares), float64(s.K-1); total > noise {
		worth, each := s.Discount(j, total-noise)/(total-noise), noise/float64(s.K)
		for c, chiSquare := range chiSquares {
			chiSquares[c] = each + worth*(chiSquare-each)
		}
	}
}

// logSum is the log of the sum of the exponentials, to six digits.
func logSum(values []float64) float64 {
	const apart = 16
	if len(values) == 1 {
		return values[0]
	}
	most, total := math.Inf(-1), 0.0
	for _, value := range values {
		most = max(most, value)
	}
	for _, value := range values {
		if value == most {
			total++
		} else if value > most-apart {
			total += math.Exp(value - most)
		}
	}
	return most + math.Log(total)
}

// logOdds returns, for each candidate, the posterior odds that it has one more effect, against there being none.
func (s *Search) logOdds() []float64 {
	// On several columns, a candidate so far behind the best, or behind no effect, keeps its rough odds. Its probability is under 0.0004.
	const behind = 8
	posterior, open := s.posterior(), thin.Where(len(s.Predictors), s.open)
	prior, odds := s.priorBeside(posterior), thin.Constant(len(s.Predictors), math.Inf(-1))
	weigh := func(j int, chiSquares []float64) {
		s.discount(chiSquares, j)
		odds[j] = s.LogPrior[j] + prior.logBayesFactor(chiSquares)
	}
	if s.K > 1 && len(open) > 0 {
		rough := s.roughChiSquares(posterior)
		s.share(len(open), 8*s.K, func(i int) { weigh(open[i], rough[open[i]]) })
		least := max(0, floats.Max(odds)) - behind
		open = slices.DeleteFunc(open, func(j int) bool { return odds[j] < least })
	}
	exact := thin.New(len(open), s.K)
	s.share(len(open), 8*s.K*len(s.projections), func(i int) {
		s.chiSquares(exact[i], posterior, open[i])
		weigh(open[i], exact[i])
	})
	return odds
}

// addBest adds the likeliest candidate if one more effect is likelier than not. A tie goes to the first column of X.
func (s *Search) addBest() bool {
	const tie = 1e-6
	odds := s.logOdds()
	if !(logSum(odds) > 0) {
		s.Spare = odds
		return false
	}
	most := floats.Max(odds)
	tied := thin.Where(len(odds), func(j int) bool { return odds[j] >= most-tie })
	s.add(slices.MinFunc(tied, func(a, b int) int { return s.Predictors[a] - s.Predictors[b] }))
	s.Odds = append(s.Odds, odds)
	return true
}

// Settle moves or drops each lead in turn, and adds new ones up to the given number, until the leads repeat.
// It reports whether they differ from those that it began with.
func (s *Search) Settle(mostLeads int) (moved bool) {
	// Clear choices repeat within three passes. Only leads that are in doubt go on changing.
	const mostPasses = 3
	first := thin.Union(s.Leads)
	for range mostPasses {
		s.project()
		before := thin.Union(s.Leads)
		s.Odds, s.Spare = nil, nil
		for range before {
			s.dropFirst()
			s.addBest()
		}
		for added := true; added && len(s.Leads) < mostLeads; {
			added = s.addBest()
		}
		// The odds of a lone lead on one column depend on nothing that could have changed.
		if s.K == 1 && len(before) == 0 && len(s.Leads) == 1 || slices.Equal(before, thin.Union(s.Leads)) {
			break
		}
	}
	return !slices.Equal(first, thin.Union(s.Leads))
}

// Likelihood returns the log likelihood of each step of h for one column, given the leads and summed over where one more effect may be.
func (s *Search) Likelihood() []float64 {
	likelihood, open := make([]float64, len(s.projections)), thin.Where(len(s.Predictors), s.open)
	// The last odds are those of no more effect.
	odds := make([]float64, len(open)+1)
	for step, p := range s.projections {
		for i, j := range open {
			odds[i] = s.LogPrior[j] + LogBayesFactor(s.Discount(j, 2*p.gain(0, j)))
		}
		likelihood[step] = p.LogLikelihood(p.left(0)) + logSum(odds)
	}
	return likelihood
}

// Residuals returns the turned columns less the leads' effects, each at its likeliest h, given the search's raw columns.
func (s *Search) Residuals(raw thin.Block) thin.Block {
	residuals, leads := thin.Mix(s.turn, raw[:s.K], thin.Len(raw)), s.columns(s.Leads)
	for c, logs := range s.posterior() {
		taken := s.projections[floats.MaxIdx(logs)].Taken
		effects := thin.Dots(s.turn[c:c+1], thin.Within(taken, 0, s.K))
		thin.SolveLowerTransposed(thin.Transpose(thin.PickEach(taken, leads), len(leads)), effects)
		thin.SubMix(residuals[c:c+1], thin.Transpose(effects, 1), thin.Pick(raw, leads))
	}
	return residuals
}

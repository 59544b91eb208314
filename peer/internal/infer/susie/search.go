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
	// Predictors lists the candidates' columns of X, and LogPrior the prior log odds of an effect at each.
	Predictors []int
	LogPrior   []float64
	// RatioPrior holds the log prior of each step of h.
	RatioPrior []float64
	// Discount returns what the likelihood ratio statistic of a candidate is worth.
	Discount func(candidate int, chiSquare float64) float64

	Leads []int
	// Odds holds, for each lead, the log odds of its effect at every candidate. Spare holds those of one more, which is too weak for a lead.
	Odds  thin.Block
	Spare []float64

	// products has the k columns, and then the candidates.
	products    *lmm.Products
	k           int
	projections []projection
	frame
}

// New starts a search from the given leads, which are columns of X. The products have k columns, and then the predictors.
func New(products *lmm.Products, k int, predictors, leads []int) *Search {
	s := &Search{Predictors: predictors, products: products, k: k}
	for _, lead := range leads {
		if at := slices.Index(predictors, lead); at >= 0 {
			s.Leads = append(s.Leads, at)
		}
	}
	return s
}

// given is what the leads leave, at one step.
type given struct {
	// Swept has the likelihood's terms.
	lmm.Swept
	// taken is the step's projection for the turned columns, by column.
	taken thin.Block
	// squares[c] is zᵀPz, scores[c][j] is xᵀPz and information[j] is xᵀPx.
	squares, information []float64
	scores               thin.Block
}

func (s *Search) given(step int) given {
	g := given{Swept: s.projections[step].Swept, information: s.projections[step].left[s.k:]}
	onColumns, onCandidates := make(thin.Block, len(s.Leads)), make(thin.Block, len(s.Leads))
	for l, taken := range g.Taken {
		onColumns[l], onCandidates[l] = taken[:s.k], taken[s.k:]
	}
	g.taken = thin.Dots(onColumns, s.turn)
	g.scores = thin.MinusMix(s.turned[step], g.taken, onCandidates)
	for c, squares := range s.squares[step] {
		g.squares = append(g.squares, g.Left(squares, g.taken[c]))
	}
	return g
}

// posterior is what the leads leave at each step that has a prior, with each column's log posterior of the steps.
type posterior struct {
	steps []given
	logs  thin.Block
}

// share runs count tasks, each of about so many multiplications, on as many threads as they are worth.
func (s *Search) share(count, work int, task func(i int)) {
	const worthAThread = 1 << 15
	s.products.Pool.Ranges(count, 1+worthAThread/(1+work), func(from, to int) {
		for i := from; i < to; i++ {
			task(i)
		}
	})
}

func (s *Search) posterior() posterior {
	p := posterior{steps: make([]given, len(s.RatioPrior))}
	s.share(len(p.steps), s.k*len(s.Predictors)*(1+len(s.Leads))/8, func(step int) { p.steps[step] = s.given(step) })
	p.logs = thin.New(s.k, len(p.steps))
	for c, logs := range p.logs {
		for step, g := range p.steps {
			logs[step] = s.RatioPrior[step] + g.LogLikelihood(g.squares[c])
		}
		floats.AddConst(-floats.LogSumExp(logs), logs)
	}
	return p
}

// gain is the log likelihood ratio −(ν/2) log(1 − R²) of candidate j for column c.
func (s *Search) gain(g *given, c, j int) float64 {
	if g.information[j] <= 0 {
		return 0
	}
	half := g.DF / 2
	score := g.scores[c][j]
	explained := score * score / (g.information[j] * g.squares[c])
	if explained < 0.05 {
		return half * explained * (1 + explained*(0.5+explained*(1.0/3+explained/4)))
	}
	return -half * math.Log(max(1-explained, 1e-12))
}

// chiSquares writes, for each column, twice the log of candidate j's likelihood ratio averaged over h.
func (s *Search) chiSquares(dst []float64, p posterior, j int) {
	terms := make([]float64, 0, 32)
	for c, logs := range p.logs {
		terms = append(terms[:0], logs...)
		for step := range terms {
			terms[step] += s.gain(&p.steps[step], c, j)
		}
		dst[c] = max(0, 2*logSum(terms))
	}
}

// roughChiSquares returns chiSquares for every candidate, with the likeliest h in place of the average. It takes no logarithm.
func (s *Search) roughChiSquares(p posterior) thin.Block {
	rough, precisions := thin.New(s.k, len(s.Predictors)), make(thin.Block, len(p.steps))
	for step, g := range p.steps {
		precisions[step] = thin.Inverses(g.information)
	}
	s.share(s.k, len(p.steps)*len(s.Predictors), func(c int) {
		best := rough[c]
		for step, g := range p.steps {
			behind, scale := 2*(floats.Max(p.logs[c])-p.logs[c][step]), 1/g.squares[c]
			for j, score := range g.scores[c] {
				explained := score * score * precisions[step][j] * scale
				if chiSquare := g.DF*explained*(1+explained/2) - behind; chiSquare > best[j] {
					best[j] = chiSquare
				}
			}
		}
	})
	return thin.Transpose(rough, len(s.Predictors))
}

// discount overwrites candidate j's statistics on the columns with what they are worth.
func (s *Search) discount(chiSquares []float64, j int, df float64) {
	// Whitening k columns takes about half a row for each (Bartlett 1938).
	floats.Scale(max(0, 1-float64(s.k-1)/2/max(1, df)), chiSquares)
	// Noise gives each further column about 1, which no discount touches.
	if total, noise := floats.Sum(chiSquares), float64(s.k-1); total > noise {
		worth, each := s.Discount(j, total-noise)/(total-noise), noise/float64(s.k)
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
		if value > most-apart {
			total += math.Exp(value - most)
		}
	}
	return most + math.Log(total)
}

// logOdds returns, for each candidate, the posterior odds that it has one more effect, against there being none.
func (s *Search) logOdds() []float64 {
	// On several columns, a candidate so far behind the best, or behind no effect, keeps its rough odds. Its probability is under 0.0004.
	const behind = 8
	p, open := s.posterior(), thin.Where(len(s.Predictors), s.open)
	prior, odds := s.priorBeside(p), thin.Constant(len(s.Predictors), math.Inf(-1))
	weigh := func(j int, chiSquares []float64) {
		s.discount(chiSquares, j, p.steps[0].DF)
		odds[j] = s.LogPrior[j] + prior.logBayesFactor(chiSquares)
	}
	if s.k > 1 && len(open) > 0 {
		rough := s.roughChiSquares(p)
		s.share(len(open), 8*s.k, func(i int) { weigh(open[i], rough[open[i]]) })
		least := max(0, floats.Max(odds)) - behind
		open = slices.DeleteFunc(open, func(j int) bool { return odds[j] < least })
	}
	exact := thin.New(len(open), s.k)
	s.share(len(open), 8*s.k*len(p.steps), func(i int) {
		s.chiSquares(exact[i], p, open[i])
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
func (s *Search) Settle(mostLeads int) {
	// Clear choices repeat within three passes. Only leads that are in doubt go on changing.
	const mostPasses = 3
	for range mostPasses {
		s.project()
		s.reframe()
		before := slices.Sorted(slices.Values(s.Leads))
		s.Odds, s.Spare = nil, nil
		for range before {
			s.dropFirst()
			s.addBest()
		}
		for added := true; added && len(s.Leads) < mostLeads; {
			added = s.addBest()
		}
		// The odds of a lone lead on one column depend on nothing that could have changed.
		if s.k == 1 && len(before) == 0 && len(s.Leads) == 1 || slices.Equal(before, slices.Sorted(slices.Values(s.Leads))) {
			return
		}
	}
}

// Likelihood returns the log likelihood of each step of h for one column, given the leads and summed over where one more effect may be.
func (s *Search) Likelihood() []float64 {
	p := s.posterior()
	likelihood := make([]float64, len(p.steps))
	for step := range p.steps {
		g, odds := &p.steps[step], []float64{0}
		for j, logPrior := range s.LogPrior {
			if s.open(j) {
				odds = append(odds, logPrior+LogBayesFactor(s.Discount(j, 2*s.gain(g, 0, j))))
			}
		}
		likelihood[step] = g.LogLikelihood(g.squares[0]) + logSum(odds)
	}
	return likelihood
}

// Residuals returns the turned columns less the leads' effects, each at its likeliest h, given the search's raw columns.
func (s *Search) Residuals(raw thin.Block) thin.Block {
	p := s.posterior()
	residuals, leads := thin.Mix(s.turn, raw[:s.k], thin.Len(raw)), thin.Pick(raw[s.k:], s.Leads)
	for c, logs := range p.logs {
		g := p.steps[floats.MaxIdx(logs)]
		effects := thin.Transpose(g.taken[c:c+1], len(leads))
		thin.SolveLowerTransposed(thin.Transpose(thin.PickEach(g.Taken, s.columns(s.Leads)), len(leads)), effects)
		thin.SubMix(residuals[c:c+1], thin.Transpose(effects, 1), leads)
	}
	return residuals
}

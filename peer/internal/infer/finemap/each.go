package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// each is the search of each response by itself.
type each struct {
	*study
	// panel has the responses beside the hidden factors.
	panel *lmm.Panel
	prior *prior
	// peaks hears the first screens, which saves the p-values their own.
	peaks *peaks
	// These have an entry for each response. sets lists its candidates.
	effects []susie.Effects
	sets    [][]int
	// best holds the log odds of its likeliest candidate, by the screen.
	best []float64
	// left holds what the leads leave of the responses whose leads have changed since their screen.
	left thin.Block
}

// searchEach learns the prior from a sample of the responses, and then takes them all. A response whose leads have changed is screened
// again, and searched again if that gives it new candidates.
func (s *study) searchEach(shared susie.Effects) *each {
	// So many responses give a share of them to within 4%. Few have effects that take more rounds to find.
	const sample, mostRounds = 160, 4
	q := len(s.raw.Traits)
	v := &each{study: s, panel: s.responses, prior: s.newPrior(shared.OfLeads())}
	v.effects, v.sets = make([]susie.Effects, q), make([][]int, q)
	v.best, v.left = thin.Constant(q, math.Inf(-1)), make(thin.Block, q)
	if hidden := s.hiddenFactors(s.gather(shared.Leads)); len(hidden) > 0 {
		v.panel = s.responses.Beside(hidden)
	}
	v.peaks = s.newPeaks(v.panel)
	pilot := thin.Sample(s.live, sample)
	rest := slices.DeleteFunc(slices.Clone(s.live), func(c int) bool { return thin.Has(pilot, c) })
	// Filled holes lower a ratio a little, so the prior's are learnt on the observed rows, unless so many leave it no say.
	const manyRows = 1000
	filled := rest
	if len(s.Problem.Y.Rows) >= manyRows {
		filled = s.live
	}
	quick := v.withFewHolesFilled(filled)
	v.screen(pilot)
	changed := v.search(quick, pilot)
	v.prior.learn(pilot, len(pilot))

	v.screen(thin.Union(changed, rest))
	changed = v.search(quick, thin.Where(q, func(c int) bool { return v.promising(c) || thin.Has(rest, c) && v.best[c] > unlikely }))
	v.prior.learnShared()
	v.prior.learn(pilot, len(s.live))

	open := thin.Where(q, v.promising)
	for round := 2; round <= mostRounds && len(open)+len(changed) > 0; round++ {
		changed = v.search(v.panel, thin.Union(open, v.screen(changed)))
		open = nil
	}
	return v
}

// withFewHolesFilled returns a panel in which the listed responses are quicker to search, and good enough to count effects and find the first leads.
// A response that shows any effect in it is promising, and so is searched again on its observed rows.
func (v *each) withFewHolesFilled(listed []int) *lmm.Panel {
	// An effect then explains at least three quarters of what it would.
	const few = 0.25
	panel := v.panel.Restated(lmm.Values(v.panel.Traits))
	for _, c := range listed {
		if trait := &panel.Traits[c]; float64(len(trait.Holes)) <= few*float64(len(trait.Values)) {
			trait.Values, trait.Holes = v.filled[c], nil
		}
	}
	return panel
}

// unlikely is the log odds of an effect below which a response is not searched again, nor at all if its screen says so.
const unlikely = -3

// promising reports whether the prior that has been learnt may change what a response's search finds.
func (v *each) promising(c int) bool {
	favoured := v.prior.favours && slices.ContainsFunc(v.sets[c], func(j int) bool { return v.prior.favour[j] > 0 })
	return favoured && v.best[c] > unlikely || slices.ContainsFunc(v.effects[c].Places, func(place susie.Place) bool { return place.LogOdds > unlikely })
}

// search settles the listed responses among their candidates, and lists all whose leads have changed since their screen.
func (v *each) search(panel *lmm.Panel, listed []int) (changed []int) {
	done := v.Config.Counter("finding each response's signals", len(listed))
	panel.Each(listed, func(c int) []int { return v.sets[c] }, v.mostColumns, func(c int, m *lmm.Model, columns lmm.Columns) {
		v.settle(c, &panel.Traits[c], m, columns)
		done()
	})
	return thin.Where(len(v.left), func(c int) bool { return v.left[c] != nil })
}

// settle searches one response. The prior hears of it until that has been learnt.
func (v *each) settle(c int, trait *lmm.Trait, m *lmm.Model, columns lmm.Columns) {
	set, products := v.sets[c], v.products(c, m, columns, trait.Holes)
	search := &susie.Search{Products: products, K: 1, Predictors: set, Leads: thin.Places(set, v.effects[c].Leads)}
	search.LogPrior, search.RatioPrior = v.prior.logOdds(c, set, v.prior.favours), thin.Pick(v.prior.ratios, products.Steps)
	jumps, rows := trait.Jumps(columns.Raw[1:]), len(trait.Values)-len(trait.Holes)
	search.Discount = func(at int, chiSquare float64) float64 {
		return tails.DiscountRatio(chiSquare/trait.Inflation, jumps[at], rows)
	}
	if search.Settle(max(0, rows-len(m.Fixed)-len(m.Hidden)) / tails.RowsPerParameter) {
		v.left[c] = search.Residuals(columns.Raw)[0]
	}
	if v.effects[c] = search.Effects(); !v.prior.favours {
		v.prior.hear(c, search.Likelihood(), v.effects[c].Places)
	}
}

// products has every plausible ratio until the prior has been learnt. After that it leaves out those that were hopeless
// beside the response's first leads, even if an effect fewer saved the cost of its place.
func (v *each) products(c int, m *lmm.Model, columns lmm.Columns, holes []int) *lmm.Products {
	if !v.prior.favours || v.prior.likelihoods[c] == nil {
		return m.Plausible(columns, holes)
	}
	return m.Products(columns, holes, m.Around(v.prior.likelihoods[c], lmm.Hopeless+math.Log(float64(len(v.usable))), 1))
}

const (
	// A Bayes factor is about a twelfth of exp(χ²/2). So where the prior odds times exp(χ²/2) pass
	// leastOdds, the posterior odds pass a fiftieth, which is the least that a credible set needs.
	leastOdds = 0.25
	// slack allows for the scan, which only approximates the model.
	slack = 0.8
	// mostCandidates bounds those that one scan adds, and so the size of a credible set.
	mostCandidates = 400
	// fewCandidates are always kept.
	fewCandidates = 64
	// To compare one more candidate costs about what so many rows add to preparing a response's scan.
	rowsPerCandidate = 50
)

// screen adds to the listed responses' candidates, from one pass over X: the stand-ins of their leads, and those likeliest to hold one more effect.
// It lists the responses that have gained any.
func (v *each) screen(listed []int) []int {
	if len(v.usable) <= min(fewCandidates, v.mostColumns) && len(v.Problem.Y.Rows) > rowsPerCandidate*len(v.usable) {
		return v.takeAll(listed)
	}
	before := slices.Clone(v.sets)
	bonuses, count := v.prior.forScreen(slack), v.prior.bins.Screened(mostCandidates, len(v.usable))
	floor := max(0, 2*slack*math.Log(leastOdds/v.prior.screenRate()))
	floor = min(floor, v.peaks.floor+floats.Min(bonuses))
	scans := v.panel.Scans(listed, v.left, v.prior.lowered)
	for i, scan := range scans {
		scans[i].Kind, scans[i].Count = matrix.Screen, count
		scans[i].Bonuses, scans[i].Floors = bonuses, thin.Constant(len(scan.Traits), floor)
	}
	var leads []int
	for _, c := range listed {
		leads, v.left[c] = append(leads, v.effects[c].Leads...), nil
	}
	leads = thin.Union(leads)
	scans = append(scans, v.standIns(v.gather(leads), mostCandidates))
	v.panel.Run(scans)

	for _, c := range listed {
		for l, lead := range v.effects[c].Leads {
			at, _ := slices.BinarySearch(leads, lead)
			chiSquare := 2 * (v.effects[c].Places[l].LogOdds - v.prior.logOdds(c, []int{lead}, true)[0])
			v.offer(c, withinReach(scans[len(scans)-1], at, chiSquare))
		}
	}
	for _, scan := range scans {
		for i, c := range scan.Traits {
			v.offer(c, v.likeliest(c, scan.Places[i], scan.Values[i], bonuses))
			if len(v.effects[c].Leads) == 0 && len(scan.Places[i]) < count {
				v.peaks.hear(c, scan.Places[i], scan.Values[i], bonuses)
			}
		}
	}
	return thin.Where(len(before), func(c int) bool { return len(v.sets[c]) > len(before[c]) })
}

// takeAll is screen where it is quicker to make every predictor a candidate.
func (v *each) takeAll(listed []int) []int {
	for _, c := range listed {
		v.sets[c], v.best[c], v.left[c] = v.usable, 0, nil
	}
	return nil
}

// offer adds to a response's candidates as many of some predictors as may be gathered together.
func (v *each) offer(c int, predictors []int) {
	fresh := slices.DeleteFunc(predictors, func(j int) bool { return thin.Has(v.sets[c], j) })
	v.sets[c] = thin.Union(v.sets[c], fresh[:min(len(fresh), max(0, v.mostColumns-len(v.sets[c])))])
}

// likeliest orders the predictors that have passed a response's screen by their odds. It keeps the first few,
// and beyond those the ones whose log odds are within reach of the best.
func (v *each) likeliest(c int, predictors []int, values, bonuses []float64) []int {
	const reach = 12
	odds := v.prior.logOdds(c, predictors, true)
	for at, j := range predictors {
		chiSquare := (values[at] - bonuses[j]) / slack
		v.best[c] = max(v.best[c], odds[at]+susie.LogBayesFactor(chiSquare))
		odds[at] += chiSquare/2 - math.Log(leastOdds)
	}
	best := design.Largest(odds, mostCandidates)
	for len(best) > fewCandidates && odds[best[len(best)-1]] < slack*odds[best[0]]-reach {
		best = best[:len(best)-1]
	}
	return thin.Pick(predictors, best)
}

// standIns returns the scan for up to count predictors that could share a credible set with each of some leads.
func (s *study) standIns(leads thin.Block, count int) lmm.Scan {
	n, p := s.Problem.X.Dims()
	return lmm.Scan{Scan: matrix.Scan{
		Kind: matrix.Screen, Vectors: thin.Units(leads), Weights: design.InverseSquares(s.Problem.RMS, n), Count: count,
		Bonuses: make([]float64, p), Floors: thin.Constant(len(leads), susie.LeastPurity*susie.LeastPurity),
	}}
}

// withinReach lists those of a lead's stand-ins that could have some of its probability. One with the correlation r
// is expected to fall short of the lead's χ² by χ² (1 − r²), give or take twice the root of that.
func withinReach(standIns lmm.Scan, lead int, chiSquare float64) []int {
	const hopeless = 25
	near := thin.Where(len(standIns.Places[lead]), func(i int) bool { return chiSquare*(1-standIns.Values[lead][i]) < hopeless })
	return thin.Pick(standIns.Places[lead], near)
}

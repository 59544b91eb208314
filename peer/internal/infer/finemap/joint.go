package finemap

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// joint is the search of the components, among a growing set of candidates.
type joint struct {
	*study
	// model has the g of the most repeatable component, which errs on the safe side for the others.
	model *lmm.Model
	// ratios holds the steps of h that any combination of the components may need.
	ratios    []float64
	mostLeads int
	// panel has the components, all at that level and with the largest of their inflations.
	panel *lmm.Panel
	// columns has the components, and then the candidates.
	columns    lmm.Columns
	candidates []int
	// A candidate's statistics are divided by its inflation, and discounted for its jump.
	inflations, jumps []float64
	search            *susie.Search
}

// mostScreened predictors are about as quick to compare as fewer, and hold the largest credible sets that are pure.
const mostScreened = 256

// find returns the effects that the responses show together. It starts with no background: one that was
// fitted first would take up the strong effects too, and hide each behind the others.
func (j *joint) find() susie.Effects {
	j.findAlone()
	if len(j.ratios) > 1 {
		j.findBesideBackground()
	}
	return j.search.Effects()
}

func (j *joint) findAlone() {
	// With no background to compete every weak effect would get a lead, so those are limited to the strongest.
	const leadsAlone = 32
	// So many stand-ins let a lead move, round by round, to the top of its peak.
	const nearest = 8
	j.add(j.Support[:min(len(j.Support), j.mostLeads)])
	j.settle(thin.Range(len(j.candidates)), 1, 0)
	if len(j.ratios) == 1 {
		j.rounds(1, j.mostLeads, mostScreened)
	} else {
		// A background explains many leads away, so only those that stand beside it get all their stand-ins.
		j.rounds(1, min(j.mostLeads, max(leadsAlone, len(j.candidates))), nearest)
	}
}

func (j *joint) findBesideBackground() {
	j.settle(j.search.Leads, len(j.ratios), j.mostLeads)
	j.rounds(len(j.ratios), j.mostLeads, mostScreened)
	j.search.Prune(j.ratios)
	j.search.Settle(0)
}

// rounds screens and settles in turn, until either finds nothing new.
func (j *joint) rounds(steps, mostLeads, standIns int) {
	// Each round takes a pass over X. Clear effects are all found within two.
	const mostRounds = 4
	for round := range mostRounds {
		if !j.add(j.screen(standIns)) && round > 0 {
			return
		}
		moved := j.settle(j.search.Leads, steps, mostLeads)
		// With no room for more leads and no background, further rounds would only exchange weak effects.
		if !moved || steps < len(j.ratios) && len(j.search.Leads) >= mostLeads {
			return
		}
	}
}

func (s *study) newJoint() *joint {
	components := s.components
	if s.Problem.Groups != nil {
		components = s.responses.Repeatable(components)
	}
	j := &joint{study: s, panel: s.responses.With(complete(components))}
	common := j.panel.Traits[0]
	for _, trait := range j.panel.Traits {
		common.Level, common.Inflation = max(common.Level, trait.Level), max(common.Inflation, trait.Inflation)
	}
	// The search turns the components, which may span a single response.
	for _, trait := range s.responses.Traits {
		common.Kurtosis = max(common.Kurtosis, trait.Kurtosis)
	}
	j.panel.Traits = slices.Repeat([]lmm.Trait{common}, len(components))
	j.panel, j.model = j.panel.Restated(components), j.panel.At(common.Level)
	j.columns, j.mostLeads = j.model.Columns(components), 1+int(j.model.DF)/tails.RowsPerParameter
	if j.ratios = j.model.Ratios; len(j.ratios) > 1 {
		j.ratios = j.ratios[:j.model.PlausibleSteps(j.model.Columns(s.responses.Heritable(s.components)))]
	}
	return j
}

// add gathers those of the predictors that are new, as far as there is room, and reports whether there were any.
func (j *joint) add(predictors []int) bool {
	first := len(j.candidates)
	for _, predictor := range predictors {
		if len(j.candidates) < j.mostColumns && !slices.Contains(j.candidates, predictor) {
			j.candidates = append(j.candidates, predictor)
		}
	}
	columns := j.gather(j.candidates[first:])
	for _, x := range columns {
		inflation := j.panel.Traits[0].Inflation
		if j.crowding != nil {
			inflation *= j.crowding(x)
		}
		j.inflations = append(j.inflations, inflation)
	}
	j.jumps = append(j.jumps, j.panel.Traits[0].Jumps(columns)...)
	j.columns = j.columns.Join(j.model.Predictors(columns))
	return len(columns) > 0
}

// settle searches the candidates anew from some of them, under the first steps of h, and reports whether the leads have changed.
func (j *joint) settle(leads []int, steps, mostLeads int) bool {
	products := j.model.Products(j.columns, nil, thin.Range(steps))
	j.search = &susie.Search{Products: products, K: len(j.components), Predictors: j.candidates, Leads: leads}
	j.search.LogPrior, j.search.RatioPrior = thin.Pick(j.logPrior, j.candidates), susie.HalfOnNone(steps)
	j.search.Discount = func(at int, chiSquare float64) float64 {
		return tails.DiscountRatio(chiSquare/j.inflations[at], j.jumps[at], len(j.model.Scale))
	}
	return j.search.Settle(mostLeads)
}

// screen returns, from one pass over X, so many predictors that could stand in for each lead, and those likeliest to hold one more effect.
func (j *joint) screen(standIns int) []int {
	if len(j.usable) <= min(mostScreened, j.mostColumns) || len(j.candidates) == len(j.usable) {
		return j.usable
	}
	scans := j.panel.Scans(thin.Range(len(j.components)), j.search.Residuals(j.columns.Raw), nil)
	for i, scan := range scans {
		// An effect may move all the columns a little, or the first few, which the leads and the background move, much.
		scans[i].Kind, scans[i].Mix = matrix.Sums, thin.New(2, len(scan.Traits))
		for at, c := range scan.Traits {
			scans[i].Mix[0][at], scans[i].Mix[1][at] = 1, 1/float64(1+c)
		}
	}
	leads := thin.Pick(j.columns.Raw[len(j.components):], j.search.Leads)
	scans = append(scans, j.standIns(leads, standIns))
	j.panel.Run(scans)
	totals := thin.New(2, len(j.logPrior))
	for _, scan := range scans[:len(scans)-1] {
		thin.AddScaled(totals, 1, scan.Values)
	}
	for _, total := range totals {
		for _, predictor := range j.usable {
			total[predictor] += 2 * (j.logPrior[predictor] + math.Log(float64(len(j.usable))))
		}
	}
	neighbours := slices.Concat(scans[len(scans)-1].Places...)
	return slices.Concat(design.Largest(totals[0], mostScreened/4), design.Largest(totals[1], mostScreened/4), neighbours)
}

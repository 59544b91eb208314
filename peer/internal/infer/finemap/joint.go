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
	// panel has the components, all at that level and with the largest of their inflations.
	panel *lmm.Panel
	// columns has the components, and then the candidates.
	columns    lmm.Columns
	candidates []int
	// A candidate's statistics are divided by its inflation, and discounted for its jump.
	inflations, jumps []float64
	search            *susie.Search
}

// searchJointly finds the effects that the responses show together. It starts with no background: one that was
// fitted first would take up the strong effects too, and hide each behind the others.
func (s *study) searchJointly() effects {
	const (
		// With no background to compete every weak effect would get a lead, so those are limited to the strongest.
		leadsAlone = 32
		// Each round takes a pass over X. Clear effects are all found within two.
		mostRounds = 4
		// So many stand-ins let a lead move, round by round, to the top of its peak.
		nearest = 8
	)
	j := s.newJoint()
	ratios := j.ratios()
	most := 1 + int(j.model.DF)/tails.RowsPerParameter
	leads := s.Support[:min(len(s.Support), most, s.mostColumns)]
	j.add(leads)
	j.start(leads, 1)
	j.search.Settle(0)
	stage := func(steps, most, standIns int) {
		for round := range mostRounds {
			before := thin.Union(j.leads())
			if !j.add(j.screen(standIns)) && round > 0 {
				return
			}
			j.start(j.leads(), steps)
			j.search.Settle(most)
			// With no room for more leads and no background, further rounds would only exchange weak effects.
			if slices.Equal(before, thin.Union(j.leads())) || steps < len(ratios) && len(j.search.Leads) >= most {
				return
			}
		}
	}
	if len(ratios) == 1 {
		stage(1, most, mostScreened)
		return effectsOf(j.search)
	}
	// A background explains many leads away, so only those that stand beside it get all their stand-ins.
	stage(1, min(most, max(leadsAlone, len(leads))), nearest)
	j.start(j.leads(), len(ratios))
	j.search.Settle(most)
	stage(len(ratios), most, mostScreened)
	j.search.Prune(ratios)
	j.search.Settle(0)
	return effectsOf(j.search)
}

func (s *study) newJoint() *joint {
	components := s.components
	if s.Problem.Groups != nil {
		components = s.responses.Repeatable(components)
	}
	j := &joint{study: s, panel: s.responses.With(complete(components))}
	var level int
	var inflation, kurtosis float64
	// The search turns the components, which may span a single response.
	for _, trait := range slices.Concat(j.panel.Traits, s.responses.Traits) {
		kurtosis = max(kurtosis, trait.Kurtosis)
	}
	for _, trait := range j.panel.Traits {
		level, inflation = max(level, trait.Level), max(inflation, trait.Inflation)
	}
	for c, values := range components {
		j.panel.Traits[c] = lmm.Trait{Values: values, Kurtosis: kurtosis, Level: level, Inflation: inflation}
	}
	j.model = j.panel.At(level)
	j.columns = j.model.Columns(components)
	return j
}

// ratios returns the steps of h that any combination of the components may need.
func (j *joint) ratios() []float64 {
	if len(j.model.Ratios) == 1 {
		return j.model.Ratios
	}
	return j.model.Ratios[:j.model.PlausibleSteps(j.model.Columns(j.responses.Heritable(j.components)))]
}

func (j *joint) leads() []int { return thin.Pick(j.search.Predictors, j.search.Leads) }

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

// start begins a search of the candidates under the first steps of h.
func (j *joint) start(leads []int, steps int) {
	products := j.model.Products(j.columns, nil, thin.Range(steps))
	j.search = susie.New(products, len(j.components), slices.Clip(j.candidates), leads)
	j.search.LogPrior, j.search.RatioPrior = thin.Pick(j.logPrior, j.candidates), susie.HalfOnNone(steps)
	j.search.Discount = func(at int, chiSquare float64) float64 {
		return tails.DiscountRatio(chiSquare/j.inflations[at], j.jumps[at], len(j.model.Scale))
	}
}

// mostScreened predictors are about as quick to compare as fewer, and hold the largest credible sets that are pure.
const mostScreened = 256

// screen returns, from one pass over X, so many predictors that could stand in for each lead, and those likeliest to hold one more effect.
func (j *joint) screen(standIns int) []int {
	usable := j.Problem.Usable()
	if len(usable) <= min(mostScreened, j.mostColumns) {
		return usable
	}
	if len(j.candidates) == len(usable) {
		return nil
	}
	p := len(j.logPrior)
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
	totals := thin.New(2, p)
	for _, scan := range scans[:len(scans)-1] {
		thin.AddScaled(totals, 1, scan.Values)
	}
	for _, total := range totals {
		for _, predictor := range usable {
			total[predictor] += 2 * (j.logPrior[predictor] + math.Log(float64(len(usable))))
		}
	}
	neighbours := slices.Concat(scans[len(scans)-1].Places...)
	return slices.Concat(design.Largest(totals[0], mostScreened/4), design.Largest(totals[1], mostScreened/4), neighbours)
}

package signal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// Posterior finds where each effect may be, in descending odds, and where one more would be that is too weak to have a lead.
func (s *Search) Posterior() (effects []single.Place, spare single.Place) {
	if len(s.kurtosis) == 0 {
		return nil, spare
	}
	for _, absorbed := range s.absorbable() {
		lead := s.removeFirst()
		odds := s.logOdds()
		// Where there are L other effects, one more is L + 1 times as likely (Scott and Berger 2010). The search
		// leaves that out, as each doubtful lead would let in the next.
		floats.AddConst(math.Log(float64(1+len(s.leads)))-absorbed/2, odds)
		if s.open(lead) {
			s.add(lead)
			effects = append(effects, single.Locate(s.set.Predictors, odds, constants.Temper))
		}
	}
	slices.SortStableFunc(effects, func(a, b single.Place) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	effects = slices.DeleteFunc(effects, func(e single.Place) bool { return len(e.Predictors) == 0 })
	return effects, single.Locate(s.set.Predictors, s.logOdds(), constants.Temper)
}

// absorbable returns, for each lead, how much of its χ² a larger background would make up in its absence.
// The ratios were fitted with the lead in place, and would otherwise flatter it. A score that shows
// no background counts as far as the leads could be hiding one.
func (s *Search) absorbable() []float64 {
	absorbable := make([]float64, len(s.leads))
	if len(s.background.Ratios) == 1 {
		return absorbable
	}
	model := s.background.With(thin.Pick(s.set.Columns, s.leads))
	z := model.Moments(s.scores)
	deviances := make([]thin.Block, len(model.Ratios))
	for step := range deviances {
		deviances[step] = model.Solve(z, step).DevianceWithout()
	}
	for l := range absorbable {
		for c, step := range s.steps {
			var chiSquare float64
			for _, deviance := range deviances[step:] {
				chiSquare = max(chiSquare, deviances[step][l][c]-deviance[l][c])
			}
			if step == 0 {
				chiSquare = s.saturation() * max(0, chiSquare-constants.SignificantChiSquare)
			}
			absorbable[l] += chiSquare / s.rows.Typical
		}
	}
	return absorbable
}

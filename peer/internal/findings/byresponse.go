package findings

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/association"
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// searchByResponse finds each response's own effects. Where the components do not span Y, it looks for hotspots first.
func (f *finder) searchByResponse(y *response.Y, hotspots bool) {
	f.fineMap = f.Sample.FineMap(y)
	if hotspots {
		for _, hotspot := range f.hotspots() {
			f.addHotspot(hotspot)
		}
	}
	f.fineMap.Settle(f.joint)
	f.own = make([][]single.Place, len(f.fineMap.Hidden))
	for j := range f.own {
		f.own[j] = f.fineMap.Places(j)
	}
}

// hotspots finds the effects that move many responses, each too little to show by itself or in a leading component.
func (f *finder) hotspots() (places []single.Place) {
	s, usable := f.Sample, f.problem.Usable()
	tests := association.Tests{Problem: f.problem, DesignEffects: s.DesignEffects(), MostColumns: s.Config.StepTwo.MaxColumns}
	odds := association.Hotspots(tests, f.fineMap.Left(), usable, s.Ridge())
	floats.AddConst(-math.Log(float64(len(usable))), odds)
	if !(floats.Max(odds) > 0) {
		return nil
	}
	// The stand-ins of a hotspot that exists have odds above those of the prior.
	promise := slices.Clone(odds)
	floats.AddConst(math.Log(float64(len(usable))), promise)
	open := design.Largest(promise, min(constants.ExactSize, tests.MostColumns))
	columns := s.X.Gather(thin.Pick(usable, open))
	for taken := make([]bool, len(open)); slices.Contains(taken, false); {
		lead := slices.Index(taken, false)
		if odds[open[lead]] <= 0 {
			break
		}
		near := thin.Where(len(open), func(i int) bool { return i == lead || !taken[i] && linked(columns[i], columns[lead], constants.Purity) })
		for _, i := range near {
			taken[i] = true
		}
		members := thin.Pick(open, near)
		places = append(places, single.Locate(thin.Pick(usable, members), thin.Pick(odds, members), constants.Temper))
	}
	return places
}

// addHotspot lists a hotspot among the joint effects. Its odds are marginal, so it is taken
// for any effect that it is at all linked to, and the one with the better evidence stays.
func (f *finder) addHotspot(hotspot single.Place) {
	lead := f.problem.X.Gather(hotspot.Predictors[:1])[0]
	for l, place := range f.joint {
		if linked(lead, f.problem.X.Gather(place.Predictors[:1])[0], constants.Purity/2) {
			if hotspot.LogOdds > place.LogOdds {
				f.joint[l] = hotspot
			}
			return
		}
	}
	f.joint = append(f.joint, hotspot)
}

func linked(a, b []float64, least float64) bool {
	return math.Abs(floats.Dot(a, b)) >= least*thin.Norm(a)*thin.Norm(b)
}

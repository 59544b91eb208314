package peer

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/stat/estimate"
)

// uncertainty records how the errors change from row to row. The support and the ranges of the fills must be set.
func (m assembly) uncertainty() {
	if m.result.Inference == nil {
		return
	}
	u := m.result.Uncertainty(m.result.Fixed.Squares)
	// A predictor that has ended up with no weight is not in the model's support, and is not read.
	var kept, places []int
	for i, j := range m.result.Distance.Support {
		if at, found := slices.BinarySearch(m.Support, j); found {
			kept, places = append(kept, i), append(places, at)
		}
	}
	distance := thin.PickEach(m.result.Distance.Values, kept)
	if len(distance) == 0 {
		distance = thin.New(1, 0)
	}
	distance = thin.Scatter(distance, places, len(m.Support))
	u.Scale, u.Directions = nilIfEmpty(distance[0]), nilIfEmpty(distance[1:])
	u.Fixed = nilIfEmpty(u.Fixed)
	m.state.Uncertainty = u
	if bias := m.result.Bias; bias != nil && m.state.FillLeast != nil {
		// The holes of a selected response may lie well outside the range that it has shown.
		for _, j := range bias.Responses {
			width := m.state.FillMost[j] - m.state.FillLeast[j]
			m.state.FillLeast[j], m.state.FillMost[j] = m.state.FillLeast[j]-width, m.state.FillMost[j]+width
		}
	}
}

var savedUncertainty = modelfile.Record(func(u *estimate.Uncertainty) []modelfile.Section {
	return []modelfile.Section{
		savedFloats.As("scale", &u.Scale),
		savedRows.As("directions", &u.Directions),
		savedRows.As("fixed", &u.Fixed),
		savedFloats.As("inflation", &u.Inflation),
		savedFloats.As("distance_share", &u.DistanceShare),
		savedFloats.As("fixed_share", &u.FixedShare),
		savedRows.As("unknown", &u.Unknown),
		savedInts.As("unknown_for", &u.UnknownFor),
	}
})

func (a *modelAudit) uncertainty(m *Model) {
	u, q, fixed := m.state.Uncertainty, m.NumResponses, 1+len(m.Controls)+len(m.CovariateCoef)
	a.Rows("the uncertainty's directions", u.Directions, len(u.Directions), len(m.Support))
	a.Rows("the uncertainty's fixed", u.Fixed, len(u.Fixed), fixed)
	a.Rows("the uncertainty's unknown", u.Unknown, len(u.UnknownFor), fixed)
	a.Within("the uncertainty's unknown_for", 0, q-1, u.UnknownFor...)
	if u.Inflation == nil {
		return
	}
	a.Sizes("the uncertainty's scale", u.Scale, len(m.Support))
	a.Floats("the uncertainty's inflation", u.Inflation, q, 1, math.MaxFloat64)
	a.Floats("the uncertainty's fixed_share", u.FixedShare, q, 0, 1)
	a.Length("the uncertainty's distance_share", len(u.DistanceShare), len(u.FixedShare))
	for j, share := range u.FixedShare[:min(len(u.FixedShare), len(u.DistanceShare))] {
		a.Floats("the uncertainty's distance_share", u.DistanceShare[j:j+1], 1, 0, 1-share)
	}
}

package candidate

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/single"
	"peerreg/peer/internal/thin"
)

// FineMap is ByResponse's regression, carried on until it has compared each effect with its stand-ins.
type FineMap struct {
	*single.Regression
	// Hidden is the hidden factors' part of each response.
	Hidden       thin.Block
	sample       *Sample
	values, seen thin.Block
}

// FineMap takes y, which is the standardised Y with some responses transformed.
func (s *Sample) FineMap(y *response.Y) *FineMap {
	m := &FineMap{Regression: s.byResponse, sample: s, seen: y.Seen()}
	// The regression that is carried on has the units of the sample's Y.
	sd := s.Y.RMS()
	floats.Mul(sd, s.Y.Weight)
	m.values = thin.ScaledEach(sd, y.Columns(response.Fit{}, response.Residual))
	if m.Regression == nil {
		m.Regression = s.regressResponses(m.values, m.seen)
	}
	m.findHidden()
	return m
}

func (m *FineMap) findHidden() {
	m.Hidden = m.sample.hiddenFactors(thin.PlusScaled(m.values, -1, m.Fitted), m.seen, true)
}

func (m *FineMap) columns() thin.Block {
	return m.sample.unbiased(m.values, m.seen, m.Fitted, m.Hidden)
}

// Left returns what the hidden factors and the strong effects leave of the responses. The weaker effects stay, as they may be a hotspot's.
func (m *FineMap) Left() thin.Block {
	strong := make([]design.Weights, len(m.values))
	for j := range strong {
		strong[j] = m.Strong(j)
	}
	return thin.PlusScaled(m.columns(), -1, design.ApplyEach(m.sample.X, strong, m.sample.Config.StepTwo.MaxColumns))
}

// Settle fits the effects anew, under a prior that favours the places of effects on many responses. The first iteration
// finds those on each response, the second has their stand-ins, and the third the hidden factors that they leave.
func (m *FineMap) Settle(places []single.Place) {
	const iterations = 3
	m.Favour(places)
	m.Rescreen()
	for iteration := 1; iteration <= iterations; iteration++ {
		m.sample.Config.Progress("finding each response's signals", iteration, iterations)
		if iteration == iterations {
			m.findHidden()
		}
		z := m.columns()
		if iteration < iterations {
			m.Widen(z)
		}
		m.Update(z, m.seen)
	}
}

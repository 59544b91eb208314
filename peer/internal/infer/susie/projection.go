package susie

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// projection is every column's regression on the leads, at one step. A lead enters or leaves in one pass over Taken, and Root is not kept.
type projection struct {
	lmm.Swept
	// left holds what the leads leave of each column's xᵀPx.
	left []float64
}

// columns returns the places of some candidates among the products' columns.
func (s *Search) columns(candidates []int) []int {
	columns := make([]int, len(candidates))
	for i, j := range candidates {
		columns[i] = s.k + j
	}
	return columns
}

// project starts the projections anew, so that rounding does not build up. It drops a lead that the earlier ones nearly span.
func (s *Search) project() {
	leads := s.Leads
	s.Leads, s.projections = nil, nil
	s.products.Rows(0, s.columns(leads))
	for step := range s.RatioPrior {
		s.projections = append(s.projections, projection{s.products.Sweep(step, nil), slices.Clone(s.products.Diagonal[step])})
	}
	for _, j := range leads {
		if s.open(j) {
			s.add(j)
		}
	}
}

// open reports whether candidate j is distinct enough from the leads to be one.
func (s *Search) open(j int) bool {
	whole := s.products.Diagonal[0][s.k+j]
	return whole > 0 && s.projections[0].left[s.k+j] > whole/lmm.MostInflation
}

// add makes the open candidate j the last lead.
func (s *Search) add(j int) {
	// A background may leave next to nothing of a lead, but never nothing.
	const rounding = 1e-14
	at := s.k + j
	for step := range s.projections {
		p := &s.projections[step]
		pivot := max(p.left[at], rounding*s.products.Diagonal[0][at])
		row := thin.MinusMix(s.products.Rows(step, []int{at}), thin.One(p.Of(at)), p.Taken)[0]
		floats.Scale(1/math.Sqrt(pivot), row)
		row[at] = math.Sqrt(pivot)
		for i, value := range row {
			p.left[i] -= value * value
		}
		p.Taken, p.DF, p.LogDeterminant = append(p.Taken, row), p.DF-1, p.LogDeterminant+math.Log(pivot)
	}
	s.Leads = append(s.Leads, j)
}

// dropFirst removes the first lead. Rotations move what only it explains to the last row of Taken, and keep the rest triangular.
func (s *Search) dropFirst() {
	s.Leads = s.Leads[1:]
	columns := s.columns(s.Leads)
	for step := range s.projections {
		p := &s.projections[step]
		p.DF, p.LogDeterminant = p.DF+1, s.products.LogDeterminants[step]
		for l, at := range columns {
			upper, lower := p.Taken[l], p.Taken[l+1]
			pivot := math.Hypot(upper[at], lower[at])
			kernel.Rotate(kernel.Of(p.Taken[l:]), [][2]float64{{upper[at] / pivot, -lower[at] / pivot}}, len(upper))
			p.LogDeterminant += 2 * math.Log(pivot)
		}
		for i, value := range p.Taken[len(columns)] {
			p.left[i] += value * value
		}
		p.Taken = p.Taken[:len(columns)]
	}
}

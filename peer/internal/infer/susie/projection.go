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
	// These are what the leads leave of xᵀPx for each candidate x, and of zᵀPz and xᵀPz for each turned column z.
	information, squares []float64
	scores               thin.Block
	// whole holds zᵀPz with no leads.
	whole []float64
}

// left is squares[c]. An exact fit leaves rounding, which must have a logarithm.
func (p *projection) left(c int) float64 {
	const rounding = 1e-13
	return max(p.squares[c], rounding*p.whole[c], math.SmallestNonzeroFloat64)
}

// columns returns the places of some candidates among the products' columns.
func (s *Search) columns(candidates []int) []int {
	return thin.Pick(thin.Range(s.K + len(s.Predictors))[s.K:], candidates)
}

// project starts the projections anew, so that rounding does not build up. It drops a lead that the earlier ones nearly span.
func (s *Search) project() {
	leads := s.Leads
	s.Leads, s.projections = nil, make([]projection, len(s.RatioPrior))
	s.Products.Rows(0, s.columns(leads))
	for step := range s.projections {
		s.projections[step] = projection{Swept: s.Products.Sweep(step, nil), information: slices.Clone(s.Products.Diagonal[step][s.K:])}
	}
	for _, j := range leads {
		if s.open(j) {
			s.add(j)
		}
	}
	s.turn = s.independent()
	for step := range s.projections {
		p := &s.projections[step]
		gram, products := s.ofColumns(step)
		p.whole, p.scores = quadratics(s.turn, gram), thin.Mix(s.turn, products, len(s.Predictors))
		taken := thin.Dots(thin.Within(p.Taken, 0, s.K), s.turn)
		p.squares = floats.SubTo(make([]float64, s.K), p.whole, thin.EachSumSquares(taken))
		thin.SubMix(p.scores, taken, thin.Within(p.Taken, s.K, s.K+len(s.Predictors)))
	}
}

// open reports whether candidate j is distinct enough from the leads to be one.
func (s *Search) open(j int) bool {
	whole := s.Products.Diagonal[0][s.K+j]
	return whole > 0 && s.projections[0].information[j] > whole/lmm.MostInflation
}

// add makes the open candidate j the last lead.
func (s *Search) add(j int) {
	// A background may leave next to nothing of a lead, but never nothing.
	const rounding = 1e-14
	at := s.K + j
	for step := range s.projections {
		p := &s.projections[step]
		pivot := max(p.information[j], rounding*s.Products.Diagonal[0][at])
		row := thin.MinusMix(s.Products.Rows(step, []int{at}), thin.One(p.Of(at)), p.Taken)[0]
		floats.Scale(1/math.Sqrt(pivot), row)
		row[at] = math.Sqrt(pivot)
		s.shift(p, -1, row)
		p.Taken, p.LogDeterminant = append(p.Taken, row), p.LogDeterminant+math.Log(pivot)
	}
	s.Leads = append(s.Leads, j)
}

// dropFirst removes the first lead. Rotations move what only it explains to the last row of Taken, and keep the rest triangular.
func (s *Search) dropFirst() {
	s.Leads = s.Leads[1:]
	for step := range s.projections {
		p := &s.projections[step]
		p.LogDeterminant = s.Products.LogDeterminants[step]
		for l, j := range s.Leads {
			upper, lower := p.Taken[l][s.K+j], p.Taken[l+1][s.K+j]
			pivot := math.Hypot(upper, lower)
			kernel.Rotate(kernel.Of(p.Taken[l:]), [][2]float64{{upper / pivot, -lower / pivot}}, thin.Len(p.Taken))
			p.LogDeterminant += 2 * math.Log(pivot)
		}
		s.shift(p, 1, p.Taken[len(s.Leads)])
		p.Taken = p.Taken[:len(s.Leads)]
	}
}

// shift takes away what one row of Taken explains if the sign is −1, and gives it back if the sign is 1.
func (s *Search) shift(p *projection, sign float64, row []float64) {
	p.DF += sign
	for j, value := range row[s.K:] {
		p.information[j] += sign * value * value
	}
	for c, scores := range p.scores {
		taken := floats.Dot(s.turn[c], row[:s.K])
		p.squares[c] += sign * taken * taken
		kernel.AddScaled(scores, sign*taken, row[s.K:])
	}
}

package glm

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// On returns the sample on the listed rows, which ascend, and numbers them by their places in that list.
func (s Sample) On(rows []int) Sample {
	var kept, places []int
	for at, i := range s.Rows {
		if place, found := slices.BinarySearch(rows, i); found {
			kept, places = append(kept, at), append(places, place)
		}
	}
	return Sample{s.Family, places, thin.Pick(s.Y, kept), thin.Pick(s.RowWeights, kept), thin.Pick(s.Offset, kept)}
}

// On starts afresh on the listed rows, which ascend. They keep their working weights, up to a common factor.
func (s *Solver) On(rows []int) *Solver {
	p := s.Problem
	p.RowWeights, p.Fixed, p.Samples = thin.Pick(p.RowWeights, rows), thin.PickEach(p.Fixed, rows), make([]Sample, len(p.Samples))
	for j, sample := range s.Samples {
		p.Samples[j] = sample.On(rows)
	}
	part := New(p)
	part.rowInformation = thin.Pick(s.rowInformation, rows)
	return part
}

// Links returns the linear predictors, less the offsets, on some rows
// of which the parts and the fixed columns are given.
func (s *Solver) Links(parts, fixed thin.Block) thin.Block {
	links := thin.Clone(parts)
	for j, st := range s.states {
		thin.AddMix(links[j:j+1], thin.One(st.coef), fixed)
	}
	return links
}

// Scaled returns response j with the scale that its family has in this fit, and its dispersion.
func (s *Solver) Scaled(j int) (Sample, float64) {
	if s.states[j].constant {
		return s.states[j].Sample, 0
	}
	return s.states[j].Sample, s.states[j].dispersion
}

// Judged returns the fits of the responses, with their errors measured by the given links on the listed rows,
// which ascend. A response that is not observed there keeps the errors of the fit itself.
func (s *Solver) Judged(rows []int, links thin.Block) []Response {
	responses := s.Responses()
	s.Pool.For(len(responses), func(j int) {
		held := state{Sample: s.states[j].On(rows), constant: s.states[j].constant}
		if len(held.Rows) == 0 {
			responses[j].Pearson = thin.Constant(len(rows), math.NaN())
			return
		}
		if !held.constant {
			held.setLink(thin.Pick(links[j], held.Rows))
			responses[j].Errors = held.errors(s, len(rows))
			if Exponential(held.Family) {
				responses[j].Dispersion, responses[j].Spread = FitSpread(held.Y, held.means, held.RowWeights)
			}
		} else {
			responses[j].Pearson = thin.Pick(responses[j].Pearson, rows)
		}
	})
	return responses
}

// Errors describes how a response's values differ from their means.
type Errors struct {
	// A value with the mean μ has the variance Dispersion × Variance(μ) × Spread(μ).
	Dispersion float64
	Spread     Spread
	// Score is the share of deviance explained.
	Score float64
	// Pearson holds the residuals, with NaN for the holes.
	Pearson []float64
}

func (st *state) errors(s *Solver, rows int) Errors {
	e := Errors{Dispersion: st.dispersion, Spread: EvenSpread, Score: st.Explained(s.Pool, st.means), Pearson: thin.Constant(rows, math.NaN())}
	for at, i := range st.Rows {
		e.Pearson[i] = 0
		if !st.constant {
			e.Pearson[i] = Pearson(st.Family, st.Y[at], st.means[at], st.dispersion)
		}
	}
	return e
}

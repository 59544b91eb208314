// Package glm fits responses of any family by Fisher scoring, with a Gaussian method as its least squares.
// Each iteration hands the method the working response
//
//	z_ij = η_ij + d_ij Score(y_ij, μ_ij) / (a_i b_j),   with the row weights w_i a_i,
//
// where d_ij discounts overdispersed counts, and a_i b_j stands for the information in entry (i, j), so that
// all responses share one weight per row. The paper's and the classical methods are repeated by Iterate. The default
// method learns its priors from the working response, and Maximise then fits each response's own likelihood.
package glm

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Problem is the responses, and all that they are regressed on outside the method.
type Problem struct {
	Pool    *parallel.Pool
	Samples []Sample
	// RowWeights has an entry for each row.
	RowWeights []float64
	// Fixed holds the intercept first, if there is one, and the controls.
	Fixed     thin.Block
	Intercept bool
	// Unpenalised asks for maximum likelihood on Fixed and Predictors, before the method reduces its rank.
	Unpenalised bool
	Predictors  thin.Block
}

// Working is a weighted least-squares problem. Y has a vector per response, with NaN for its holes; RowWeights has mean 1.
type Working struct {
	Y          thin.Block
	RowWeights []float64
}

// Solver holds a fit between iterations.
type Solver struct {
	Problem
	states []state
	// rowInformation holds the a_i.
	rowInformation []float64
}

// New fits what needs no method.
func New(p Problem) *Solver {
	s := &Solver{Problem: p, states: make([]state, len(p.Samples))}
	p.Pool.For(len(s.states), func(j int) { s.states[j] = newState(p, p.Samples[j]) })
	s.rowInformation = s.informationOfRows()
	if p.Unpenalised {
		return s.changed(func(_ int, st *state) { st.maximiseLikelihood(slices.Concat(p.Fixed, p.Predictors), len(p.RowWeights)) })
	}
	return s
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

// changed returns a copy of the solver, with a change to each response that has rows.
func (s *Solver) changed(change func(j int, st *state)) *Solver {
	next := *s
	next.states = slices.Clone(s.states)
	s.Pool.For(len(s.states), func(j int) {
		if len(s.states[j].Rows) > 0 {
			change(j, &next.states[j])
		}
	})
	return &next
}

// MostIterations bounds scoring, as in R's glm. Student's likelihood has no maximum where most rows can be
// fitted exactly: its scale then falls for ever.
const MostIterations = 25

// Iterate takes further iterations of scoring from this fit, until one removes a negligible share of the deviance, or next has none to give.
// It returns the last fit that gained, and its iteration, which is 0 for this one.
func (s *Solver) Iterate(next func(best *Solver) *Solver) (best *Solver, kept int, converged bool) {
	// Below this share, another run of a method changes its predictions by less than their noise.
	const negligible = 0.005
	best, converged = s, s.Unpenalised
	for iteration := 1; iteration < MostIterations && !converged; iteration++ {
		later := next(best)
		if later == nil {
			return best, kept, true
		}
		removed := later.devianceRemoved(best)
		if removed > 0 {
			best, kept = later, iteration
		}
		converged = !(removed >= negligible)
	}
	return best, kept, converged
}

// devianceRemoved is the share of the earlier fit's scaled deviance that this one removes.
func (s *Solver) devianceRemoved(earlier *Solver) float64 {
	var before, after float64
	for j, st := range s.states {
		if st.Dispersion > 0 && !st.constant {
			before += st.Deviance(earlier.states[j].Means) / st.Dispersion
			after += st.Deviance(st.Means) / st.Dispersion
		}
	}
	if before == 0 {
		return 0
	}
	return 1 - after/before
}

// Links returns the linear predictors, less the offsets, on some rows
// of which the parts and the fixed columns are given.
func (s *Solver) Links(parts, fixed thin.Block) thin.Block {
	links := thin.Clone(parts)
	for j, st := range s.states {
		thin.AddMix(links[j:j+1], thin.One(st.Coef), fixed)
	}
	return links
}

// Scaled returns response j with the scale that its family has in this fit, and its dispersion.
func (s *Solver) Scaled(j int) (Sample, float64) {
	if s.states[j].constant {
		return s.states[j].Sample, 0
	}
	return s.states[j].Sample, s.states[j].Dispersion
}

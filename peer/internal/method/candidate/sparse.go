package candidate

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// leastRemoved is the share of the deviance that a further search must remove.
const leastRemoved = 0.005

// Sparse finishes a search of package sparse, which it starts if there is none, and returns it with its coefficients.
//
// Under a Likelihood it repeats the search on the working response about its last fit, for as long as that gains.
// The sample keeps that working response, so the other candidates start from it.
func Sparse(s *Sample, search *sparse.Fit) (*sparse.Fit, Fit) {
	if search == nil {
		search = sparse.New(s.Problem, s.Config)
	}
	fit, at := s.finish(search)
	for iteration, removed := 0, 1.0; at != nil && removed >= leastRemoved; iteration++ {
		if iteration == glm.MostIterations {
			s.Warn(estimate.WarnConvergence, "Fisher scoring of the sparse fit did not converge in %d iterations, "+
				"as happens where most rows can be fitted exactly", iteration)
			break
		}
		solver, moved := s.Likelihood.Relinearised(at)
		if !moved {
			break
		}
		s.linearise(solver)
		nextSearch := sparse.New(s.Problem, s.Config)
		nextFit, next := s.finish(nextSearch)
		if removed = next.DevianceRemoved(at); removed > 0 {
			search, fit, at = nextSearch, nextFit, next
		}
	}
	return search, fit
}

// finish also returns the likelihood at the fit, if there is one.
func (s *Sample) finish(search *sparse.Fit) (Fit, *glm.Solver) {
	search.Finish()
	fit := Fit{Weights: search.Weights, Loadings: thin.Clone(search.Loadings)}
	if s.Likelihood == nil {
		return fit, nil
	}
	s.maximiseLoadings(nil, nil, search.Scores, fit.Loadings)
	return fit, s.Likelihood.At(s.onLinkScale(s.expand(search.Scores, fit.Loadings, len(s.Split.Train)), s.Split.Train))
}

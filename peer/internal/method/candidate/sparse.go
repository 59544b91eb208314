package candidate

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// Sparse finishes the sample's Search, which it starts if there is none.
// A factor that moves just one of several responses becomes a specific effect, if those are allowed.
func Sparse(s *Sample) (fit Fit) {
	if s.Search == nil {
		s.Search = sparse.New(s.Problem, s.Config)
	}
	s.Search.Finish()
	loadings := s.Search.Loadings
	if s.Likelihood != nil {
		loadings = s.fisherScoring()
	}
	q := thin.Len(loadings)
	allowed := q > 1 && s.Config.Specific != estimate.Never && s.Config.StepTwo.Penalty == nil
	for k, own := range loadings {
		if moved := thin.Used(thin.One(own)); allowed && len(moved) == 1 {
			fit.AddSpecific(moved[0], q, own[moved[0]], s.Search.Weights.Pick([]int{k}))
		} else {
			s.Shared = append(s.Shared, k)
		}
	}
	fit.Weights, fit.Loadings = s.Search.Weights.Pick(s.Shared), thin.Pick(loadings, s.Shared)
	return fit
}

// fisherScoring repeats the Search on the working response about its last fit, for as long as that gains, and returns its
// loadings under the likelihood. The sample keeps that working response, so the other candidates start from it.
func (s *Sample) fisherScoring() thin.Block {
	// This is the share of the deviance that a further search must remove.
	const leastRemoved = 0.005
	maximise := func(search *sparse.Fit) (thin.Block, *glm.Solver) {
		loadings := thin.Clone(search.Loadings)
		s.maximiseLoadings(nil, nil, search.Scores, loadings)
		return loadings, s.Likelihood.At(s.onLinkScale(s.expand(search.Scores, loadings, len(s.Split.Train)), s.Split.Train))
	}
	loadings, best := maximise(s.Search)
	for range glm.MostIterations {
		solver, moved := s.Likelihood.Relinearised(best)
		if !moved {
			return loadings
		}
		s.linearise(solver)
		search := sparse.New(s.Problem, s.Config)
		search.Finish()
		nextLoadings, next := maximise(search)
		removed := next.DevianceRemoved(best)
		if removed > 0 {
			s.Search, loadings, best = search, nextLoadings, next
		}
		if !(removed >= leastRemoved) {
			return loadings
		}
	}
	s.Warn(estimate.WarnConvergence, "Fisher scoring of the sparse fit did not converge in %d iterations, "+
		"as happens where most rows can be fitted exactly", glm.MostIterations)
	return loadings
}

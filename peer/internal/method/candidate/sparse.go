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
	var searches []*sparse.Fit
	var loadings []thin.Block
	maximise := func(search *sparse.Fit) *glm.Solver {
		own := thin.Clone(search.Loadings)
		s.maximiseLoadings(nil, nil, search.Scores, own)
		searches, loadings = append(searches, search), append(loadings, own)
		return s.Likelihood.At(s.onLinkScale(s.expand(search.Scores, own, len(s.Split.Train)), s.Split.Train))
	}
	_, kept, converged := maximise(s.Search).Iterate(func(best *glm.Solver) *glm.Solver {
		solver, moved := s.Likelihood.Relinearised(best)
		if !moved {
			return nil
		}
		// The best search is the last, so the earlier ones' columns can go.
		clear(searches[:len(searches)-1])
		s.linearise(solver)
		search := sparse.New(s.Problem, s.Config)
		search.Finish()
		return maximise(search)
	})
	if !converged {
		s.Warn(estimate.WarnConvergence, "Fisher scoring of the sparse fit did not converge in %d iterations, "+
			"as happens where most rows can be fitted exactly", glm.MostIterations)
	}
	s.Search = searches[kept]
	return loadings[kept]
}

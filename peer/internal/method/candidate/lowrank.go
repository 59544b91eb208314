package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
)

// LowRank is PEER with a background: it completes Y, regresses each of its factors on X by package single,
// and fits what the factors leave of each response by ridge regression.
func LowRank(s *Sample) Fit {
	n, q := s.Y.Dims()
	pool, ridge := s.Y.Pool, s.Ridge()
	s.Config.Progress("regressing the factors", 0, 0)
	filled := s.Completed()
	factors := s.canonical(filled.Components)
	fit := Fit{Weights: s.strongEffects(factors)}
	fit.Loadings = regressionOn(pool, factors, filled.Columns)

	left := ridge.Columns(thin.PlusScaled(factors, -1, design.Apply(s.X, fit.Weights)), nil)
	ofFactors := ridge.Tune(left)
	rest, seen := s.observed()
	thin.AddScaled(rest, -1, expand(pool, factors, fit.Loadings, n, q))
	mask(rest, seen)
	var steps []int
	fit.Background, steps = s.background(rest, seen)
	if s.Likelihood != nil {
		// The fitted scores have seen each row's responses, and would be trusted too much.
		s.maximiseLoadings(fit.Background, steps, thin.PlusScaled(factors, -1, ridge.Errors(left, ofFactors)), fit.Loadings)
	}
	thin.AddMixOn(pool, fit.Background, thin.Transpose(fit.Loadings, q), ridge.Background(left, ofFactors))
	return fit
}

// strongEffects returns the sum of the single effects on each factor.
func (s *Sample) strongEffects(factors thin.Block) (weights design.Weights) {
	regression := s.regression(len(factors))
	// The first iteration finds the strongest effects, the second learns their prior, and the third settles them.
	for range 3 {
		regression.Update(factors, nil)
	}
	for k := range factors {
		weights = design.Join(weights, design.Sum(regression.Effects(k)))
	}
	return weights
}

// canonical returns the factors: the spikes, turned so that their backgrounds are uncorrelated too.
func (s *Sample) canonical(c factor.Components) thin.Block {
	if len(c.Scores) == 0 || len(s.Ridge().Basis.Values) == 0 {
		return nil
	}
	ridge := s.Ridge()
	scores := c.Scores[:max(1, c.Spikes)]
	_, rotation := thin.Eigen(thin.Gram(s.Y.Pool, ridge.Shrunk(ridge.Columns(scores, nil))))
	return thin.Mix(rotation, scores, thin.Len(scores))
}

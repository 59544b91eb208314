package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
)

// LowRank is PEER with a background: it completes Y, regresses each of its factors on X by package single,
// and fits what the factors leave of each response by ridge regression.
func LowRank(s *Sample) Fit {
	s.Config.Progress("regressing the factors", 0, 0)
	filled := s.Completed()
	factors := s.canonical(filled.Components)
	return s.throughFactors(factors, s.regressionOn(factors, filled.Columns), false)
}

// Pooled serves responses that are seldom measured on the same rows, such as trials with no line in common. Y alone cannot
// show what those share, but their backgrounds can. Its factors are the principal directions of the backgrounds, over all the rows.
func Pooled(s *Sample) Fit {
	s.Config.Progress("pooling the responses", 0, 0)
	// Over the root of its share of rows, each response has the same noise.
	ridge, scales := s.Ridge(), thin.Inverses(s.Y.RootShares())
	columns := thin.ScaledEach(scales, s.left(response.Fit{}, nil, nil))
	backgrounds := ridge.Shrunk(ridge.Columns(columns, nil))
	c := factor.FindComponents(s.Y.Pool, backgrounds, factor.MostComponents)
	if len(c.Scores) == 0 {
		return Fit{}
	}
	directions := thin.Basis(s.regressionOn(c.Scores[:max(1, c.Spikes)], backgrounds))
	factors := thin.MixOn(s.Y.Pool, directions, columns, thin.Len(columns))
	return s.throughFactors(factors, thin.ScaledEntries(scales, directions), true)
}

// throughFactors regresses the factors on X, and then fits the background of what they leave of each response.
// Factors that are mostly the row's own response are noisy, and only their predictions are taken out.
func (s *Sample) throughFactors(factors, loadings thin.Block, noisy bool) Fit {
	_, q := s.Y.Dims()
	ridge, fit := s.Ridge(), Fit{Weights: s.strongEffects(factors), Loadings: loadings}
	left := ridge.Columns(thin.PlusScaled(factors, -1, design.Apply(s.X, fit.Weights)), nil)
	ofFactors := ridge.Tune(left)
	// The fitted factors have seen each row's responses, and a likelihood would trust them too much.
	predicted := thin.PlusScaled(factors, -1, ridge.Errors(left, ofFactors))
	if noisy {
		factors = predicted
	}
	var steps []int
	fit.Background, steps = s.background(response.Fit{Scores: factors, Loadings: loadings}, nil)
	s.maximiseLoadings(fit.Background, steps, predicted, loadings)
	thin.AddMixOn(s.Y.Pool, fit.Background, thin.Transpose(loadings, q), ridge.Background(left, ofFactors))
	return fit
}

// regressionOn returns the least-squares loadings of the columns on uncorrelated scores of mean square 1.
func (s *Sample) regressionOn(scores, columns thin.Block) thin.Block {
	return thin.Scaled(1/float64(max(1, thin.Len(scores))), thin.DotsOn(s.Y.Pool, columns, scores))
}

// strongEffects returns the sum of the single effects on each factor.
func (s *Sample) strongEffects(factors thin.Block) (weights design.Weights) {
	regression := s.regression(len(factors))
	// The first iteration finds the strongest effects, the second learns their prior, and the third settles them.
	for range 3 {
		regression.Update(thin.PlusScaled(factors, -1, regression.Fitted), nil)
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

package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
)

// Pooled serves responses that are seldom measured on the same rows, such as trials with no line in common. Y alone cannot
// show what those share, but their backgrounds can. It regresses the principal directions of the backgrounds on X,
// over all the rows, and fits what their predictions leave of each response by ridge regression.
func Pooled(s *Sample) Fit {
	n, q := s.Y.Dims()
	pool, ridge := s.Y.Pool, s.Ridge()
	s.Config.Progress("pooling the responses", 0, 0)
	rest, seen := s.observed()
	// A response counts by the root of its share of rows, which gives them all the same noise.
	shares := s.Y.RootShares()
	columns := thin.ScaledEach(shares, s.unbiased(rest, seen, thin.New(q, n), nil))
	z := ridge.Columns(columns, nil)
	backgrounds := ridge.Shrunk(z)
	c := factor.FindComponents(pool, backgrounds, factor.MostComponents)
	if len(c.Scores) == 0 {
		return Fit{}
	}
	directions := thin.Basis(regressionOn(pool, c.Scores[:max(1, c.Spikes)], backgrounds))
	factors := thin.MixOn(pool, directions, columns, n)
	fit := Fit{Weights: s.strongEffects(factors), Loadings: thin.ScaledEntries(thin.Inverses(shares), directions)}
	left := ridge.Columns(thin.PlusScaled(factors, -1, design.Apply(s.X, fit.Weights)), nil)
	ofFactors := ridge.Tune(left)
	// The fitted factors have seen each row's responses, so it is their predictions that are taken out.
	predicted := thin.PlusScaled(factors, -1, ridge.Errors(left, ofFactors))
	thin.AddScaled(rest, -1, expand(pool, predicted, fit.Loadings, n, q))
	mask(rest, seen)
	var steps []int
	fit.Background, steps = s.background(rest, seen)
	s.maximiseLoadings(fit.Background, steps, predicted, fit.Loadings)
	thin.AddMixOn(pool, fit.Background, thin.Transpose(fit.Loadings, q), ridge.Background(left, ofFactors))
	return fit
}

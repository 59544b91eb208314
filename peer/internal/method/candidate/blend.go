package candidate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
)

// Blend is a weighted mean of fits. Its shared part is uncorrelated factors of variance 1 with orthogonal loadings, strongest first.
type Blend struct {
	sample *Sample
	// fit's Background has a vector for each factor, and not for each response. With its Weights, that makes up the factor's scores.
	fit Fit
	// heldOut holds those scores on the held-out rows, in a fold that is to choose the rank.
	heldOut thin.Block
}

// Sum adds up the fits, each times its share.
func (s *Sample) Sum(shares []float64, fits []Fit) Fit {
	q := len(s.Y.Count)
	sum := Fit{Background: thin.New(q, len(s.Ridge().Basis.Values))}
	for _, c := range thin.Used(thin.One(shares)) {
		thin.AddScaled(sum.Background[:len(fits[c].Background)], shares[c], fits[c].Background)
		sum.Weights = design.Join(sum.Weights, fits[c].Weights)
		sum.Loadings = append(sum.Loadings, thin.Scaled(shares[c], fits[c].Loadings)...)
		for j, own := range fits[c].Specific {
			sum.AddSpecific(j, q, shares[c], own)
		}
	}
	return sum
}

// Blend turns a Sum to its factors, and keeps at most so many.
func (s *Sample) Blend(sum Fit, mostFactors int) Blend {
	n, basis := len(s.Split.Train), s.Ridge().Basis
	squares, directions := thin.Principal(s.Y.Pool, s.coordinates(sum, design.Apply(s.X, sum.Weights)))
	sd := thin.Roots(squares[:min(len(squares), mostFactors)])
	floats.Scale(1/math.Sqrt(float64(n)), sd)
	// Factor k combines the responses' fitted values by turn[k].
	turn := thin.ScaledEach(thin.Inverses(sd), directions[:len(sd)])
	sum.Background = thin.MixOn(s.Y.Pool, turn, sum.Background, len(basis.Values))
	sum.Weights.Values = thin.Mix(thin.Dots(sum.Loadings, turn), sum.Weights.Values, len(sum.Weights.Support))
	sum.Loadings = thin.ScaledEach(sd, directions[:len(sd)])
	b := Blend{sample: s, fit: sum}
	if s.Split.Test != nil && s.Config.RankRule != estimate.RankFixed {
		_, b.heldOut = s.Split.Apart(design.Apply(s.allRows, sum.Weights))
		thin.AddMixOn(s.Y.Pool, b.heldOut, sum.Background, basis.AtTest)
	}
	return b
}

// coordinates returns the fitted values of a fit's shared part, for each response, in an orthonormal basis. It takes the fit's sparse scores.
func (s *Sample) coordinates(f Fit, scores thin.Block) thin.Block {
	basis, byResponse := s.Ridge().Basis, thin.Transpose(f.Loadings, len(f.Background))
	inside := basis.Coordinates(s.Y.Pool, scores)
	coordinates := thin.Mix(byResponse, inside, len(basis.Values))
	thin.AddScaled(coordinates, 1, f.Background)
	if basis.Exact {
		return coordinates
	}
	outside := thin.Orthonormalize(thin.MinusMix(scores, inside, basis.Vectors))
	for j, more := range thin.Mix(byResponse, outside, len(outside)) {
		coordinates[j] = slices.Concat(coordinates[j], more)
	}
	return coordinates
}

// Rank is the number of factors.
func (b Blend) Rank() int { return len(b.fit.Loadings) }

// HeldOut returns what the factors from one place up to another add to Sample.Predict.
func (b Blend) HeldOut(from, to int) thin.Block {
	s := b.sample
	from, to = min(from, b.Rank()), min(to, b.Rank())
	return s.onLinkScale(s.expand(b.heldOut[from:to], b.fit.Loadings[from:to], len(s.Split.Test)), s.Split.Test)
}

// Head returns the specific effects with at most the first rank factors, and those factors' scores and loadings.
// Their weights, on every predictor that can enter, are left to the Traces.
func (b Blend) Head(rank int) (Fit, sparse.Model) {
	s, f, basis := b.sample, b.fit, b.sample.Ridge().Basis
	rank = min(rank, b.Rank())
	background, strong := f.Background[:rank], design.Weights{Support: f.Weights.Support, Values: f.Weights.Values[:rank]}
	m := sparse.Null(s.Y)
	m.Weights.Values, m.Loadings = thin.New(rank, 0), f.Loadings[:rank:rank]
	m.Scores = thin.MixOn(s.Y.Pool, background, basis.Vectors, len(s.Split.Train))
	thin.AddScaled(m.Scores, 1, design.Apply(s.X, strong))
	m.Traces = func() []lasso.Trace { return lasso.NoPaths(s.weightsOf(background, strong)) }
	return Fit{s.expand(background, m.Loadings, len(basis.Values)), strong, m.Loadings, f.Specific}, m
}

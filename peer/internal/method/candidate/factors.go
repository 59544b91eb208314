package candidate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/lasso"
)

// Factors is the shared part of a Fit as uncorrelated factors of variance 1 with orthogonal loadings, strongest first.
type Factors struct {
	sample *Sample
	fit    Fit
	// Factor k is the combination of the responses' fitted values by Turn[k].
	Turn, Loadings thin.Block
}

// Principal returns the factors of a fit's shared part, as many as the caller's limit on the rank allows.
func (s *Sample) Principal(f Fit) Factors {
	n, q := s.Y.Dims()
	squares, directions := thin.Principal(s.Y.Pool, s.coordinates(f))
	rank := min(len(squares), s.Config.MaxRank)
	sd := thin.Roots(squares[:rank])
	floats.Scale(1/math.Sqrt(float64(n)), sd)
	if f.Background == nil {
		f.Background = thin.New(q, len(s.Ridge().Basis.Values))
	}
	return Factors{s, f, thin.ScaledEach(thin.Inverses(sd), directions[:rank]), thin.ScaledEach(sd, directions[:rank])}
}

// Head keeps at most the first count factors.
func (f Factors) Head(count int) Factors {
	count = min(count, len(f.Turn))
	f.Turn, f.Loadings = f.Turn[:count], f.Loadings[:count]
	return f
}

// HeldOut returns the function that gives what the factors from one place up to another add to Sample.Predict.
func (f Factors) HeldOut() func(from, to int) thin.Block {
	s := f.sample
	background, weights := f.parts()
	_, scores := s.Split.Apart(design.Apply(s.allRows, weights))
	thin.AddMixOn(s.Y.Pool, scores, background, s.Ridge().Basis.AtTest)
	return func(from, to int) thin.Block {
		from, to = min(from, len(scores)), min(to, len(scores))
		part := s.expand(scores[from:to], f.Loadings[from:to], len(s.Split.Test))
		if s.Likelihood != nil {
			return s.onLinkScale(part, s.Split.Test)
		}
		return part
	}
}

// coordinates returns the fitted values of the shared part, for each response, in an orthonormal basis.
func (s *Sample) coordinates(f Fit) thin.Block {
	_, q := s.Y.Dims()
	basis, byResponse := s.Ridge().Basis, thin.Transpose(f.Loadings, q)
	scores := design.Apply(s.X, f.Weights)
	inside := basis.Coordinates(s.Y.Pool, scores)
	coordinates := thin.Mix(byResponse, inside, len(basis.Values))
	thin.AddScaled(coordinates[:len(f.Background)], 1, f.Background)
	if basis.Exact {
		return coordinates
	}
	outside := thin.Orthonormalize(thin.MinusMix(scores, inside, basis.Vectors))
	for j, more := range thin.Mix(byResponse, outside, len(outside)) {
		coordinates[j] = slices.Concat(coordinates[j], more)
	}
	return coordinates
}

// parts returns the coordinates of the factors' backgrounds, and their sparse weights.
func (f Factors) parts() (background thin.Block, weights design.Weights) {
	background = thin.MixOn(f.sample.Y.Pool, f.Turn, f.fit.Background, thin.Len(f.fit.Background))
	values := thin.Mix(thin.Dots(f.fit.Loadings, f.Turn), f.fit.Weights.Values, len(f.fit.Weights.Support))
	return background, design.Weights{Support: f.fit.Weights.Support, Values: values}
}

// Fit returns the factors, and the specific effects as they were.
func (f Factors) Fit() Fit {
	background, weights := f.parts()
	byResponse := thin.Transpose(f.Loadings, len(f.fit.Background))
	background = thin.MixOn(f.sample.Y.Pool, byResponse, background, thin.Len(f.fit.Background))
	return Fit{background, weights, f.Loadings, f.fit.Specific}
}

// Model returns the factors' scores and loadings, with no weights.
func (f Factors) Model() sparse.Model {
	s, m := f.sample, sparse.Null(f.sample.Y)
	background, weights := f.parts()
	m.Scores = thin.MixOn(s.Y.Pool, background, s.Ridge().Basis.Vectors, len(s.Split.Train))
	thin.AddScaled(m.Scores, 1, design.Apply(s.X, weights))
	m.Weights.Values, m.Loadings = thin.New(len(f.Loadings), 0), thin.Clone(f.Loadings)
	return m
}

// Traces gives each factor its weights, on every predictor that can enter. They lie on no path.
func (f Factors) Traces() []lasso.Trace {
	background, strong := f.parts()
	weights := f.sample.WeightsOf(background)
	for k, values := range strong.Values {
		for i, j := range strong.Support {
			weights[k][j] += values[i]
		}
	}
	return lasso.NoPaths(f.sample.onUsable(weights))
}

func (s *Sample) onUsable(weights thin.Block) design.Weights {
	if len(s.study.usable) < len(s.RMS) {
		weights = thin.PickEach(weights, s.study.usable)
	}
	return design.Weights{Support: s.study.usable, Values: weights}
}

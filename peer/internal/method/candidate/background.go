package candidate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/single"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/mixed"
)

// Ridge returns the model of the sample's background. The first call decomposes the kinship.
func (s *Sample) Ridge() *mixed.Ridge {
	if s.ridge == nil {
		s.Config.Progress("fitting the background", 0, 0)
		model := mixed.New(s.Y.Pool, s.basis(), s.DF())
		s.ridge = mixed.NewRidge(model, mixed.Rows{Fixed: s.Fixed, Groups: s.Groups, DesignEffect: s.study.designEffect}, len(s.Split.Train))
	}
	return s.ridge
}

// StandardBasis returns the basis of the background, if the study has one that is exact and gives every standardised predictor the same weight.
func (s *Sample) StandardBasis() *mixed.Basis {
	const rounding = 1e-9
	if s.study.scale == nil || !s.study.exact() || s.Config.PredictsOnly {
		return nil
	}
	sizes := thin.Pick(thin.ScaledEntries(s.study.scale, thin.One(s.RMS))[0], s.study.usable)
	if floats.Max(sizes) > (1+rounding)*floats.Min(sizes) {
		return nil
	}
	return s.Ridge().Basis
}

// regression starts the single effects of count columns.
func (s *Sample) regression(count int) *single.Regression {
	if s.predictors == nil {
		most := s.Config.StepTwo.MaxColumns
		s.predictors = single.NewPredictors(s.X, s.Ridge(), s.RMS, s.study.weights, most, s.AtOnce(most, len(s.Ridge().Basis.Values)))
		if s.predictors.Crowded() {
			s.Warn(estimate.WarnMemory, "the search for strong effects stopped at max_gather_bytes; raise it to let more predictors compete")
		}
	}
	return single.New(s.predictors, count)
}

func (s *Sample) basis() *mixed.Basis {
	study := s.study
	kinship := mixed.Kinship{
		Pool: s.Y.Pool, X: &design.View{Parent: s.allRows, Scale: study.scale}, Split: s.Split,
		Divisor: s.divisor(),
	}
	switch {
	case study.rowGram != nil:
		gram := study.rowGram
		if s.Split.Test == nil {
			// The sample of all the rows comes last, and overwrites it.
			study.rowGram = nil
		}
		return kinship.FromRows(gram)
	case study.exact():
		return kinship.Exact(study.usable)
	}
	return s.krylovBasis(kinship)
}

func (s *Sample) divisor() float64 {
	return thin.SumSquares(thin.ScaledEntries(s.study.scale, thin.One(s.RMS))[0])
}

// krylovBasis grows a Krylov space from the directions of Y that have a background, until their likelihood stops rising.
// It adds the predictors that are most like those directions, so that strong effects can be told from the background.
func (s *Sample) krylovBasis(kinship mixed.Kinship) *mixed.Basis {
	// A step that changes the errors' variance by less than this share is the last. A larger space would cost as much as the exact basis.
	const settled, mostSize = 0.005, 1200
	// So many predictors hold the strong effects.
	const mostAdded = 128
	rough := s.Problem
	rough.X = s.X.Rough()
	test, y := sparse.NewScoreTest(rough, s.Config), s.Completed()
	start := test.Backgrounds(rough, y.Scores)
	if len(start) == factor.MostComponents && s.Y.Live() > len(start) {
		// The background is of high rank.
		start = factor.FindComponents(s.Y.Pool, y.Columns, mostStarts).Scores
	}
	space := kinship.Krylov(start, sparse.Probes(s.Problem, s.Config))
	for step, before := 1, math.Inf(1); space.Step(); step++ {
		s.Config.Progress("fitting the background", step, 0)
		basis, coordinates := space.Preview(start)
		// The mean log of the errors' variance.
		var deviance float64
		model := mixed.New(s.Y.Pool, basis, s.DF())
		for k, squares := range thin.EachSumSquares(start) {
			deviance += floats.Min(model.Deviances(coordinates[k:k+1], squares)) / float64(s.DF()*len(start))
		}
		if math.Abs(before-deviance) < settled {
			break
		}
		if space.Size() > mostSize {
			s.Warn(estimate.WarnConvergence, "the background did not converge within %d directions of X, whose columns "+
				"are nearly collinear; predictions may be less good than they could be", mostSize)
			break
		}
		before = deviance
	}
	likeness := thin.Sum(thin.Squared(sparse.Correlations(rough, start)), len(s.RMS))
	return space.Basis(thin.Union(design.Largest(likeness, min(mostAdded, s.Config.StepTwo.MaxColumns))))
}

// WeightsOf returns the weights on all predictors whose fitted values have the given coordinates in the basis.
func (s *Sample) WeightsOf(coordinates thin.Block) thin.Block {
	weights := s.Ridge().Basis.Weights(coordinates)
	thin.ScaleEntries(s.study.scale, weights)
	return weights
}

// background fits the background of what some parts leave of each response, on its observed rows, and returns the coordinates and the steps.
func (s *Sample) background(parts response.Fit, specific []design.Weights) (coordinates thin.Block, steps []int) {
	values, seen := s.Y.Columns(parts, response.Residual), s.Y.Seen()
	if specific != nil {
		thin.AddScaled(values, -1, design.ApplyEach(s.X, specific, s.Config.StepTwo.MaxColumns))
		mask(values, seen)
	}
	return s.Ridge().Observed(values, seen, s.Config.StepOne.Tol)
}

package method

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/impute"
)

// This file fits responses that are not all Gaussian, through the working responses of package glm.
// The fit is on the links' scales, and its Noise describes the Pearson residuals.

// newSolver fits the intercept and the controls. With no penalty it goes on to the maximum of the likelihood.
func (s sample) newSolver() *glm.Solver {
	s.rowScale = thin.Constant(s.Predictors.Rows, 1)
	problem := glm.Problem{
		Pool: s.Pool, RowWeights: s.UnitWeights(), Intercept: s.Intercept, Unpenalised: s.Options.Penalty == options.PenaltyNone,
		Fixed: thin.PickEach(s.withIntercept(s.controls()), s.Rows),
	}
	for j, column := range thin.Transpose(s.Y.Rows, s.Responses.Cols) {
		own := s.Sample(j, column, problem.RowWeights)
		// As with the weights of the rows, only the ratios of the trials count, and the dispersion takes up their scale.
		floats.Scale(floats.Sum(thin.Pick(problem.RowWeights, own.Rows))/floats.Sum(own.RowWeights), own.RowWeights)
		problem.Samples = append(problem.Samples, own)
	}
	if problem.Unpenalised {
		problem.Predictors = thin.PickEach(s.x.Gather(thin.Used(thin.One(s.columnScales()))), s.Rows)
	}
	return glm.New(problem)
}

// working returns the sample with a working response for Y.
func (s sample) working(w glm.Working) sample {
	s.Y = response.New(s.Pool, thin.Transpose(w.Y, len(s.Rows)), s.Intercept)
	s.RowWeights = thin.Scatter(thin.One(w.RowWeights), s.Rows, s.Predictors.Rows)[0]
	return s
}

// fitLikelihood serves the default method, which fits the likelihood itself, and judges it on held-out rows.
func (s sample) fitLikelihood() *Fitted {
	f := s.fit()
	parts, bias := s.parts(f), f.biasOfLinks()
	thin.AddScaled(parts[:len(bias)], 1, bias)
	solver, rows, links := s.solver.At(parts), f.Inference.Rows, f.Inference.Links
	if links == nil {
		rows = thin.Range(len(s.Rows))
	}
	var pearson thin.Block
	f.Responses, pearson = solver.Responses(rows, links)
	if bias != nil && links != nil {
		// Holes are filled from the residuals about the unbiased means.
		_, pearson = solver.Responses(rows, thin.PlusScaled(links, -1, thin.PickEach(bias, rows)))
	}
	residuals := f.finishLikelihood(pearson)
	level := thin.Basis(thin.PickEach(solver.Fixed, rows))
	f.Noise, f.Inference.Error = impute.Errors(residuals, impute.Rows{Fixed: level}, f.Noise), residuals.Variance()
	if len(s.Controls) > 0 {
		nulls, _ := s.solver.Responses(thin.Range(len(s.Rows)), nil)
		for _, null := range nulls {
			f.FixedScores = append(f.FixedScores, null.Score)
		}
	}
	return f
}

// biasOfLinks returns the Bias on the links' scales, for each response on the rows in use, or nil.
func (f *Fitted) biasOfLinks() thin.Block {
	if f.Bias == nil {
		return nil
	}
	n, q := f.Y.Dims()
	scores := thin.ScaledEntries(thin.Inverses(thin.Pick(f.sample.rowScale, f.sample.Rows)), f.Bias.Scores)
	return thin.Mix(thin.Transpose(f.Bias.Loadings, q), scores, n)
}

// fitByScoring serves a method that knows only least squares.
func (s sample) fitByScoring() *Fitted {
	var iterations []*Fitted
	next := func(best *glm.Solver) *glm.Solver {
		iterations = append(iterations, s.working(best.Working()).fit())
		return best.Calibrated(s.parts(iterations[len(iterations)-1]))
	}
	solver, kept, converged := next(s.solver).Iterate(next)
	f := iterations[kept]
	var pearson thin.Block
	f.Responses, pearson = solver.Responses(thin.Range(len(s.Rows)), nil)
	for j, r := range f.Responses {
		f.Responses[j].Converged = r.Converged && converged
	}
	thin.ScaleEntries(solver.Slopes(), f.Loadings)
	f.finishLikelihood(pearson)
	return f
}

// parts returns the unscaled X times the coefficients, for each response on the rows in use.
func (s *sample) parts(f *Fitted) thin.Block {
	n, q := s.Y.Dims()
	scores := thin.PickEach(design.Apply(s.x, f.Weights()), s.Rows)
	parts := thin.Mix(thin.Transpose(f.Loadings, q), scores, n)
	if f.Specific != nil {
		thin.AddScaled(parts, 1, thin.PickEach(design.ApplyEach(s.x, f.Specific, s.config.StepTwo.MaxColumns), s.Rows))
	}
	return parts
}

// finishLikelihood drops the factors that the likelihood has emptied. It learns the noise from the Pearson residuals, and returns them.
func (f *Fitted) finishLikelihood(pearson thin.Block) *response.Y {
	s := f.sample
	if s.config.RankRule != estimate.RankFixed {
		f.Keep(thin.Where(len(f.Loadings), func(k int) bool { return len(thin.Used(f.Loadings[k:k+1])) > 0 }))
	}
	residuals := response.New(s.Pool, thin.Transpose(pearson, thin.Len(pearson)), false)
	f.Noise = factor.Learn(s.config.Random(estimate.ForStart), residuals, response.Fit{})
	return residuals
}

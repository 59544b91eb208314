package method

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/impute"
)

// Scoring fits responses that are not all Gaussian, by iterations of Run on the working responses of package glm.
type Scoring struct {
	data      Data
	intercept bool
	solver    *glm.Solver
}

// Scoring prepares for the samples, whose rows count among those in use. If unpenalised is set,
// the fit starts from the maximum of the likelihood.
func (r Recipe) Scoring(data Data, samples []glm.Sample, unpenalised bool) *Scoring {
	problem := glm.Problem{
		Pool: data.Y.Pool, Samples: samples, RowWeights: data.UnitWeights(), Intercept: r.Intercept, Unpenalised: unpenalised,
		Fixed: thin.PickEach(data.X.Gather(r.Controls), data.Rows),
	}
	for c, j := range r.Controls {
		if data.RMS[j] == 0 {
			clear(problem.Fixed[c])
		}
	}
	if r.Intercept {
		problem.Fixed = append(thin.One(thin.Constant(len(data.Rows), 1)), problem.Fixed...)
	}
	if unpenalised {
		problem.Predictors = thin.PickEach(data.X.Gather(thin.Used(thin.One(r.columnScales(data)))), data.Rows)
	}
	return &Scoring{data, r.Intercept, glm.New(problem)}
}

// UnitWeights returns the weights of the rows in use, with the mean 1.
func (d Data) UnitWeights() []float64 {
	if d.RowWeights == nil {
		return thin.Constant(len(d.Rows), 1)
	}
	weights := thin.Pick(d.RowWeights, d.Rows)
	thin.Scale(1/thin.Mean(weights), thin.One(weights))
	return weights
}

// First returns the data of the first iteration.
func (s *Scoring) First() Data { return s.dataOf(s.solver.Working()) }

func (s *Scoring) dataOf(working glm.Working) Data {
	data := s.data
	n, _ := data.X.Dims()
	data.Y = response.New(data.Y.Pool, thin.Transpose(working.Y, len(data.Rows)), s.intercept)
	data.RowWeights = thin.Scatter(thin.One(working.RowWeights), data.Rows, n)[0]
	return data
}

// Run returns the fit on the links' scales. Its Noise describes the Pearson residuals.
func (s *Scoring) Run(r Recipe) *Fitted {
	var f *Fitted
	if r.FitsLikelihood {
		f = s.runOnce(r)
	} else {
		f = s.iterate(r)
	}
	f.Samples = s.solver.Samples
	if r.Config.RankRule != estimate.RankFixed {
		f.Keep(thin.Where(len(f.Loadings), func(k int) bool { return len(thin.Used(f.Loadings[k:k+1])) > 0 }))
	}
	return f
}

// runOnce serves a method that fits the likelihood itself, and judges it on held-out rows.
func (s *Scoring) runOnce(r Recipe) *Fitted {
	data := s.First()
	data.Likelihood = s.solver
	f := r.Run(data)
	parts, bias := s.parts(f), s.bias(f)
	thin.AddScaled(parts[:len(bias)], 1, bias)
	solver, rows := s.solver.At(parts), f.Inference.Rows
	if f.Inference.Links == nil {
		f.Responses, rows = solver.Responses(), thin.Range(len(data.Rows))
	} else {
		f.Responses = solver.Judged(rows, f.Inference.Links)
	}
	if bias != nil && f.Inference.Links != nil {
		// Holes are filled from the residuals about the unbiased means.
		for j, unbiased := range solver.Judged(rows, thin.PlusScaled(f.Inference.Links, -1, thin.PickEach(bias, rows))) {
			f.Responses[j].Pearson = unbiased.Pearson
		}
	}
	s.learnNoise(f, r, rows)
	return f
}

// bias returns the fit's Bias on the links' scales, for each response on the rows in use, or nil.
func (s *Scoring) bias(f *Fitted) thin.Block {
	if f.Bias == nil {
		return nil
	}
	n, q := s.data.Y.Dims()
	scores := thin.ScaledEntries(thin.Inverses(thin.Pick(f.data.rowScale, s.data.Rows)), f.Bias.Scores)
	return thin.Mix(thin.Transpose(f.Bias.Loadings, q), scores, n)
}

// iterate serves a method that knows only least squares.
func (s *Scoring) iterate(r Recipe) *Fitted {
	var iterations []*Fitted
	solver, kept := s.solver.Run(func(working glm.Working) thin.Block {
		iterations = append(iterations, r.Run(s.dataOf(working)))
		return s.parts(iterations[len(iterations)-1])
	})
	f := iterations[kept]
	f.Responses = solver.Responses()
	thin.ScaleEntries(solver.Slopes(), f.Loadings)
	s.learnNoise(f, r, thin.Range(len(s.data.Rows)))
	return f
}

// parts returns X times the coefficients, for each response on the rows in use.
func (s *Scoring) parts(f *Fitted) thin.Block {
	n, q := s.data.Y.Dims()
	scores := thin.PickEach(design.Apply(s.data.X, f.Weights()), s.data.Rows)
	parts := thin.Mix(thin.Transpose(f.Loadings, q), scores, n)
	if f.Specific != nil {
		thin.AddScaled(parts, 1, thin.PickEach(design.ApplyEach(s.data.X, f.Specific, f.recipe.Config.StepTwo.MaxColumns), s.data.Rows))
	}
	return parts
}

// learnNoise takes the listed rows' Pearson residuals.
func (s *Scoring) learnNoise(f *Fitted, r Recipe, rows []int) {
	residuals := make(thin.Block, len(f.Responses))
	for j, fitted := range f.Responses {
		residuals[j] = fitted.Pearson
		sample := s.solver.Samples[j].On(rows)
		for at, i := range sample.Rows {
			residuals[j][i] *= math.Sqrt(sample.RowWeights[at])
		}
	}
	pearson := response.New(s.data.Y.Pool, thin.Transpose(residuals, len(rows)), false)
	f.Noise = factor.Learn(r.Config.Random(estimate.ForStart), pearson, response.Fit{})
	if f.Inference != nil {
		level := thin.Basis(thin.PickEach(s.solver.Fixed, rows))
		f.Noise, f.Inference.Error = impute.Errors(pearson, impute.Rows{Fixed: level}, f.Noise), pearson.Variance()
	}
}

// scoredFixed is FixedPart after Scoring.
func (f *Fitted) scoredFixed() Fixed {
	q := len(f.Responses)
	coef, part := make(thin.Block, q), Fixed{Centre: make([]float64, q), Squares: make([]float64, q)}
	for j, fitted := range f.Responses {
		coef[j] = fitted.Coef
		part.Squares[j] = f.Samples[j].PearsonSquares(fitted.Means)
	}
	part.Controls = thin.Transpose(coef, thin.Len(coef))
	if f.recipe.Intercept {
		part.Centre, part.Controls = part.Controls[0], part.Controls[1:]
	}
	return part
}

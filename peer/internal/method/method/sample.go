package method

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// sample is the data of one run of a method: all of it, a fold's part, or with a working response for Y.
// Its methods that change it take it by value.
type sample struct {
	prepare.Data
	// x has every row, less the centre of the whole data.
	x      design.Design
	config estimate.Config
	// solver is nil where Y is Gaussian.
	solver *glm.Solver

	// The rest is set by scaled. rowScale is what each row of x has been multiplied by.
	rowScale []float64
	// fixed holds the intercept, if there is one, and the centred controls, over all rows of x.
	// basis is an orthonormal basis of those on the rows in use.
	fixed, basis thin.Block
}

// fit runs the method once, by least squares unless the method takes the likelihood.
func (s sample) fit() *Fitted {
	s = s.scaled()
	f := &Fitted{sample: &s, Y: s.Y, weight: s.responseWeights()}
	problem, scarce := s.problem(s.Y.Weighted(f.weight))
	if len(s.Controls) > 0 {
		f.FixedErrors = problem.Y.Variance()
		units := thin.Inverses(f.weight)
		floats.Mul(f.FixedErrors, units)
		floats.Mul(f.FixedErrors, units)
	}
	refined := s.Options.Method == options.MethodRefined
	if len(s.Controls) > 0 && s.config.StandardY && refined {
		// Standardising what the controls leave keeps their effects from changing anything else.
		problem.Y = problem.Y.Standardised()
		for j, weight := range problem.Y.Weight {
			f.weight[j] *= cmp.Or(weight, 1)
		}
	}
	if s.solver != nil && s.Options.Infers() {
		problem.Likelihood = &estimate.Likelihood{Solver: s.solver, Unit: f.weight}
	}
	config := s.config
	config.StepTwo.Folds = s.Folds(thin.Range(len(s.Rows)))
	// The gap rule must not see the power of two that brings unscaled responses near 1.
	if largest := slices.Max(f.weight); !config.StandardY && largest > 0 {
		config.UnitOfY = 1 / largest
	}

	f.Result = solve(s.Options, problem, config)
	f.toCallersUnits(problem.Scale)
	if f.Specific != nil {
		parts := design.ApplyEach(s.x, f.Specific, config.StepTwo.MaxColumns)
		s.centre(parts)
		f.specificParts = thin.PickEach(parts, s.Rows)
	}
	// A blend has shrunk its loadings already, and a likelihood has fitted them.
	if s.refitsIntercept() && f.Selection != estimate.Blend && problem.Likelihood == nil {
		f.shrinkLoadings(scarce)
	}
	return f
}

// scaled turns weighted least squares into ordinary: it multiplies each row of X, and of Y about
// its weighted mean, by the root of its weight. The weights get the mean 1 over the rows in use.
func (s sample) scaled() sample {
	s.rowScale = thin.Constant(s.Predictors.Rows, 1)
	if s.RowWeights != nil {
		weights, centre := thin.Pick(s.RowWeights, s.Rows), s.Y.Centre
		mean := thin.Mean(weights)
		for i, weight := range s.RowWeights {
			s.rowScale[i] = math.Sqrt(weight / mean)
		}
		if s.Intercept {
			centre = s.Y.WeightedMeans(weights)
		}
		s.x = &design.View{Parent: s.x, RowScale: s.rowScale}
		s.Y = response.ScaledAbout(s.Pool, s.Y.Rows, centre, thin.Pick(s.rowScale, s.Rows))
	}
	controls := s.controls()
	s.centre(controls)
	s.fixed = s.withIntercept(controls)
	s.basis = thin.Basis(thin.PickEach(s.fixed, s.Rows))
	return s
}

// controls returns those columns of x. A constant one is zero.
func (s *sample) controls() thin.Block {
	controls := thin.Clone(s.x.Gather(s.Controls))
	for c, j := range s.Controls {
		if s.RMS[j] == 0 {
			clear(controls[c])
		}
	}
	return controls
}

// withIntercept puts the intercept's column before some others, if there is one.
func (s *sample) withIntercept(columns thin.Block) thin.Block {
	if !s.Intercept {
		return columns
	}
	return append(thin.One(s.rowScale), columns...)
}

// centre takes from each vector its regression on the intercept over the rows in use, if there is one.
func (s *sample) centre(vectors thin.Block) {
	if !s.Intercept {
		return
	}
	used := thin.Pick(s.rowScale, s.Rows)
	for _, v := range vectors {
		floats.AddScaled(v, -floats.Dot(thin.Pick(v, s.Rows), used)/float64(len(used)), s.rowScale)
	}
}

// refitsIntercept reports whether the intercept is estimated beside the factors. The paper takes the mean of the observed responses.
func (s *sample) refitsIntercept() bool {
	return s.Options.Method != options.MethodPaper || s.Options.Classical()
}

// problem takes the fixed columns out of X and the weighted Y. It also lists the responses that have too few rows for the controls.
func (s *sample) problem(y *response.Y) (problem estimate.Problem, scarce []int) {
	view := &design.View{Parent: s.x, Scale: s.columnScales()}
	problem = estimate.Problem{
		X: view, Y: y, Fixed: s.basis, Scale: view.Scale, RMS: slices.Clone(view.Scale),
		Groups: s.Groups(thin.Range(len(s.Rows))), Subsets: s,
		Remote: s.Predictors.Remote(), Unsupervised: s.Unsupervised,
	}
	floats.Mul(problem.RMS, s.RMS)
	if s.RowWeights != nil {
		problem.RowScale = thin.Pick(s.rowScale, s.Rows)
	}
	if len(s.Rows) < s.Predictors.Rows {
		view.Rows = s.Rows
	}
	if len(s.Controls) > 0 {
		var coef thin.Block
		coef, scarce = s.regressFixed(y, response.Fit{}, s.basis)
		problem.Y = estimate.WithoutFixed(y, s.basis, coef)
		withControls := *view
		problem.Taken = sync.OnceValue(func() thin.Block { return withControls.Cross(s.withoutIntercept(s.basis)) })
	}
	// X is centred already, unless it is a fold or has weights of its own.
	if view.Rows != nil || s.RowWeights != nil || len(s.Controls) > 0 {
		view.Basis = s.basis
	}
	return problem, scarce
}

// withoutIntercept undoes withIntercept.
func (s *sample) withoutIntercept(columns thin.Block) thin.Block {
	if !s.Intercept {
		return columns
	}
	return columns[1:]
}

// Groups implements estimate.Subsets.
func (s *sample) Groups(places []int) []int {
	if s.Arguments.Groups == nil {
		return nil
	}
	return cv.Groups(thin.Pick(s.Arguments.Groups, thin.Pick(s.Rows, places)))
}

// Folds implements estimate.Subsets. It splits the rows as the caller did, or at random if that leaves them in one fold.
func (s *sample) Folds(places []int) cv.Folds {
	if labels := s.Options.FoldID; labels != nil {
		if folds := cv.LabelledFolds(thin.Pick(labels, thin.Pick(s.Rows, places)), s.Intercept); folds.Count > 1 {
			return folds
		}
	}
	groups := s.Groups(places)
	if groups == nil {
		groups = thin.Range(len(places))
	}
	return cv.RandomFolds(s.config.Random(estimate.ForFolds), groups, s.Options.NumFolds, s.Intercept)
}

// RegressFixed implements estimate.Subsets.
func (s *sample) RegressFixed(y *response.Y, fixed thin.Block) thin.Block {
	coef, _ := s.regressFixed(y, response.Fit{}, fixed)
	return coef
}

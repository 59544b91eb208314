// Package method takes a method from the caller's units to its own and back: it centres, scales,
// removes the controls, and cross-validates the rank.
package method

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// Recipe is everything about a fit but its data.
type Recipe struct {
	Method estimate.Method
	Config estimate.Config
	// Controls ascends.
	Controls                  []int
	Intercept, ScaleX, ScaleY bool
	// RefitIntercept estimates the intercept beside the factors, and not as the mean of the observed responses.
	RefitIntercept bool
	// ScaleAfterControls makes ScaleY hold for what the controls leave, so that their effects change nothing else.
	ScaleAfterControls bool
	// FitsLikelihood says that the method takes estimate.Problem.Likelihood.
	FitsLikelihood bool
	// GroupLabels has one label per row of X, or is nil where all rows are independent.
	GroupLabels []int
	// FoldLabels has one label per row of X, or is nil for FoldCount random folds.
	FoldLabels           []int
	FoldCount            int
	Remote, Unsupervised bool
}

// Data is the rows that one fit learns from.
type Data struct {
	// X has every row, less a centre of its own; Rows lists those in use.
	X    design.Design
	Rows []int
	// RMS is the root mean square of each column about its centre in those rows; zero if it is constant.
	RMS []float64
	// Y has those rows alone, with unit weights.
	Y *response.Y
	// RowWeights has one for every row of X, or is nil if they are equal. The centre of X is under them.
	RowWeights []float64
	// rowScale is what the rows have been multiplied by, if they have.
	rowScale []float64
	// Likelihood is set where Y is its working response.
	Likelihood *glm.Solver
}

// Fitted is a method's result in the caller's units. Its factors are in the method's order.
type Fitted struct {
	*estimate.Result
	// Shrunk lists the responses that have too few rows for the controls. FixedPart sets it.
	Shrunk []int
	// Samples and their Responses are set by Scoring alone.
	Samples   []glm.Sample
	Responses []glm.Response
	recipe    Recipe
	data      Data
	// y is the data's Y under the method's weights.
	y *response.Y
	// specificParts remembers SpecificParts.
	specificParts thin.Block
}

// columnScales returns what each column of X is multiplied by: zero for one that cannot enter a factor.
func (r Recipe) columnScales(data Data) []float64 {
	scale := make([]float64, len(data.RMS))
	for j, rms := range data.RMS {
		excluded := r.Config.StepTwo.Factors != nil && math.IsInf(r.Config.StepTwo.Factors[j], 1)
		switch {
		case rms == 0 || excluded && !r.Unsupervised:
		case r.ScaleX:
			scale[j] = 1 / rms
		default:
			scale[j] = 1
		}
	}
	for _, j := range r.Controls {
		scale[j] = 0
	}
	return scale
}

// Run fits the data.
func (r Recipe) Run(data Data) *Fitted {
	data = data.scaled(r.Intercept)
	y, scale := data.Y.Weighted(r.responseWeights(data.Y)), r.columnScales(data)
	config := r.Config
	config.StepTwo.Folds, config.StepTwo.Remote = r.folds(data.Rows), r.Remote
	problem, scarce := r.problem(data, y, scale)
	problem.Groups, problem.Subsets = r.groups(data.Rows), subsets{r, data.Rows}
	if r.ScaleY && r.ScaleAfterControls && len(r.Controls) > 0 {
		problem.Y = problem.Y.Standardised()
		y = y.Weighted(compounded(y.Weight, problem.Y.Weight))
	}
	if data.Likelihood != nil {
		problem.Likelihood = &estimate.Likelihood{Solver: data.Likelihood, RowScale: thin.Pick(data.rowScale, data.Rows), Unit: y.Weight}
	}
	// Unscaled responses are brought near 1 by one power of two, which the gap rule must not see.
	config.UnitOfY, config.StandardY = 1, r.ScaleY
	if largest := slices.Max(y.Weight); !r.ScaleY && largest > 0 {
		config.UnitOfY = 1 / largest
	}
	result := r.Method(problem, config)

	unweight := thin.Inverses(y.Weight)
	thin.ScaleEntries(unweight, result.Loadings)
	for j, own := range result.Specific {
		thin.Scale(unweight[j], own.Values)
		thin.ScaleEntries(thin.Pick(scale, own.Support), own.Values)
	}
	thin.ScaleEntries(unweight, result.Noise.Loadings)
	floats.Mul(result.Noise.SD, unweight)
	if result.Bias != nil {
		thin.ScaleEntries(unweight, result.Bias.Loadings)
	}
	thin.ScaleEntries(thin.Pick(scale, result.Distance.Support), result.Distance.Values)
	if result.Inference != nil {
		unscale(result.Inference, scale, unweight)
		result.Inference.Untested(r.Controls)
	}
	for _, trace := range result.Traces {
		for i, step := range trace.Steps {
			trace.Steps[i].Weights.Values = thin.ScaledEntries(thin.Pick(scale, step.Weights.Support), step.Weights.Values)
		}
	}
	fitted := &Fitted{Result: result, recipe: r, data: data, y: y}
	if result.Correction != nil {
		fitted.unscaleCorrection(problem.Fixed, scale, unweight)
	}
	// A blend has shrunk its loadings already, and a likelihood has fitted them.
	if r.RefitIntercept && result.Selection != estimate.Blend && data.Likelihood == nil {
		fitted.shrinkLoadings(scarce)
	}
	return fitted
}

// compounded multiplies each weight by a second one, unless that is zero.
func compounded(first, second []float64) []float64 {
	weights := slices.Clone(first)
	for j, weight := range second {
		weights[j] *= cmp.Or(weight, 1)
	}
	return weights
}

// unscale puts inference in the caller's units, given what X was multiplied by and Y divided by.
func unscale(inference *estimate.Inference, xScale, yUnit []float64) {
	floats.Mul(inference.Error, yUnit)
	floats.Mul(inference.Error, yUnit)
	for _, signal := range inference.Signals {
		scale := xScale[signal.Predictors[0]]
		if signal.Effect != nil {
			effects := thin.Block{signal.Effect, signal.EffectSD}
			thin.ScaleEntries(yUnit, effects)
			thin.Scale(scale, effects)
		}
		for i := range signal.Responses {
			moved := &signal.Responses[i]
			moved.Effect, moved.SD = moved.Effect*yUnit[moved.Response]*scale, moved.SD*yUnit[moved.Response]*scale
		}
	}
}

func (r Recipe) responseWeights(y *response.Y) []float64 {
	rms := y.RMS()
	if !r.ScaleY {
		_, exponent := math.Frexp(slices.Max(rms))
		for j := range rms {
			if rms[j] > 0 {
				rms[j] = math.Ldexp(1, exponent)
			}
		}
	}
	return thin.Inverses(rms)
}

// problem also lists the responses that have too few rows for the controls.
func (r Recipe) problem(data Data, y *response.Y, scale []float64) (problem estimate.Problem, scarce []int) {
	view := &design.View{Parent: data.X, Scale: scale}
	problem = estimate.Problem{X: view, Y: y, RMS: slices.Clone(scale), Scale: scale, Remote: r.Remote, Unsupervised: r.Unsupervised}
	floats.Mul(problem.RMS, data.RMS)
	if problem.Weighted = data.RowWeights != nil; problem.Weighted {
		problem.RowScale = thin.Pick(data.rowScale, data.Rows)
	}
	if n, _ := data.X.Dims(); len(data.Rows) < n {
		view.Rows = data.Rows
	}
	problem.Fixed = thin.Basis(thin.PickEach(r.fixed(data), data.Rows))
	if len(r.Controls) > 0 {
		problem.Taken = r.takenByControls(*view, problem.Fixed)
	}
	// X is centred already, unless it is a fold or has weights of its own.
	if view.Rows != nil || data.RowWeights != nil || len(r.Controls) > 0 {
		view.Basis = problem.Fixed
	}
	if len(r.Controls) > 0 {
		var coef thin.Block
		coef, scarce = r.regressFixed(y, response.Fit{}, problem.Fixed)
		problem.Y = estimate.WithoutFixed(y, problem.Fixed, coef)
	}
	return problem, scarce
}

// fixed returns the intercept, if there is one, and the centred controls, over all rows of X.
func (r Recipe) fixed(data Data) thin.Block {
	controls := thin.Clone(data.X.Gather(r.Controls))
	for c, j := range r.Controls {
		if data.RMS[j] == 0 {
			clear(controls[c])
		}
	}
	if !r.Intercept {
		return controls
	}
	data.centre(controls)
	return append(thin.One(data.Intercept()), controls...)
}

// scores returns the factors over all rows of X.
func (f *Fitted) scores() thin.Block {
	scores := design.Apply(f.data.X, f.Weights())
	if f.recipe.Intercept {
		f.data.centre(scores)
	}
	return scores
}

func (f *Fitted) regressesFixed() bool {
	return len(f.recipe.Controls) > 0 || f.recipe.Intercept && f.recipe.RefitIntercept && f.y.Holes > 0
}

// fixedCoef returns the coefficients of y on the fixed columns beside the first factors, whose scores are given.
func (f *Fitted) fixedCoef(y *response.Y, fixed, scores thin.Block) thin.Block {
	if !f.regressesFixed() {
		return thin.New(len(fixed), len(f.y.Centre))
	}
	factors := response.Fit{Scores: thin.PickEach(scores, f.data.Rows), Loadings: f.Loadings[:len(scores)]}
	coef, shrunk := f.recipe.regressFixed(y, factors, thin.PickEach(fixed, f.data.Rows))
	f.Shrunk = shrunk
	return coef
}

// SpecificParts returns X times each response's specific effects, on the rows in use.
func (f *Fitted) SpecificParts() thin.Block {
	if f.specificParts != nil {
		return f.specificParts
	}
	parts := design.ApplyEach(f.data.X, f.Specific, f.recipe.Config.StepTwo.MaxColumns)
	if f.recipe.Intercept {
		f.data.centre(parts)
	}
	f.specificParts = thin.PickEach(parts, f.data.Rows)
	return f.specificParts
}

// unweighted returns Y in the caller's units and free of any bias, with a weight of zero for each constant response.
func (f *Fitted) unweighted() *response.Y {
	live := slices.Clone(f.y.Weight)
	for j := range live {
		live[j] = min(1, math.Ceil(live[j]))
	}
	if f.Bias != nil {
		return f.y.Weighted(live).Less(f.Bias.Fit).Weighted(live)
	}
	return f.y.Weighted(live)
}

// Fixed is the part of a fit outside its factors.
type Fixed struct {
	// Centre is the prediction at the centre of X, and Controls[c][j] the effect of control c on response j.
	Centre   []float64
	Controls thin.Block
	// Squares holds each response's weighted sum of squared residuals, with weights of the mean 1. It is nil with no X.
	Squares []float64
}

// FixedPart estimates the intercept and the controls beside the factors.
func (f *Fitted) FixedPart() Fixed {
	if f.Responses != nil {
		return f.scoredFixed()
	}
	var scores thin.Block
	if f.regressesFixed() || !f.recipe.Unsupervised {
		scores = f.scores()
	}
	columns, y := f.recipe.fixed(f.data), f.lessSpecific()
	part := Fixed{Centre: slices.Clone(f.y.Centre), Controls: f.fixedCoef(y, columns, scores)}
	if !f.recipe.Unsupervised {
		whole := response.Fit{Scores: thin.PickEach(slices.Concat(scores, columns), f.data.Rows), Loadings: slices.Concat(f.Loadings, part.Controls)}
		part.Squares = y.ResidualSquares(whole)
	}
	if f.recipe.Intercept {
		floats.Add(part.Centre, part.Controls[0])
		part.Controls = part.Controls[1:]
	}
	return part
}

// lessSpecific returns Y in the caller's units, less the specific effects.
func (f *Fitted) lessSpecific() *response.Y {
	y := f.unweighted()
	if f.Specific == nil {
		return y
	}
	return y.Minus(f.SpecificParts()).Weighted(y.Weight)
}

// SortByStrength orders the factors by the length of their loadings.
func (f *Fitted) SortByStrength() {
	order := thin.Range(len(f.Loadings))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(thin.Norm(f.Loadings[b]), thin.Norm(f.Loadings[a])) })
	f.Keep(order)
}

package peer

import (
	"context"
	"slices"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// Fit regresses y (n × q, with holes) on x (n × p). A nil x gives the unsupervised fit, in which
// X is the identity. Rows of y with no response are left out. Under the refined method, copies
// of a row become its weight.
//
// It fails with an ErrValue for bad data or options. A fit that did not converge, or found
// nothing, is no error: the model says so in Converged and Warnings.
func Fit(ctx context.Context, x, y *Matrix, options Options) (model *Model, err error) {
	return FitWith(ctx, x, y, Extras{}, options)
}

// FitWith is Fit with more data about the rows.
func FitWith(ctx context.Context, x, y *Matrix, extras Extras, options Options) (model *Model, err error) {
	defer fault.Recover(&err)
	options = options.withDefaults(x == nil)
	if x == nil && (extras.Weights != nil || extras.Offset != nil || !options.gaussian()) {
		refuse(`a fit with no X can have no sample_weight, no offset, and no family but "gaussian"`)
	}
	responses := y.as("Y")
	var predictors input
	if x == nil {
		predictors = identity(responses.rows)
	} else {
		predictors = x.as("X")
	}
	pool := parallel.New(ctx, options.Threads)
	predictors.mustMatchRows(pool, responses)
	// Whatever the method, a fit holds a few dozen vectors along each dimension.
	const vectors = 24
	fault.Must(memory.Check(8*vectors*(float64(predictors.rows)+float64(predictors.cols)+float64(responses.cols)), "this fit"))

	t := readResponses(pool, predictors, responses, extras, options)
	options.mustHaveFolds(responses.rows, t.Rows)
	extras.mustSuit(options, responses, t.Rows)
	recipe := options.recipe(predictors, t.Y)
	blocks := options.blockNumbers(predictors.cols)
	recipe.Config.Progress("reading X", 0, 0)
	t.readPredictors(options)
	if x != nil && extras.Groups == nil {
		t.handleCopies(options)
	}
	if t.copies.leftOut {
		recipe = options.recipe(predictors, t.Y)
	}
	recipe.Config.Blocks = blocks
	recipe.Unsupervised, recipe.GroupLabels = x == nil, extras.Groups
	t.watchSource()
	if meanWeight := t.weigh(recipe.Intercept); options.Method == methodPaper && meanWeight > 1 {
		options.countAsRepeats(&recipe, meanWeight, len(t.Rows))
	}
	data, centre, rms := t.Data, t.centre(recipe.Intercept), t.RMS
	root := design.NewRoot(pool, t.x.store, centre, rms, options.MaxGatherBytes)
	data.X = root

	m := &Model{
		Options: options, Unsupervised: x == nil, Controls: recipe.Controls,
		NumSamples: responses.rows, NumPredictors: predictors.cols, NumResponses: responses.cols,
		PredictorNames: slices.Clone(predictors.Names), ResponseNames: slices.Clone(responses.Names),
	}
	m.Options.Progress, m.predictorMeans = nil, t.fill
	var fitted *fit.Fitted
	if options.gaussian() {
		m.chooseRank(&recipe, root, func() fit.Data { return data })
		fitted = recipe.Run(data)
	} else {
		scoring := recipe.Scoring(data, t.samples(options), options.Penalty == penaltyNone)
		m.chooseRank(&recipe, root, scoring.First)
		fitted = scoring.Run(recipe)
	}
	m.assemble(fitted, recipe.Config, centre, rms)
	m.measure(fitted.Data())
	m.adoptFamilies(fitted, responses)
	m.infer(fitted, rms)
	m.noteDiscrete(data.Y)
	m.noteRanges(data.Y)
	m.Passes = t.passes + root.Passes
	t.warnOfUnused(fitted.Result)
	t.warnOfMistakes(fitted.Result, m, extras.Groups != nil)
	extras.review(fitted.Result, options)
	m.review(fitted, recipe.Config, data, responses)
	if flaw := m.firstFlaw(); flaw != "" {
		refuse("the fit left the range of floating point (%s); bring the units of X and Y, and the options, nearer to 1", flaw)
	}
	return m.asAsked()
}

// chooseRank fixes the recipe's rank by cross-validation, if that is its rule.
func (m *Model) chooseRank(recipe *fit.Recipe, root *design.Root, dataOf func() fit.Data) {
	if recipe.Config.RankRule != estimate.RankCV {
		return
	}
	data := dataOf()
	errors := recipe.CrossValidateRank(root, data)
	m.RankCV = newRankCV(errors, data.Rows, m.NumSamples)
	recipe.Config.RankRule, recipe.Config.Rank = estimate.RankFixed, errors.Best()
}

func newRankCV(errors fit.RankErrors, rows []int, n int) *RankCV {
	cv := &RankCV{Ranks: thin.Range(len(errors.Mean)), Error: errors.Fold, MeanError: errors.Mean, FoldID: slices.Repeat([]int{-1}, n)}
	for i, row := range rows {
		cv.FoldID[row] = errors.ID[i]
	}
	return cv
}

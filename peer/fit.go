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
// X is the identity. Rows of y with no response are left out, and so are copies of rows under
// the refined method.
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

	t := readResponses(pool, predictors, responses, options)
	options.mustHaveFolds(responses.rows, t.Rows)
	extras.mustSuit(options, responses, t.Rows)
	recipe := options.recipe(predictors, t.Y)
	recipe.Config.Progress("reading X", 0, 0)
	t.readPredictors(options)
	if x != nil && extras.Groups == nil {
		t.handleCopies(options)
	}
	if t.copies.leftOut {
		recipe = options.recipe(predictors, t.Y)
	}
	recipe.Unsupervised, recipe.GroupLabels = x == nil, extras.Groups
	t.watchSource()
	data, centre, spread := t.Data, t.centre(recipe.Intercept), t.Spread
	root := design.NewRoot(pool, t.x.store, centre, spread, options.MaxGatherBytes)
	data.X = root

	m := &Model{
		Options: options, Unsupervised: x == nil, Controls: recipe.Controls,
		NumSamples: responses.rows, NumPredictors: predictors.cols, NumResponses: responses.cols,
		PredictorNames: slices.Clone(predictors.Names), ResponseNames: slices.Clone(responses.Names),
	}
	m.Options.Progress, m.predictorMeans = nil, t.fill
	if recipe.Config.RankRule == estimate.RankCV {
		errors := recipe.CrossValidateRank(root, data)
		m.RankCV = newRankCV(errors, data.Rows, responses.rows)
		recipe.Config.RankRule, recipe.Config.Rank = estimate.RankFixed, errors.Best()
	}
	fitted := recipe.Run(data)
	m.assemble(fitted, recipe.Config, centre, spread)
	m.measure(data)
	m.infer(fitted.Inference, data.Y, spread)
	m.Passes = t.passes + root.Passes
	t.warnOfUnused(fitted.Result)
	t.warnOfMistakes(fitted.Result, m, extras.Groups != nil)
	extras.review(fitted.Result, options)
	m.review(fitted, recipe.Config, data, responses)
	if flaw := m.firstFlaw(); flaw != "" {
		refuse("the fit left the range of floating point (%s); bring the units of X and Y, and the options, nearer to 1", flaw)
	}
	return m, nil
}

func newRankCV(errors fit.RankErrors, rows []int, n int) *RankCV {
	cv := &RankCV{Ranks: thin.Range(len(errors.Mean)), Error: errors.Fold, MeanError: errors.Mean, FoldID: slices.Repeat([]int{-1}, n)}
	for i, row := range rows {
		cv.FoldID[row] = errors.ID[i]
	}
	return cv
}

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
// X is the identity. Rows of y with no response are left out.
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

	var data fit.Data
	data.Rows, data.Y = responses.observed(pool, *options.FitIntercept)
	recipe := options.recipe(predictors, data.Rows, data.Y)
	extras.mustSuit(options, responses, data.Rows)
	recipe.Unsupervised, recipe.GroupLabels = x == nil, extras.Groups
	recipe.Config.Progress("reading X", 0, 0)
	var empty []int
	if options.MissingX == missingXMean {
		predictors, empty = predictors.filledWithMeans(pool, data.Rows)
	}
	means, spread := predictors.moments(pool, data.Rows, recipe.Intercept)
	centre := means
	if !recipe.Intercept {
		centre = make([]float64, len(means))
	}
	root := design.NewRoot(pool, predictors.store, centre, spread, options.MaxGatherBytes)
	data.X, data.Spread = root, spread

	m := &Model{
		Options: options, Unsupervised: x == nil, Controls: recipe.Controls,
		NumSamples: responses.rows, NumPredictors: predictors.cols, NumResponses: responses.cols,
		PredictorNames: slices.Clone(predictors.Names), ResponseNames: slices.Clone(responses.Names),
	}
	m.Options.Progress = nil
	if options.MissingX == missingXMean {
		m.predictorMeans = slices.Clone(means)
	}
	if recipe.Config.RankRule == estimate.RankCV {
		errors := recipe.CrossValidateRank(root, data)
		m.RankCV = newRankCV(errors, data.Rows, responses.rows)
		recipe.Config.RankRule, recipe.Config.Rank = estimate.RankFixed, errors.Best()
	}
	fitted := recipe.Run(data)
	m.assemble(fitted, recipe.Config, centre, spread)
	m.Passes = 1 + root.Passes
	predictors.warnOfEmpty(fitted.Result, empty)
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

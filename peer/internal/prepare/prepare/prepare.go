// Package prepare takes the arguments of a fit to the data that a method learns from.
// It aborts with an ErrValue for data that cannot be fitted, or whose fit would be wrong, and warns of everyday mistakes.
package prepare

import (
	"context"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/parallel"
)

// Data is what a method learns from. The covariates count as columns of X, after its own.
type Data struct {
	Pool *parallel.Pool
	// Options has its defaults, and Intercept is its FitIntercept.
	Options   options.Settings
	Intercept bool
	// Arguments has all the caller's rows. The Predictors of an Unsupervised fit are the identity.
	input.Arguments
	Unsupervised bool
	// Coding says how the Covariates, which now hold numbers alone, were coded.
	Coding []input.Covariate
	// Controls lists the columns that are controls or covariates, in ascending order.
	Controls []int
	Maps     input.Maps

	// Outcomes has all the rows. A Gaussian Y has had its offset taken off, and then has none.
	Outcomes  input.Outcomes
	HasOffset bool
	// Answered lists the rows that have a response and a weight above zero, and Observed is Y on those.
	Answered []int
	Observed *response.Y

	// Rows lists those of them that are in use, which copies are not. Y has those alone, and no weights.
	Rows []int
	Y    *response.Y
	// RowWeights has one for every row of X, or is nil if they are equal. MeanWeight is that of the rows in use.
	RowWeights []float64
	MeanWeight float64
	// Means holds each column's weighted mean over the rows in use, and RMS its spread about the Centre, or zero if it is constant.
	Means, RMS []float64
	// Fill is what the holes of X read as, or nil if it may have none.
	Fill []float64

	// Repeated is nil unless the rows are a table of frequencies. It is then fitted in their place,
	// and its Origin holds the caller's row for each of its own.
	Repeated *Data
	Origin   []int
	// Passes counts the requests to X so far.
	Passes int

	// keepsCopies is set where too few rows would be left without them for the rank.
	keepsCopies bool
	warnings    estimate.Warnings
}

// New checks the arguments of a fit, settles which rows are in use and what they weigh, and takes the moments of the columns.
func New(ctx context.Context, args input.Arguments, o options.Settings) *Data {
	d := check(ctx, args, o)
	d.Options.Reporter()("reading X", 0, 0)
	d.readColumns()
	d.weighByTrials()
	d.Repeated = d.repeated()
	if d.Repeated == nil && !d.Unsupervised && d.groupCount() < 2 {
		d.mergeCopies()
	}
	d.groupReplicates()
	d.watchSource()
	d.weigh()
	d.mustBeSound()
	return d
}

// readColumns checks the values of X and the covariates, fills the holes of X if the options say so, and takes their moments.
func (d *Data) readColumns() {
	d.Covariates.MustHaveNoCode(d.Pool, nil, input.Known{})
	if !d.Unsupervised {
		d.Predictors.MustHaveNoCode(d.Pool, nil, input.Known{})
	}
	if d.Options.MissingX != options.MissingXMean {
		d.takeMoments()
		return
	}
	d.Predictors.MustHaveControls(d.Pool, d.Controls[:len(d.Controls)-d.Covariates.Cols])
	filled, empty := d.Predictors.FilledWithMeans(d.Pool, d.Rows)
	if d.Predictors = filled; len(empty) > 0 {
		d.warn("%s%s has no observed value, and so no effect; drop it", filled.Column(empty[0]), input.LikeOthers(len(empty)-1))
	}
	d.takeMoments()
	d.Fill = slices.Clone(d.Means[:d.Predictors.Cols])
}

func (d *Data) takeMoments() {
	d.Means, d.RMS = d.Predictors.Moments(d.Pool, d.Rows, d.Intercept)
	d.Passes++
	if d.Covariates.Given {
		means, rms := d.Covariates.Moments(d.Pool, d.Rows, d.Intercept)
		d.Means, d.RMS = slices.Concat(d.Means, means), slices.Concat(d.RMS, rms)
	}
}

// Store returns X with the covariates beside it.
func (d *Data) Store() matrix.Store {
	if !d.Covariates.Given {
		return d.Predictors.Store
	}
	return matrix.Join(d.Predictors.Store, d.Covariates.Store.(*matrix.Dense))
}

// Centre is what is taken off each column.
func (d *Data) Centre() []float64 {
	if d.Intercept {
		return d.Means
	}
	return make([]float64, len(d.Means))
}

// GatherLimit is the number of columns that may be held at once.
func (d *Data) GatherLimit() int { return d.Options.MaxGatherBytes / (8 * d.Predictors.Rows) }

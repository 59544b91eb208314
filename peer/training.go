package peer

import (
	"slices"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// training is the checked data of a fit, on the rows in use. Its Data still lacks X.
type training struct {
	fit.Data
	x, y input
	// means holds each predictor's mean, and fill what its holes read as, if they may be there.
	means, fill []float64
	// emptyColumns lists the predictors with no observed value.
	emptyColumns []int
	// offsets is nil if there are none, or if Y is Gaussian and so has had them taken off.
	offsets offsets
	// unanswered counts the rows with no response.
	unanswered int
	copies     copies
	// passes counts the rounds over X so far, and gatherLimit the columns that may be held at once.
	passes, gatherLimit int
}

// readResponses starts with the rows that have a response, and a weight above zero.
func readResponses(pool *parallel.Pool, x, y input, extras Extras, o Options) *training {
	t := &training{x: x, y: y, gatherLimit: o.MaxGatherBytes / (8 * x.rows)}
	extras.mustWeigh(y)
	t.RowWeights, t.offsets = extras.Weights, extras.offsets(pool, y, y.cols)
	all, weightless := extras.withoutWeightless(y.responseRows(pool))
	o.mustSuitFamilies(y, all)
	if o.gaussian() {
		all, t.offsets = t.offsets.takenFrom(all), nil
	}
	t.Rows, t.Y = y.observed(pool, all, *o.FitIntercept)
	t.unanswered = y.rows - len(t.Rows) - weightless
	return t
}

// readPredictors checks the values of X, and takes their moments.
func (t *training) readPredictors(o Options) {
	if o.MissingX == missingXMean {
		t.x, t.emptyColumns = t.x.filledWithMeans(t.Y.Pool, t.Rows)
	}
	t.takeMoments(o)
	if o.MissingX == missingXMean {
		t.fill = slices.Clone(t.means)
	}
}

func (t *training) takeMoments(o Options) {
	t.means, t.RMS = t.x.moments(t.Y.Pool, t.Rows, *o.FitIntercept)
	t.passes++
}

// handleCopies finds copied rows, which would pass for new evidence, and in a refined fit
// leaves them out and gives their weight to the rows that they repeat.
func (t *training) handleCopies(o Options) {
	t.copies = t.findCopies()
	if t.copies.count == 0 || o.Method != methodRefined || o.Rank.value > len(t.copies.distinct) {
		return
	}
	t.copies.leftOut = true
	merged := make([]float64, t.y.rows)
	for at, first := range t.copies.original {
		weight := 1.0
		if t.RowWeights != nil {
			weight = t.RowWeights[t.Rows[at]]
		}
		merged[t.Rows[first]] += weight
	}
	t.Rows, t.RowWeights = thin.Pick(t.Rows, t.copies.distinct), merged
	t.Y = t.y.summarise(t.Y.Pool, t.Y.Rows, t.copies.distinct, *o.FitIntercept)
	t.takeMoments(o)
}

// centre is what is taken off each predictor.
func (t *training) centre(intercept bool) []float64 {
	if intercept {
		return t.means
	}
	return make([]float64, t.x.cols)
}

// varyingColumns lists up to count predictors that are not constant, from all over X.
func (t *training) varyingColumns(count int) []int {
	varying := thin.Where(t.x.cols, func(j int) bool { return t.RMS[j] > 0 })
	return thin.Pick(varying, thin.Spaced(len(varying), count))
}

// warnOfUnused tells of the rows and columns that had no part in the fit.
func (t *training) warnOfUnused(result *estimate.Result) {
	if t.unanswered > 0 {
		result.Warn(estimate.WarnData, "%d of the %d rows of Y have no observed response and were left out", t.unanswered, t.y.rows)
	}
	t.copies.warn(result, t.y)
	if empty := t.emptyColumns; len(empty) > 0 {
		result.Warn(estimate.WarnData, "%s%s has no observed value, and so no effect; drop it", t.x.column(empty[0]), likeOthers(len(empty)-1))
	}
}

package prepare

import (
	"fmt"
	"math"
	"math/rand/v2"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
)

// mergeCopies finds copied rows, which would pass for new evidence, leaves them out,
// and gives their weight to the rows that they repeat.
func (d *Data) mergeCopies() {
	original := d.originals()
	distinct := lint.Distinct(original)
	if len(distinct) == len(original) {
		return
	}
	example := d.shown(lint.FirstTie(original))
	found := fmt.Sprintf("%d of the %d rows are copies in both X and Y, as row %d is of row %d",
		len(original)-len(distinct), d.Responses.Rows, example[1], example[0])
	if d.keepsCopies = d.Options.Rank.Value > len(distinct); d.keepsCopies {
		d.warn("%s, which leads to overfitting; drop them, or label them in groups", found)
		return
	}
	d.warn("%s, and were left out, each adding its weight to the row that it repeats; "+
		"to keep them, give groups, with a label per independent sample", found)
	merged := make([]float64, d.Responses.Rows)
	for at, first := range original {
		merged[d.Rows[first]] += d.weight(d.Rows[at])
	}
	d.Rows, d.RowWeights = thin.Pick(d.Rows, distinct), merged
	d.Y = d.Responses.Summarise(d.Pool, d.Y.Rows, distinct, d.Intercept)
	d.takeMoments()
}

// originals returns lint.Originals for the rows in use.
// It reads X only if rows are equal in Y, and all of X only if a few columns cannot tell them apart.
func (d *Data) originals() []int {
	const sampled = lint.SampledForCopies
	// A few responses usually tell all rows apart.
	const few = 6
	if d.Responses.Cols > 2*few && lint.RowKeys(d.Y.Rows, few).TiedPairs() == 0 {
		return nil
	}
	y := lint.Side{Keys: d.outcomeKeys(), Columns: func() [][]float64 {
		return lint.Columns(d.Y.Rows, thin.Spaced(d.Responses.Cols, sampled))
	}}
	if y.Keys.TiedPairs() == 0 {
		return nil
	}
	// A round over a source is too dear to spend on the ties of discrete responses.
	remote := d.Predictors.Remote()
	if remote && !lint.TiesExceedChance(y.Keys, y.Columns()) || !remote && d.fewColumnsSeparate(y.Keys) {
		return nil
	}
	x := lint.Side{Keys: make(lint.Keys, len(d.Rows)).With(d.fingerprints(len(d.RMS))), Columns: func() [][]float64 {
		columns := d.varyingColumns(min(sampled, max(1, d.GatherLimit())))
		covariates := thin.Where(len(d.RMS), func(j int) bool { return j >= d.Predictors.Cols && d.RMS[j] > 0 })
		if columns = append(columns, covariates[:min(len(covariates), sampled-len(columns))]...); len(columns) == 0 {
			return nil
		}
		d.Passes++
		return thin.PickEach(d.Store().Gather(d.Pool, columns), d.Rows)
	}}
	return lint.Originals(x, y)
}

// outcomeKeys hashes Y, the offset and the trials in each row in use.
func (d *Data) outcomeKeys() lint.Keys {
	keys := lint.RowKeys(d.Y.Rows, d.Responses.Cols)
	for j := range thin.Len(d.Outcomes.Offset) {
		keys = keys.With(d.Outcomes.Offset.Column(j, d.Rows))
	}
	for j := range thin.Len(d.Outcomes.Trials) {
		keys = keys.With(d.Outcomes.Trials.Column(j, d.Rows))
	}
	return keys
}

// fewColumnsSeparate reports whether a sample of the columns of X breaks every tie among the keys.
func (d *Data) fewColumnsSeparate(keys lint.Keys) bool {
	// Two columns do for continuous values. Beyond a sixteenth of X, one product with all of it is cheaper.
	for count := 2; count <= max(2, min(128, d.Predictors.Cols/16)); count *= 4 {
		_, columns := d.glimpse(d.varyingColumns(count))
		if len(columns) == 0 {
			return false
		}
		keys = keys.With(columns...)
		if keys.TiedPairs() == 0 {
			return true
		}
	}
	return false
}

// fingerprints returns a number per row in use that is equal just where the rows are in the first width columns: a random
// combination of the standardised columns, cut to the digits that the order of a sum cannot change.
func (d *Data) fingerprints(width int) []float64 {
	const resolution = 1e-11
	weights := thin.Random(rand.New(rand.NewPCG(0, 0)), 1, len(d.RMS))
	clear(weights[0][width:])
	thin.ScaleEntries(thin.Inverses(d.RMS), weights)
	sums := design.NewRoot(d.Pool, d.Store(), d.Means, d.RMS, 0).Mul(weights)
	d.Passes++
	prints, step := thin.Pick(sums[0], d.Rows), resolution*math.Sqrt(float64(len(d.RMS)))
	for i := range prints {
		prints[i] = math.Round(prints[i] / step)
	}
	return prints
}

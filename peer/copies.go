package peer

import (
	"math"
	"math/rand/v2"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/inspect"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/thin"
)

// copies describes the rows that repeat an earlier one in both X and Y.
type copies struct {
	count   int
	example inspect.Pair
	// distinct lists the other rows, by their places among those in use.
	distinct []int
	// original holds the place of the first row that each one equals.
	original []int
	leftOut  bool
}

// findCopies reads X only if rows are equal in Y, and all of X only if a few columns cannot tell them apart.
func (t *training) findCopies() copies {
	const sampled = inspect.SampledForCopies
	// A few responses usually tell all rows apart.
	const few = 6
	if t.y.cols > 2*few && inspect.RowKeys(t.Y.Rows, few).TiedPairs() == 0 {
		return copies{}
	}
	y := inspect.Side{Keys: inspect.RowKeys(t.Y.Rows, t.y.cols), Columns: func() [][]float64 {
		return inspect.Columns(t.Y.Rows, thin.Spaced(t.y.cols, sampled))
	}}
	for j := range thin.Len(t.offsets) {
		y.Keys = y.Keys.With(t.offsets.column(j, t.Rows))
	}
	if y.Keys.TiedPairs() == 0 {
		return copies{}
	}
	// A round over a source is too dear to spend on the ties of discrete responses.
	_, remote := t.x.store.(*matrix.Remote)
	if remote && !inspect.TiesExceedChance(y.Keys, y.Columns()) || !remote && t.fewColumnsSeparate(y.Keys) {
		return copies{}
	}
	x := inspect.Side{Keys: make(inspect.Keys, len(t.Rows)).With(t.fingerprints()), Columns: func() [][]float64 {
		columns := t.varyingColumns(min(sampled, max(1, t.gatherLimit)))
		if len(columns) == 0 {
			return nil
		}
		t.passes++
		return thin.PickEach(t.x.store.Gather(t.Y.Pool, columns), t.Rows)
	}}
	original := inspect.Originals(x, y)
	if original == nil {
		return copies{}
	}
	found := copies{distinct: inspect.Distinct(original), original: original}
	found.count = len(original) - len(found.distinct)
	for i, first := range original {
		if first != i {
			found.example = inspect.Pair{t.Rows[first], t.Rows[i]}
			break
		}
	}
	return found
}

// fewColumnsSeparate reports whether a sample of the columns of X breaks every tie among the keys.
func (t *training) fewColumnsSeparate(keys inspect.Keys) bool {
	// Two columns do for continuous values. Beyond a sixteenth of X, one product with all of it is cheaper.
	for count := 2; count <= max(2, min(128, t.x.cols/16)); count *= 4 {
		_, columns := t.glimpse(t.varyingColumns(count))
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

// fingerprints returns a number per row in use that is equal just where the rows of X are: a random
// combination of the standardised columns, cut to the digits that the order of a sum cannot change.
func (t *training) fingerprints() []float64 {
	const resolution = 1e-11
	weights := thin.Random(rand.New(rand.NewPCG(0, 0)), 1, t.x.cols)
	thin.ScaleEntries(thin.Inverses(t.RMS), weights)
	sums := design.NewRoot(t.Y.Pool, t.x.store, t.means, t.RMS, 0).Mul(weights)
	t.passes++
	prints, step := thin.Pick(sums[0], t.Rows), resolution*math.Sqrt(float64(t.x.cols))
	for i := range prints {
		prints[i] = math.Round(prints[i] / step)
	}
	return prints
}

func (c copies) warn(result *estimate.Result, y input) {
	if c.count == 0 {
		return
	}
	outcome := "which leads to overfitting; drop them, or label them in groups"
	if c.leftOut {
		outcome = "and were left out, each adding its weight to the row that it repeats; to keep them, give groups, with a label per independent sample"
	}
	result.Warn(estimate.WarnData, "%d of the %d rows are copies in both X and Y, as row %d is of row %d, %s",
		c.count, y.rows, c.example[1]+y.IndexBase, c.example[0]+y.IndexBase, outcome)
}

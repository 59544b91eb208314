package prepare

import (
	"math"
	"math/rand/v2"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
)

// Copies describes the rows that repeat an earlier one in both X and Y.
type Copies struct {
	Count   int
	Example lint.Pair
	// LeftOut says that each has added its weight to the row that it repeats, and is no longer in use.
	LeftOut bool
	// distinct lists the other rows, by their places among those in use.
	distinct []int
	// original holds the place of the first row that each one equals.
	original []int
}

// mergeCopies finds copied rows, which would pass for new evidence, leaves them out,
// and gives their weight to the rows that they repeat.
func (s *Set) mergeCopies() {
	s.Copies = s.findCopies()
	distinct := s.Copies.distinct
	if s.Copies.Count == 0 || s.Options.Rank.Value > len(distinct) {
		return
	}
	s.Copies.LeftOut = true
	merged := make([]float64, s.Responses.Rows)
	for at, first := range s.Copies.original {
		merged[s.Rows[first]] += s.weight(s.Rows[at])
	}
	s.Rows, s.RowWeights = thin.Pick(s.Rows, distinct), merged
	s.Y = s.Responses.Summarise(s.Pool, s.Y.Rows, distinct, *s.Options.FitIntercept)
	s.takeMoments()
}

// findCopies reads X only if rows are equal in Y, and all of X only if a few columns cannot tell them apart.
func (s *Set) findCopies() Copies {
	const sampled = lint.SampledForCopies
	// A few responses usually tell all rows apart.
	const few = 6
	if s.Responses.Cols > 2*few && lint.RowKeys(s.Y.Rows, few).TiedPairs() == 0 {
		return Copies{}
	}
	y := lint.Side{Keys: s.outcomeKeys(), Columns: func() [][]float64 {
		return lint.Columns(s.Y.Rows, thin.Spaced(s.Responses.Cols, sampled))
	}}
	if y.Keys.TiedPairs() == 0 {
		return Copies{}
	}
	// A round over a source is too dear to spend on the ties of discrete responses.
	remote := s.Predictors.Remote()
	if remote && !lint.TiesExceedChance(y.Keys, y.Columns()) || !remote && s.fewColumnsSeparate(y.Keys) {
		return Copies{}
	}
	x := lint.Side{Keys: make(lint.Keys, len(s.Rows)).With(s.fingerprints(len(s.RMS))), Columns: func() [][]float64 {
		columns := s.VaryingColumns(min(sampled, max(1, s.gatherLimit())))
		covariates := thin.Where(len(s.RMS), func(j int) bool { return j >= s.Predictors.Cols && s.RMS[j] > 0 })
		if columns = append(columns, covariates[:min(len(covariates), sampled-len(columns))]...); len(columns) == 0 {
			return nil
		}
		s.Passes++
		return thin.PickEach(s.store().Gather(s.Pool, columns), s.Rows)
	}}
	original := lint.Originals(x, y)
	if original == nil {
		return Copies{}
	}
	found := Copies{distinct: lint.Distinct(original), original: original}
	found.Count = len(original) - len(found.distinct)
	for i, first := range original {
		if first != i {
			found.Example = lint.Pair{s.Rows[first], s.Rows[i]}
			break
		}
	}
	return found
}

// outcomeKeys hashes Y, the offset and the trials in each row in use.
func (s *Set) outcomeKeys() lint.Keys {
	keys := lint.RowKeys(s.Y.Rows, s.Responses.Cols)
	for j := range thin.Len(s.Outcomes.Offset) {
		keys = keys.With(s.Outcomes.Offset.Column(j, s.Rows))
	}
	for j := range thin.Len(s.Outcomes.Trials) {
		keys = keys.With(s.Outcomes.Trials.Column(j, s.Rows))
	}
	return keys
}

// fewColumnsSeparate reports whether a sample of the columns of X breaks every tie among the keys.
func (s *Set) fewColumnsSeparate(keys lint.Keys) bool {
	// Two columns do for continuous values. Beyond a sixteenth of X, one product with all of it is cheaper.
	for count := 2; count <= max(2, min(128, s.Predictors.Cols/16)); count *= 4 {
		_, columns := s.Glimpse(s.VaryingColumns(count))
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
func (s *Set) fingerprints(width int) []float64 {
	const resolution = 1e-11
	weights := thin.Random(rand.New(rand.NewPCG(0, 0)), 1, len(s.RMS))
	clear(weights[0][width:])
	thin.ScaleEntries(thin.Inverses(s.RMS), weights)
	sums := design.NewRoot(s.Pool, s.store(), s.Means, s.RMS, 0).Mul(weights)
	s.Passes++
	prints, step := thin.Pick(sums[0], s.Rows), resolution*math.Sqrt(float64(len(s.RMS)))
	for i := range prints {
		prints[i] = math.Round(prints[i] / step)
	}
	return prints
}

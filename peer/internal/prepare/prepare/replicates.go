package prepare

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

// TakesRowsAsIndependent reports whether the fit's tests and expected scores rest on that, where groups could tell it otherwise.
func (s *Set) TakesRowsAsIndependent() bool {
	return s.Groups == nil && s.Repeated == nil && !s.Unsupervised && s.Options.Infers()
}

// groupReplicates makes a group of each set of rows that are equal in X, if those are plainly repeated measures of one sample.
// It reads a few columns of X, and all of X only if those leave many rows tied. A source is not worth that round.
func (s *Set) groupReplicates() {
	if !s.TakesRowsAsIndependent() || s.Predictors.Remote() {
		return
	}
	var columns thin.Block
	for _, count := range []int{2, lint.SampledForCopies} {
		_, columns = s.Glimpse(s.VaryingColumns(count))
		if !make(lint.Keys, len(s.Rows)).With(columns...).ManyTied() {
			return
		}
	}
	if columns == nil {
		columns = thin.PickEach(s.Predictors.Store.Gather(s.Pool, s.VaryingColumns(lint.SampledForCopies)), s.Rows)
	}
	if !lint.TiesAreReplicates(make(lint.Keys, len(s.Rows)).With(columns...), columns, s.Predictors.Cols, s.Y) {
		return
	}
	keys := make(lint.Keys, len(s.Rows)).With(s.fingerprints(s.Predictors.Cols))
	if !lint.TiesAreReplicates(keys, columns, s.Predictors.Cols, s.Y) {
		return
	}
	s.Groups = thin.Range(s.Responses.Rows)
	example := lint.Pair{}
	for at, first := range keys.Firsts() {
		row, firstRow := s.Rows[at], s.Rows[first]
		if s.Groups[row] = firstRow; example[1] == 0 && first != at {
			example = lint.Pair{firstRow, row}
		}
		if folds := s.Options.FoldID; folds != nil && folds[row] != folds[firstRow] {
			fault.Refuse("rows %d and %d are replicates, equal in X and alike in Y, but fold_id puts them in different folds; "+
				"leave fold_id out, or if the rows are independent, give each its own label in groups", firstRow+s.Responses.IndexBase, row+s.Responses.IndexBase)
		}
	}
	s.Warnings.Warn(estimate.WarnData, "many rows are equal in X and alike in Y, as rows %d and %d are, so each such set was taken for the "+
		"replicates of one sample, as if it had one label in groups; give groups to say which rows belong together",
		example[0]+s.Responses.IndexBase, example[1]+s.Responses.IndexBase)
}

package prepare

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
)

// takesRowsAsIndependent reports whether the fit's tests and expected scores rest on that, where groups could tell it otherwise.
func (d *Data) takesRowsAsIndependent() bool {
	return d.Groups == nil && d.Repeated == nil && !d.Unsupervised && d.Options.Infers()
}

// groupReplicates makes a group of each set of rows that are equal in X, if those are plainly repeated measures of one sample.
// It reads a few columns of X, and all of X only if those leave many rows tied. A source is not worth that round.
func (d *Data) groupReplicates() {
	if !d.takesRowsAsIndependent() || d.Predictors.Remote() {
		return
	}
	var columns thin.Block
	for _, count := range []int{2, lint.SampledForCopies} {
		_, columns = d.glimpse(d.varyingColumns(count))
		if !make(lint.Keys, len(d.Rows)).With(columns...).ManyTied() {
			return
		}
	}
	if columns == nil {
		columns = thin.PickEach(d.Predictors.Store.Gather(d.Pool, d.varyingColumns(lint.SampledForCopies)), d.Rows)
	}
	if !lint.TiesAreReplicates(make(lint.Keys, len(d.Rows)).With(columns...), columns, d.Predictors.Cols, d.Y) {
		return
	}
	keys := make(lint.Keys, len(d.Rows)).With(d.fingerprints(d.Predictors.Cols))
	if !lint.TiesAreReplicates(keys, columns, d.Predictors.Cols, d.Y) {
		return
	}
	d.Groups = thin.Range(d.Responses.Rows)
	firsts := keys.Firsts()
	for at, first := range firsts {
		d.Groups[d.Rows[at]] = d.Rows[first]
	}
	d.mustKeepGroups("are replicates, equal in X and alike in Y", "leave fold_id out, or if the rows are independent, give each its own label in groups")
	example := d.shown(lint.FirstTie(firsts))
	d.warn("many rows are equal in X and alike in Y, as rows %d and %d are, so each such set was taken for the "+
		"replicates of one sample, as if it had one label in groups; give groups to say which rows belong together", example[0], example[1])
}

// shown returns two places among the rows in use as the caller numbers them.
func (d *Data) shown(places lint.Pair) lint.Pair {
	return lint.Pair{d.Rows[places[0]] + d.Responses.IndexBase, d.Rows[places[1]] + d.Responses.IndexBase}
}

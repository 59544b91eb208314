package prepare

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// The search for mistakes in the data reads only a few columns of X, picked by their moments and names,
// and from a source only those that come with the fit's own gathers. This file picks them.

const (
	// sampledColumns tell rows apart, even rows of genotypes.
	sampledColumns = 24
	// suspectColumns is the most that one clue puts forward.
	suspectColumns = 8
)

// watchSource has a source keep the columns that the warnings will want.
func (d *Data) watchSource() {
	remote, ok := d.Predictors.Store.(*matrix.Remote)
	if !ok {
		return
	}
	// Each further column may cost a source a whole chunk, so its spread must stand out, as a code makes it.
	typical := slices.Sorted(slices.Values(thin.Pick(d.RMS, d.varyingColumns(sampledColumns))))
	outlying := slices.DeleteFunc(design.Largest(d.RMS[:d.Predictors.Cols], suspectColumns), func(j int) bool { return d.RMS[j] <= 3*typical[len(typical)/2] })
	wanted := slices.Concat(outlying, d.responseSuspects())
	// The fit's own columns need nearly all of max_gather_bytes.
	spare := d.GatherLimit() / 8
	d.Predictors.Store = remote.Keeping(firstOf(wanted, spare), min(len(wanted)+sampledColumns, spare))
}

// glimpse returns those of the wanted columns of X that vary and come cheaply, on the rows in use.
func (d *Data) glimpse(wanted []int) (at []int, columns [][]float64) {
	if len(wanted) == 0 {
		return nil, nil
	}
	found := matrix.Glimpse(d.Pool, d.Predictors.Store, wanted)
	at = slices.DeleteFunc(slices.Sorted(maps.Keys(found)), func(j int) bool { return d.RMS[j] == 0 })
	for _, j := range at {
		columns = append(columns, found[j])
	}
	// The columns of a source are only borrowed.
	if d.Predictors.Remote() || len(d.Rows) < d.Predictors.Rows {
		columns = thin.PickEach(columns, d.Rows)
	}
	return at, columns
}

// sample is a glimpse of up to count columns from all over X.
func (d *Data) sample(count int) thin.Block {
	_, columns := d.glimpse(d.varyingColumns(count))
	return columns
}

// standardisedGlimpse is glimpse with each column centred and scaled.
func (d *Data) standardisedGlimpse(wanted []int) (at []int, columns [][]float64) {
	at, columns = d.glimpse(wanted)
	for c, j := range at {
		floats.AddConst(-d.Means[j], columns[c])
		floats.Scale(1/d.RMS[j], columns[c])
	}
	return at, columns
}

// varyingColumns lists up to count predictors that are not constant, from all over X.
func (d *Data) varyingColumns(count int) []int {
	varying := thin.Where(d.Predictors.Cols, func(j int) bool { return d.RMS[j] > 0 })
	return thin.Sample(varying, count)
}

func firstOf(columns []int, count int) []int { return columns[:min(len(columns), count)] }

// Columns copies the listed columns out of rows.
func Columns(rows [][]float64, at []int) thin.Block {
	columns := thin.New(len(at), len(rows))
	for i, row := range rows {
		for c, j := range at {
			columns[c][i] = row[j]
		}
	}
	return columns
}

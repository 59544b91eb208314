package prepare

import (
	"maps"
	"math"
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
	d.Predictors.Store = remote.Keeping(wanted[:min(len(wanted), spare)], min(len(wanted)+sampledColumns, spare))
}

// glimpse returns those of the wanted columns of X that vary and come cheaply, on the rows in use.
func (d *Data) glimpse(wanted []int) (at []int, columns [][]float64) {
	if len(wanted) == 0 {
		return nil, nil
	}
	found := matrix.Glimpse(d.Pool, d.Predictors.Store, wanted)
	borrowed := d.Predictors.Remote()
	at = slices.DeleteFunc(slices.Sorted(maps.Keys(found)), func(j int) bool { return d.RMS[j] == 0 })
	for _, j := range at {
		column := found[j]
		if borrowed || len(d.Rows) < d.Predictors.Rows {
			column = thin.Pick(column, d.Rows)
		}
		columns = append(columns, column)
	}
	return at, columns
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

// responseSuspects lists predictors with the name of a response, or with its mean.
func (d *Data) responseSuspects() []int {
	var sameName, sameMean []int
	if d.Predictors.Names != nil && d.Responses.Names != nil {
		isResponse := make(map[string]bool, d.Responses.Cols)
		for _, name := range d.Responses.Names {
			isResponse[name] = true
		}
		sameName = thin.Where(d.Predictors.Cols, func(j int) bool { return isResponse[d.Predictors.Names[j]] })
	}
	centres := slices.Sorted(slices.Values(d.Y.Centre))
	for j, mean := range d.Means[:d.Predictors.Cols] {
		// Centred columns all share their mean, which is then no clue.
		rounding := 1e-7 * d.RMS[j]
		at, _ := slices.BinarySearch(centres, mean-rounding)
		if at < len(centres) && centres[at] < mean+rounding && math.Abs(mean) > rounding {
			sameMean = append(sameMean, j)
		}
	}
	return slices.Concat(sameName[:min(len(sameName), suspectColumns)], sameMean[:min(len(sameMean), suspectColumns)])
}

// varyingColumns lists up to count predictors that are not constant, from all over X.
func (d *Data) varyingColumns(count int) []int {
	varying := thin.Where(d.Predictors.Cols, func(j int) bool { return d.RMS[j] > 0 })
	return thin.Pick(varying, thin.Spaced(len(varying), count))
}

package prepare

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// The search for mistakes in the data reads only a few columns of X, picked by their moments and names,
// and from a source only those that come with the fit's own gathers. This file picks them.

const (
	// SampledColumns tell rows apart, even rows of genotypes.
	SampledColumns = 24
	// SuspectColumns is the most that one clue puts forward.
	SuspectColumns = 8
)

// watchSource has a source keep the columns that the warnings will want.
func (s *Set) watchSource() {
	remote, ok := s.Predictors.Store.(*matrix.Remote)
	if !ok {
		return
	}
	// Each further column may cost a source a whole chunk, so its spread must stand out, as a code makes it.
	typical := slices.Sorted(slices.Values(thin.Pick(s.RMS, s.VaryingColumns(SampledColumns))))
	outlying := slices.DeleteFunc(Largest(s.RMS[:s.Predictors.Cols], SuspectColumns), func(j int) bool { return s.RMS[j] <= 3*typical[len(typical)/2] })
	wanted := slices.Concat(outlying, s.ResponseSuspects())
	// The fit's own columns need nearly all of max_gather_bytes.
	spare := s.gatherLimit() / 8
	s.Predictors.Store = remote.Keeping(wanted[:min(len(wanted), spare)], min(len(wanted)+SampledColumns, spare))
}

// Glimpse returns those of the wanted columns of X that vary and come cheaply, on the rows in use.
func (s *Set) Glimpse(wanted []int) (at []int, columns [][]float64) {
	if len(wanted) == 0 {
		return nil, nil
	}
	found := matrix.Glimpse(s.Pool, s.Predictors.Store, wanted)
	borrowed := s.Predictors.Remote()
	at = slices.DeleteFunc(slices.Sorted(maps.Keys(found)), func(j int) bool { return s.RMS[j] == 0 })
	for _, j := range at {
		column := found[j]
		if borrowed || len(s.Rows) < s.Predictors.Rows {
			column = thin.Pick(column, s.Rows)
		}
		columns = append(columns, column)
	}
	return at, columns
}

// StandardisedGlimpse is Glimpse with each column centred and scaled.
func (s *Set) StandardisedGlimpse(wanted []int) (at []int, columns [][]float64) {
	at, columns = s.Glimpse(wanted)
	for c, j := range at {
		floats.AddConst(-s.Means[j], columns[c])
		floats.Scale(1/s.RMS[j], columns[c])
	}
	return at, columns
}

// ColumnBudget is how many of a matrix's columns a check may read: all of a small one's, and else a small share.
func (s *Set) ColumnBudget(cols int) int {
	const freeEntries, share, most = 1 << 13, 64, 256
	return min(most, max(1, freeEntries/len(s.Rows), cols/share))
}

// Largest lists up to count positions with the largest positive scores, largest first.
func Largest(scores []float64, count int) (at []int) {
	for j, score := range scores {
		if score > 0 && (len(at) < count || score > scores[at[count-1]]) {
			place := sort.Search(len(at), func(k int) bool { return scores[at[k]] < score })
			at = slices.Insert(at, place, j)
			at = at[:min(len(at), count)]
		}
	}
	return at
}

// ResponseSuspects lists predictors with the name of a response, or with its mean.
func (s *Set) ResponseSuspects() []int {
	var sameName, sameMean []int
	if s.Predictors.Names != nil && s.Responses.Names != nil {
		isResponse := make(map[string]bool, s.Responses.Cols)
		for _, name := range s.Responses.Names {
			isResponse[name] = true
		}
		sameName = thin.Where(s.Predictors.Cols, func(j int) bool { return isResponse[s.Predictors.Names[j]] })
	}
	centres := slices.Sorted(slices.Values(s.Y.Centre))
	for j, mean := range s.Means[:s.Predictors.Cols] {
		// Centred columns all share their mean, which is then no clue.
		rounding := 1e-7 * s.RMS[j]
		at, _ := slices.BinarySearch(centres, mean-rounding)
		if at < len(centres) && centres[at] < mean+rounding && math.Abs(mean) > rounding {
			sameMean = append(sameMean, j)
		}
	}
	return slices.Concat(sameName[:min(len(sameName), SuspectColumns)], sameMean[:min(len(sameMean), SuspectColumns)])
}

// VaryingColumns lists up to count predictors that are not constant, from all over X.
func (s *Set) VaryingColumns(count int) []int {
	varying := thin.Where(s.Predictors.Cols, func(j int) bool { return s.RMS[j] > 0 })
	return thin.Pick(varying, thin.Spaced(len(varying), count))
}

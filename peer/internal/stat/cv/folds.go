// Package cv deals rows into folds, for every method's cross-validation.
package cv

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// Folds splits rows for cross-validation.
type Folds struct {
	// ID holds each row's fold, from 0 to Count-1.
	ID    []int
	Count int
	// Centre says that the model has an intercept, so that each fold is centred anew.
	Centre bool
}

// RandomFolds is DealGroups in a random order.
func RandomFolds(rng *rand.Rand, groups []int, count int, centre bool) Folds {
	return DealGroups(rng.Perm(slices.Max(groups)+1), groups, count, centre)
}

// Groups is thin.Numbered for the labels of rows. It is nil if no two rows share one, and also if all do:
// the rows of a single group can only be compared with each other.
func Groups(labels []int) []int {
	groups, count := thin.Numbered(labels)
	if count < 2 || count == len(labels) {
		return nil
	}
	return groups
}

// DealGroups deals whole groups, numbered from 0, into count folds, or one each if that is fewer. The largest go first,
// and otherwise they go in the given order, each to the smallest fold. So the folds come out nearly equal.
func DealGroups(order, groups []int, count int, centre bool) Folds {
	sizes := make([]int, len(order))
	for _, group := range groups {
		sizes[group]++
	}
	order = slices.SortedStableFunc(slices.Values(order), func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	foldOf, foldSizes := make([]int, len(sizes)), make([]int, min(len(sizes), count))
	for _, group := range order {
		foldOf[group] = slices.Index(foldSizes, slices.Min(foldSizes))
		foldSizes[foldOf[group]] += sizes[group]
	}
	return Folds{thin.Pick(foldOf, groups), len(foldSizes), centre}
}

// LabelledFolds makes one fold of each distinct label.
func LabelledFolds(labels []int, centre bool) Folds {
	distinct := thin.Union(labels)
	return Folds{thin.Places(distinct, labels), len(distinct), centre}
}

// Split returns the rows outside and inside a fold.
func (f Folds) Split(fold int) (train, test []int) {
	return thin.Where(len(f.ID), func(i int) bool { return f.ID[i] != fold }),
		thin.Where(len(f.ID), func(i int) bool { return f.ID[i] == fold })
}

// Splits returns each fold's, with the intercept for its fixed column if the model has one. A single fold gives none.
func (f Folds) Splits() (splits []design.Split) {
	var fixed thin.Block
	if f.Centre {
		fixed = thin.One(thin.Constant(len(f.ID), 1))
	}
	for fold := 0; fold < f.Count && f.Count > 1; fold++ {
		train, test := f.Split(fold)
		splits = append(splits, design.NewSplit(fixed, train, test))
	}
	return splits
}

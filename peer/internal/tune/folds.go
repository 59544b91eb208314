package tune

import (
	"math/rand/v2"
	"slices"

	"peerreg/peer/internal/thin"
)

// Folds splits rows for cross-validation.
type Folds struct {
	// ID holds each row's fold, from 0 to Count-1.
	ID    []int
	Count int
	// Centre says that the model has an intercept, so that each fold is centred anew.
	Centre bool
}

// RandomFolds deals n rows into count folds, or into n if that is fewer.
func RandomFolds(rng *rand.Rand, n, count int, centre bool) Folds {
	f := Folds{rng.Perm(n), min(n, count), centre}
	for i := range f.ID {
		f.ID[i] %= f.Count
	}
	return f
}

// LabelledFolds makes one fold of each distinct label.
func LabelledFolds(labels []int, centre bool) Folds {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	f := Folds{make([]int, len(labels)), len(distinct), centre}
	for i, label := range labels {
		f.ID[i], _ = slices.BinarySearch(distinct, label)
	}
	return f
}

// Split returns the rows outside and inside a fold.
func (f Folds) Split(fold int) (train, test []int) {
	return thin.Where(len(f.ID), func(i int) bool { return f.ID[i] != fold }),
		thin.Where(len(f.ID), func(i int) bool { return f.ID[i] == fold })
}

// Train returns the given rows of the targets, centred if the model is, and the centres taken off.
func (f Folds) Train(targets [][]float64, rows []int) (picked [][]float64, centres []float64) {
	picked, centres = thin.PickEach(targets, rows), make([]float64, len(targets))
	for k := 0; f.Centre && k < len(picked); k++ {
		centres[k] = thin.Mean(picked[k])
		for i := range picked[k] {
			picked[k][i] -= centres[k]
		}
	}
	return picked, centres
}

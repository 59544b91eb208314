package cv

import (
	"slices"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
)

func TestFoldsAreEvenAndKeepGroupsWhole(t *testing.T) {
	for name, c := range map[string]struct{ groups, sizes []int }{
		"single rows":     {thin.Range(11), []int{4, 4, 3}},
		"one large group": {[]int{0, 1, 0, 2, 0, 3, 0, 4, 5, 6}, []int{4, 3, 3}},
		"too few groups":  {[]int{0, 1, 1}, []int{2, 1}},
	} {
		folds := RandomFolds(testkit.Rand(1), c.groups, 3, true)
		sizes := make([]int, folds.Count)
		for i, fold := range folds.ID {
			sizes[fold]++
			if first := slices.Index(c.groups, c.groups[i]); fold != folds.ID[first] {
				t.Errorf("%s: rows %d and %d are parted", name, first, i)
			}
		}
		if !slices.Equal(sizes, c.sizes) {
			t.Errorf("%s: the folds have %v rows, want %v", name, sizes, c.sizes)
		}
	}
}

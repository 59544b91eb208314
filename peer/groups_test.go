package peer_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// wantWarning fails unless exactly one warning holds all the parts.
func wantWarning(t testing.TB, model *peer.Model, parts ...string) {
	t.Helper()
	if count := countWarnings(model, parts...); count != 1 {
		t.Errorf("%d warnings say %q: %v", count, parts, model.Warnings)
	}
}

func countWarnings(model *peer.Model, parts ...string) (count int) {
	for _, warning := range model.Warnings {
		if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(warning.Message, part) }) {
			count++
		}
	}
	return count
}

func labelRows(n int, label func(i int) int) []int {
	labels := make([]int, n)
	for i := range labels {
		labels[i] = label(i)
	}
	return labels
}

func fitGrouped(t testing.TB, x, y *mat.Dense, groups []int, options peer.Options) *peer.Model {
	t.Helper()
	model, err := peer.FitWith(t.Context(), view(x), view(y), peer.Extras{Groups: groups}, options)
	check(t, err)
	return model
}

// replicatedNoise has 50 samples, each measured twice, whose X says nothing of their Y.
func replicatedNoise() (x, y *mat.Dense, sample []int) {
	rng, sample := seeded(3), labelRows(100, func(i int) int { return i / 2 })
	return pickRows(normals(rng, 50, 120), sample), plus(pickRows(normals(rng, 50, 6), sample), 0.3, normals(rng, 100, 6)), sample
}

func TestGroupsStayInOneFold(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := counts(60, 9, 8)
		options.Rank, options.Tuning, options.MaxRank = peer.RankBy("cv"), "cv", 2
		for folds, label := range map[int]func(int) int{
			5: func(i int) int { return -7 * (i % 13) },
			3: func(i int) int { return i / 20 },
			2: func(i int) int { return min(i, 1) },
		} {
			model, foldOf := fitGrouped(t, x, y, labelRows(60, label), options), map[int]int{}
			for i, fold := range model.RankCV.FoldID {
				if known, seen := foldOf[label(i)]; seen && fold >= 0 && fold != known {
					t.Fatalf("row %d left its group: %v", i, model.RankCV.FoldID)
				} else if fold >= 0 {
					foldOf[label(i)] = fold
				}
			}
			if len(model.RankCV.Error) != folds {
				t.Errorf("%d folds, want %d", len(model.RankCV.Error), folds)
			}
		}
	})
}

func TestGroupsKeepCrossValidationFromLearningReplicates(t *testing.T) {
	t.Parallel()
	x, y, sample := replicatedNoise()
	options := peer.Options{Method: "paper", Rank: peer.RankBy("cv"), Tuning: "cv", MaxRank: 2, NumLambda: 20}
	if plain, grouped := fitDense(t, x, y, options), fitGrouped(t, x, y, sample, options); len(plain.Support) < 20 || len(grouped.Support) > 5 {
		t.Errorf("noise gives %d predictors without groups, and %d with them", len(plain.Support), len(grouped.Support))
	}
}

func TestOnlyThePartitionIntoGroupsMatters(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.Tuning = "cv"
		with := func(label func(int) int) []byte {
			return bytesOf(t, fitGrouped(t, x, y, labelRows(83, label), options))
		}
		if !bytes.Equal(with(func(i int) int { return i / 3 }), with(func(i int) int { return 1000 - 9*(i/3) })) {
			t.Error("other labels give another model")
		}
		if !bytes.Equal(with(func(i int) int { return -i }), bytesOf(t, fitDense(t, x, y, options))) {
			t.Error("groups of one row change the model")
		}
	})
}

func TestBadOrIdleGroups(t *testing.T) {
	t.Parallel()
	x, y := clearSignal(t)
	pairs := labelRows(83, func(i int) int { return i / 2 })
	refused := func(groups, folds []int, parts ...string) {
		t.Helper()
		_, err := peer.FitWith(t.Context(), view(x), view(y), peer.Extras{Groups: groups}, peer.Options{FoldID: folds})
		wantRefusal(t, err, peer.ErrValue, parts...)
	}
	refused(pairs[1:], nil, "groups has 82 labels", "83 rows")
	refused([]int{}, nil, "groups has 0 labels")
	single := fitGrouped(t, x, y, make([]int, 83), peer.Options{})
	wantWarning(t, single, "one label to all the rows")
	wantClose(t, "a single group", coefOf(t, single), coefOf(t, fitDense(t, x, y, peer.Options{})), 0)
	refused(pairs, labelRows(83, func(i int) int { return i / 5 }), "rows 4 and 5", "groups", "fold_id")
	fitGrouped(t, x, y, pairs, peer.Options{FoldID: labelRows(83, func(i int) int { return i / 20 })})
	wantWarning(t, fitGrouped(t, x, y, pairs, peer.Options{Method: "paper"}), "groups has no effect")
}

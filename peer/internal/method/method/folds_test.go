package method

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/parallel"
)

func TestAMethodSeesTheGroupsOfItsOwnRows(t *testing.T) {
	const n = 40
	pool := parallel.New(context.Background(), 1)
	// Each row's response is its label, so the method can tell which rows it has.
	labels, responses := make([]int, n), thin.New(n, 1)
	for i := range labels {
		labels[i] = 100 - i*i%17
		responses[i][0] = float64(labels[i])
	}
	var fits atomic.Int64
	method := func(problem estimate.Problem, config estimate.Config) *estimate.Result {
		fits.Add(1)
		groups, folds := problem.Groups, config.StepTwo.Folds.ID
		if distinct := slices.Compact(slices.Sorted(slices.Values(groups))); !slices.Equal(distinct, thin.Range(len(distinct))) {
			t.Errorf("the groups are numbered %v", distinct)
		}
		for i, a := range problem.Y.Rows {
			for l, b := range problem.Y.Rows {
				if together := a[0] == b[0]; together != (groups[i] == groups[l]) || together && folds[i] != folds[l] {
					t.Errorf("rows %d and %d have the groups %d and %d, and the folds %d and %d", i, l, groups[i], groups[l], folds[i], folds[l])
				}
			}
		}
		result := new(estimate.Result)
		result.Noise.SD = []float64{1}
		return result
	}
	recipe := Recipe{Method: method, Intercept: true, GroupLabels: labels, FoldCount: 3}
	recipe.Config.Progress = func(string, int, int) {}
	root, rows := design.NewRoot(pool, matrix.Identity(n), make([]float64, n), thin.Constant(n, 1), 0), thin.Range(n)[3:]
	data := Data{X: root, Rows: rows, RMS: thin.Constant(n, 1), Y: response.New(pool, thin.Pick(responses, rows), true)}
	recipe.CrossValidateRank(root, data)
	recipe.Run(data)
	if fits.Load() != 4 {
		t.Errorf("%d fits, want one per fold and one to all rows", fits.Load())
	}
}

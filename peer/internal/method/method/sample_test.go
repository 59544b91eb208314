package method

import (
	"slices"
	"testing"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/sys/parallel"
)

func TestAMethodSeesTheGroupsOfItsOwnRows(t *testing.T) {
	const n = 40
	pool := parallel.New(t.Context(), 1)
	// Each row's response is its label, which tells the rows apart in a problem.
	labels, responses := make([]int, n), thin.New(n, 1)
	for i := range labels {
		labels[i] = 100 - i*i%17
		responses[i][0] = float64(labels[i])
	}
	root, rows := design.NewRoot(pool, matrix.Identity(n), make([]float64, n), thin.Constant(n, 1), 0), thin.Range(n)[3:]
	whole := sample{x: root, Data: prepare.Data{
		Pool: pool, Options: options.Settings{NumFolds: 3}.WithDefaults(false), Intercept: true,
		Arguments: input.Arguments{Predictors: input.Identity(n), Groups: labels},
		Rows:      rows, RMS: thin.Constant(n, 1), Y: response.New(pool, thin.Pick(responses, rows), true),
	}}
	samples, outer := []sample{whole}, whole.Folds(thin.Range(len(rows)))
	for f := range 3 {
		train, _ := outer.Split(f)
		samples = append(samples, whole.fold(root, train))
	}
	for _, s := range samples {
		s = s.scaled()
		problem, _ := s.problem(s.Y)
		groups, folds := problem.Groups, problem.Subsets.Folds(thin.Range(len(s.Rows))).ID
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
	}
}

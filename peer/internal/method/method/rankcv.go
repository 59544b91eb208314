package method

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// RankCV is peer.RankCV. Its tags are those of package modelfile.
type RankCV struct {
	Ranks []int `file:"ranks" shape:"ranks" in:"[0,inf)"`
	// Error[f][i] is the mean squared error at Ranks[i] over the observed entries of fold f,
	// and MeanError[i] its mean over the folds.
	Error     [][]float64 `file:"error" shape:"folds,ranks" in:"[-inf,inf]"`
	MeanError []float64   `file:"mean_error" shape:"ranks" in:"[-inf,inf]"`
	// FoldID holds each row's fold, from 0; -1 marks a row that was left out.
	FoldID []int `file:"fold_id" in:"[-1,folds)"`
}

// crossValidateRank refits everything, from the centres and scales on, inside each fold. The caller's data have n rows.
// The candidates of a fold are the leading factors of its one fit at the largest rank.
func (s sample) crossValidateRank(root *design.Root, n int) *RankCV {
	folds, weight := s.Folds(thin.Range(len(s.Rows))), thin.Constant(s.Responses.Cols, 1)
	if s.config.StandardY {
		weight = thin.Inverses(s.scaled().Y.RMS())
	}
	s.config.StepTwo.DivideColumns(folds.Count)
	parts := make([]sample, folds.Count)
	for f := range parts {
		train, _ := folds.Split(f)
		parts[f] = s.fold(root, train)
	}
	ranks := s.config.MaxRank + 1
	errors := &RankCV{thin.Range(ranks), thin.New(folds.Count, ranks), make([]float64, ranks), slices.Repeat([]int{-1}, n)}
	done := s.config.Counter("cross-validating the rank", folds.Count)
	design.Together(s.Pool, root, folds.Count, func(f int, x design.Design) {
		_, test := folds.Split(f)
		parts[f].x = x
		parts[f].fit().heldOutErrors(errors.Error[f], thin.Pick(s.Rows, test), thin.Pick(s.Y.Rows, test), weight)
		done()
	})
	for _, fold := range errors.Error {
		floats.AddScaled(errors.MeanError, 1/float64(folds.Count), fold)
	}
	for place, fold := range folds.ID {
		errors.FoldID[s.CallersRow(place)] = fold
	}
	return errors
}

// fold returns the listed places among the rows in use, for a silent least-squares fit at the largest rank.
func (s sample) fold(root *design.Root, places []int) sample {
	s.Rows, s.Y = thin.Pick(s.Rows, places), response.New(s.Pool, thin.Pick(s.Y.Rows, places), s.Intercept)
	mean, squares := root.Moments(matrix.InUse(s.Rows, s.Predictors.Rows))
	s.RMS, s.solver = input.ColumnRMS(mean, squares, len(s.Rows), s.Intercept), nil
	s.config.RankRule, s.config.Rank = estimate.RankFixed, s.config.MaxRank
	s.config.StepTwo.CheckAll, s.config.Specific, s.config.PredictsOnly = false, estimate.Never, true
	s.config.Progress = func(string, int, int) {}
	return s
}

// heldOutErrors fills errors[k] with the weighted mean squared error of the first k factors on new rows.
func (f *Fitted) heldOutErrors(errors []float64, rows []int, responses thin.Block, weight []float64) {
	y := response.ScaledAbout(f.Y.Pool, responses, f.Y.Centre, thin.Pick(f.sample.rowScale, rows))
	weight = slices.Clone(weight)
	var count float64
	for j, seen := range f.Y.Count {
		if seen == 0 {
			weight[j] = 0
		} else {
			count += y.Count[j]
		}
	}
	floats.Mul(weight, weight)
	scores := f.scores()
	if f.Inference != nil {
		// The refined method's own factors are in no order, and may overlap.
		mix, loadings, _ := factor.Principal(onRows(response.Fit{Scores: scores, Loadings: f.Loadings}, f.sample.Rows), f.weight)
		scores, f.Loadings = thin.Mix(mix, scores, thin.Len(scores)), loadings
	}
	for k := range errors {
		if k > len(scores) {
			errors[k] = errors[k-1]
			continue
		}
		predicted, _ := f.withFixed(scores[:k])
		errors[k] = floats.Dot(weight, y.ResidualSquares(onRows(predicted, rows))) / max(1, count)
	}
}

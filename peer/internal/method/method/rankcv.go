package method

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// RankErrors is the cross-validation of the ranks from 0 up.
type RankErrors struct {
	// Fold[f][k] is the mean squared error of rank k in fold f, and Mean[k] its mean over the folds.
	Fold thin.Block
	Mean []float64
	// ID holds the fold of each row in use.
	ID []int
}

// Best returns the lowest rank with the least error.
func (e RankErrors) Best() int { return floats.MinIdx(e.Mean) }

// ColumnRMS returns Data.RMS for columns with the given moments over count rows.
func ColumnRMS(mean, squares []float64, count int, intercept bool) []float64 {
	rms := make([]float64, len(mean))
	for j := range rms {
		if intercept {
			rms[j] = response.RMS(mean[j], squares[j], float64(count))
		} else {
			rms[j] = response.RMS(0, squares[j]+float64(count)*mean[j]*mean[j], float64(count))
		}
	}
	return rms
}

// CrossValidateRank refits everything, from the centres and scales on, inside each fold.
// The candidates of a fold are the leading factors of its one fit at the largest rank.
func (r Recipe) CrossValidateRank(root *design.Root, data Data) RankErrors {
	n, _ := root.Dims()
	folds, weight := r.folds(data.Rows), thin.Constant(len(data.Y.Centre), 1)
	if r.ScaleY {
		weight = r.responseWeights(data.scaled(r.Intercept).Y)
	}
	inner := r
	inner.Config.RankRule, inner.Config.Rank = estimate.RankFixed, r.Config.MaxRank
	inner.Config.StepTwo.DivideColumns(folds.Count)
	inner.Config.StepTwo.CheckAll, inner.Config.Specific = false, estimate.Never
	inner.Config.PredictsOnly = true
	inner.Config.Progress = func(string, int, int) {}
	parts := make([]Data, folds.Count)
	for f := range parts {
		train, _ := folds.Split(f)
		rows := thin.Pick(data.Rows, train)
		mean, squares := root.Moments(matrix.InUse(rows, n))
		parts[f] = Data{
			Rows: rows, RowWeights: data.RowWeights, RMS: ColumnRMS(mean, squares, len(rows), r.Intercept),
			Y: response.New(data.Y.Pool, thin.Pick(data.Y.Rows, train), r.Intercept),
		}
	}
	errors := RankErrors{thin.New(folds.Count, r.Config.MaxRank+1), make([]float64, r.Config.MaxRank+1), folds.ID}
	done := r.Config.Counter("cross-validating the rank", folds.Count)
	design.Together(data.Y.Pool, root, folds.Count, func(f int, x design.Design) {
		_, test := folds.Split(f)
		parts[f].X = x
		inner.Run(parts[f]).heldOutErrors(errors.Fold[f], thin.Pick(data.Rows, test), thin.Pick(data.Y.Rows, test), weight)
		done()
	})
	for _, fold := range errors.Fold {
		floats.AddScaled(errors.Mean, 1/float64(folds.Count), fold)
	}
	return errors
}

// heldOutErrors fills errors[k] with the weighted mean squared error of the first k factors on new rows.
func (f *Fitted) heldOutErrors(errors []float64, rows []int, responses thin.Block, weight []float64) {
	y := response.New(f.y.Pool, responses, false)
	if f.data.rowScale != nil {
		y = response.ScaledAbout(f.y.Pool, responses, f.y.Centre, thin.Pick(f.data.rowScale, rows))
	}
	y.Centre = f.y.Centre
	weight = slices.Clone(weight)
	var count float64
	for j, seen := range f.y.Count {
		if seen == 0 {
			weight[j] = 0
		} else {
			count += y.Count[j]
		}
	}
	floats.Mul(weight, weight)
	fixed, scores := f.recipe.fixed(f.data), f.scores()
	if f.Inference != nil {
		scores = f.turnToPrincipal(scores)
	}
	for k := range errors {
		if k > len(scores) {
			errors[k] = errors[k-1]
			continue
		}
		predicted := response.Fit{Scores: thin.PickEach(scores[:k], rows), Loadings: f.Loadings[:k]}.
			Plus(response.Fit{Scores: thin.PickEach(fixed, rows), Loadings: f.fixedCoef(f.lessSpecific(), fixed, scores[:k])})
		errors[k] = floats.Dot(weight, y.ResidualSquares(predicted)) / max(1, count)
	}
}

// turnToPrincipal turns the loadings, and returns the scores, so that the first k factors are the fit's best
// approximation of rank k. The refined method's own factors are in no order, and may overlap.
func (f *Fitted) turnToPrincipal(scores thin.Block) thin.Block {
	n, q := thin.Len(scores), thin.Len(f.Loadings)
	// On the training rows scores = root · basis, so the fit is basis · (rootᵀ loadings).
	root := thin.Orthonormalize(thin.PickEach(scores, f.data.Rows))
	loadings := thin.Mix(thin.Transpose(root, len(root)), f.Loadings, q)
	turn, _, _ := thin.SVD(thin.ScaledEntries(f.y.Weight, loadings))
	f.Loadings = thin.Mix(turn, loadings, q)
	return thin.Mix(turn, thin.SolvedLower(root, scores), n)
}

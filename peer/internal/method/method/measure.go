package method

import (
	"cmp"
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// FactorScales returns the standard deviation of each factor, once the intercept and the controls are removed.
func (f *Fitted) FactorScales() []float64 {
	scales := thin.Constant(len(f.Loadings), 1)
	// Only a penalty shrinks the factors below the scale of 1 that every method starts them at.
	if f.Selection != estimate.Penalised || len(scales) == 0 {
		return scales
	}
	scores := thin.PickEach(design.Apply(f.data.X, f.Weights()), f.data.Rows)
	thin.ProjectOut(scores, f.fixedBasis())
	for k, factor := range scores {
		scales[k] = thin.Norm(factor) / math.Sqrt(float64(len(f.data.Rows)))
	}
	return scales
}

// fixedBasis is an orthonormal basis of the intercept and the controls, on the rows in use.
func (f *Fitted) fixedBasis() thin.Block {
	return thin.Basis(thin.PickEach(f.recipe.fixed(f.data), f.data.Rows))
}

// Coefficients returns the effective number of each response's coefficients, given its residual sum of squares.
//
// The q responses share r factors with s_k weights each, which have Σ s_k + r(q − r) free coefficients. A background
// shrinks its many weights, and generalised cross-validation then gives their worth: with d coefficients on n rows,
// the error on new rows is the mean squared residual over (1 − d/n)².
func (f *Fitted) Coefficients(squares []float64) []float64 {
	n, q := f.data.Y.Dims()
	fixed, factors := float64(len(f.fixedBasis())), f.Weights()
	weights, rank := 0.0, 0.0
	for k := range factors.Values {
		if count := len(thin.Used(factors.Values[k : k+1])); count > 0 {
			weights, rank = weights+min(float64(count), float64(n)-fixed), rank+1
		}
	}
	shared := cmp.Or(f.Parameters, weights+rank*max(0, float64(q)-rank)) / float64(q)
	used := thin.Constant(q, fixed)
	for j := range used {
		own := 0.0
		if f.Specific != nil {
			own = float64(len(f.Specific[j].Support))
		}
		if f.Selection != estimate.Blend || f.Inference == nil || f.Inference.Error[j] == 0 {
			used[j] += shared + own
			continue
		}
		rows := f.data.Y.Count[j]
		implied := rows * (1 - math.Sqrt(squares[j]/rows/f.Inference.Error[j]))
		used[j] = min(max(implied, fixed), fixed+float64(len(factors.Support))+own)
	}
	return used
}

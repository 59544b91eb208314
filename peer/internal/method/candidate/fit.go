package candidate

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// Fit is coefficients on a sample, in three parts, of which any may be absent. The zero Fit has no effects.
type Fit struct {
	// Background holds, for each response, the coordinates of its fitted values in the kinship's basis.
	Background thin.Block
	// The shared sparse effects are Σ_k Weights[k] Loadings[k]ᵀ.
	Weights  design.Weights
	Loadings thin.Block
	// Specific holds one vector for each response.
	Specific []design.Weights
}

// Estimator is a candidate.
type Estimator func(*Sample) Fit

// Combine returns the sum of the fits, each times its share.
func Combine(shares []float64, fits []Fit) (sum Fit) {
	for c, fit := range fits {
		share := shares[c]
		if share == 0 {
			continue
		}
		if sum.Background == nil && fit.Background != nil {
			sum.Background = thin.New(len(fit.Background), thin.Len(fit.Background))
		}
		thin.AddScaled(sum.Background[:len(fit.Background)], share, fit.Background)
		sum.Weights = design.Join(sum.Weights, fit.Weights)
		sum.Loadings = append(sum.Loadings, thin.Scaled(share, fit.Loadings)...)
		if sum.Specific == nil && fit.Specific != nil {
			sum.Specific = make([]design.Weights, len(fit.Specific))
		}
		for j, own := range fit.Specific {
			sum.Specific[j] = design.Sum([]design.Weights{sum.Specific[j], {Support: own.Support, Values: thin.Scaled(share, own.Values)}})
		}
	}
	return sum
}

// Unshared restates the factors of a sparse fit that move a single one of several responses as its specific effects.
// It also lists the factors that stay.
func (f Fit) Unshared() (restated Fit, kept []int) {
	q := thin.Len(f.Loadings)
	for k, loadings := range f.Loadings {
		moved := thin.Used(thin.One(loadings))
		if len(moved) != 1 || q == 1 {
			kept = append(kept, k)
			continue
		}
		if restated.Specific == nil {
			restated.Specific = slices.Repeat([]design.Weights{design.Sum(nil)}, q)
		}
		j, own := moved[0], f.Weights.Pick([]int{k})
		thin.Scale(loadings[j], own.Values)
		restated.Specific[j] = design.Sum([]design.Weights{restated.Specific[j], own})
	}
	restated.Weights, restated.Loadings = f.Weights.Pick(kept), thin.Pick(f.Loadings, kept)
	return restated, kept
}

package estimate

import "peerreg/peer/internal/linalg/thin"

// Uncertainty says how a response's error variance on a new row differs from its mean over the observed entries, σ².
// For the row's distance d from the rows of the fit, and its fixed columns z, which are 1, the centred controls and the centred covariates, it is
//
//	Inflation² (σ² (1 + DistanceShare (d − 1) + FixedShare (‖Fixed z‖² − 1)) + Σ (Unknown · z)²).
//
// It holds no row of the fit. The zero value gives every row σ². The tags are those of package modelfile.
type Uncertainty struct {
	// For the centred row x on the model's support, d = Σ_i (Scale[i] x[i])² − Σ_k (Directions[k] · x)². Its mean is 1.
	Scale      []float64  `file:"scale" shape:"s" in:"[0,inf)" with:"Inflation"`
	Directions thin.Block `file:"directions" shape:",s"`
	Fixed      thin.Block `file:"fixed" shape:",fixed"`
	// These have an entry for each response.
	Inflation     []float64 `file:"inflation" shape:"q" in:"[1,inf)" is:"optional"`
	DistanceShare []float64 `file:"distance_share" shape:"q" in:"[0,1]" with:"Inflation"`
	FixedShare    []float64 `file:"fixed_share" shape:"q" in:"[0,1]" with:"Inflation"`
	// Unknown[u] is an effect of the fixed columns that the observed rows of response UnknownFor[u] say little or nothing about.
	Unknown    thin.Block `file:"unknown" shape:"unknowns,fixed"`
	UnknownFor []int      `file:"unknown_for" shape:"unknowns" in:"[0,q)"`
}

package candidate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// commonRatio returns the likeliest variance ratio of a sample of the columns of y.
func (s *Sample) commonRatio(y *response.Y) float64 {
	// So many columns give it to within a step.
	const enough = 32
	ridge := s.Ridge()
	some := y.PickColumns(response.Fit{}, response.Residual, y.Sampled(enough))
	return ridge.Ratios[ridge.Likeliest(ridge.Columns(thin.Units(thin.Residual(some, s.Fixed)), nil))]
}

// Distance returns that of a fit. With a background it goes with ridge regression on all the predictors, at
// the responses' common ratio, and otherwise with least squares on the predictors that the fit uses.
func (s *Sample) Distance(f Fit) design.Weights {
	// Among more predictors than this, a few leading directions make little difference.
	const mostDecomposed = 500
	if f.Background != nil && len(f.Loadings) > 0 {
		return s.distance(s.Ridge().Basis, s.commonRatio(s.Y), s.usable, s.scale)
	}
	support := design.Support(append([]design.Weights{f.Weights}, f.Specific...)...)
	if len(support) == 0 {
		return design.Weights{}
	}
	scale := thin.Scatter(thin.One(thin.Inverses(thin.Pick(s.RMS, support))), support, len(s.RMS))[0]
	basis := new(mixed.Basis)
	if len(support) <= min(mostDecomposed, s.DF()-1, s.Config.StepTwo.MaxColumns) {
		basis = mixed.Kinship{Pool: s.Y.Pool, X: &design.View{Parent: s.X, Scale: scale}, Divisor: float64(len(support))}.Exact(support)
	}
	// This ratio is a prior worth one row, which only bounds the distance along collinear columns.
	return s.distance(basis, float64(len(support)), support, scale)
}

// distance returns the posterior variance of a row's fitted value under ridge regression at the ratio h, up to a factor.
// With t_k the row's score on direction k of X, that is Σ t_k² / (1 + hλ_k). The leading directions are kept,
// and all the others get the mean of their divisors.
func (s *Sample) distance(basis *mixed.Basis, ratio float64, support []int, scale []float64) design.Weights {
	// With fewer rows for each, the leading directions hold much more of the training rows than they will of new ones.
	const rowsPerDirection = 10
	// With so many, the rows are in nearly the order of their exact variances.
	const mostDirections = 32
	n := len(s.Split.Train)
	count := min(mostDirections, len(basis.Values))
	if 2*len(support) > n {
		count = min(count, n/rowsPerDirection)
	}
	var restVariance, restKept float64
	for k := count; k < len(basis.Values); k++ {
		restVariance += basis.Multiplicity[k] * basis.Values[k]
		restKept += basis.Multiplicity[k] * basis.Values[k] / (1 + ratio*basis.Values[k])
	}
	kept := 1.0
	if restVariance > 0 {
		kept = restKept / restVariance
	}
	divisor := thin.SumSquares(s.sizes(scale))
	// The eigenvalues add up to n. What the controls have taken of that counts with the rest.
	total := float64(n)
	mean, coordinates := kept*max(0, total-floats.Sum(basis.Values[:count]))/total, thin.New(count, len(basis.Values))
	for k, value := range basis.Values[:count] {
		// A row's coordinate on basis vector k is t_k / √λ_k.
		own := min(kept, 1/(1+ratio*value))
		coordinates[k][k] = math.Sqrt(value * (kept - own))
		mean += value * own / total
	}
	d := design.Weights{Support: support, Values: thin.Scaled(math.Sqrt(kept/divisor), thin.One(thin.Pick(scale, support)))}
	if count > 0 {
		d.Values = append(d.Values, thin.PickEach(thin.ScaledEntries(scale, basis.Weights(coordinates)), support)...)
	}
	thin.Scale(1/math.Sqrt(mean), d.Values)
	return d
}

package method

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// describe adds what follows from the factors: the intercept and the controls, the scales, and the sizes of the errors.
// data has the caller's rows, where the sample may have their repeats.
func (f *Fitted) describe(data *prepare.Data) {
	s := f.sample
	coef, squares := f.fixedPart()
	f.Level, f.ControlCoef = make([]float64, len(f.weight)), s.withoutIntercept(coef)
	if s.Intercept {
		f.Level = coef[0]
	}
	f.FactorScale = f.factorScales()
	for _, part := range f.specificParts {
		f.SpecificScale = append(f.SpecificScale, floats.Norm(part, 2)/math.Sqrt(float64(len(part))))
	}
	if f.Spectrum == nil && f.Y.Live() > 0 {
		f.Spectrum = f.spectrum()
	}
	if s.Unsupervised {
		return
	}
	used := f.coefficients(squares)
	f.ResidualDF, f.ResidualSD = f.residuals(data, squares, used)
	if f.Inference != nil {
		f.Uncertainty = f.uncertainty(used)
	}
}

// fixedPart returns the coefficients of the fixed columns beside the factors, and each response's sum of
// squared residuals, under weights of the mean 1. With no X the sums are of no use.
func (f *Fitted) fixedPart() (coef thin.Block, squares []float64) {
	s := f.sample
	if f.Responses != nil {
		for j, fitted := range f.Responses {
			coef, squares = append(coef, fitted.Coef), append(squares, s.solver.Samples[j].PearsonSquares(fitted.Means))
		}
		return thin.Transpose(coef, len(s.fixed)), squares
	}
	// The scores of a fit with no X gather the identity, which is dear.
	var scores thin.Block
	if !s.Unsupervised || s.regressesFixed() {
		scores = f.scores()
	}
	whole, y := f.withFixed(scores)
	coef, squares = whole.Loadings[len(scores):], y.ResidualSquares(onRows(whole, s.Rows))
	if s.Intercept {
		floats.Add(coef[0], f.Y.Centre)
	}
	return coef, squares
}

// factorScales returns the standard deviation of each factor, once the intercept and the controls are removed.
func (f *Fitted) factorScales() []float64 {
	scales := thin.Constant(len(f.Loadings), 1)
	// Only a penalty shrinks the factors below the scale of 1 that every method starts them at.
	if f.Selection != estimate.Penalised || len(scales) == 0 {
		return scales
	}
	scores := thin.PickEach(design.Apply(f.sample.x, f.Weights()), f.sample.Rows)
	thin.ProjectOut(scores, f.sample.basis)
	for k, factor := range scores {
		scales[k] = thin.Norm(factor) / math.Sqrt(float64(len(f.sample.Rows)))
	}
	return scales
}

// coefficients returns the effective number of each response's coefficients, given its residual sum of squares.
//
// The q responses share r factors with s_k weights each, which have Σ s_k + r(q − r) free coefficients. A background
// shrinks its many weights, and generalised cross-validation then gives their worth: with d coefficients on n rows,
// the error on new rows is the mean squared residual over (1 − d/n)².
func (f *Fitted) coefficients(squares []float64) []float64 {
	n, q := f.Y.Dims()
	fixed, factors := float64(len(f.sample.basis)), f.Weights()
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
		rows := f.Y.Count[j]
		implied := rows * (1 - math.Sqrt(squares[j]/rows/f.Inference.Error[j]))
		used[j] = min(max(implied, fixed), fixed+float64(len(factors.Support))+own)
	}
	return used
}

// residuals returns each response's residual degrees of freedom and standard deviation, as those of a linear model:
//
//	df_j = the caller's observed rows − the coefficients,   sd_j = √(Σ_i w_i r_ij² / df_j), or 0 where df_j is.
//
// Under a family, r is the Pearson residual and w includes the trials.
func (f *Fitted) residuals(data *prepare.Data, squares, coefficients []float64) (df, sd []float64) {
	df, sd = make([]float64, len(squares)), make([]float64, len(squares))
	for j, used := range coefficients {
		if df[j] = max(0, data.Observed.Count[j]-used); df[j] == 0 {
			continue
		}
		sum, meanWeight := squares[j], f.sample.MeanWeight
		if f.Responses != nil {
			sum, meanWeight = f.pearsonSquares(data, j), data.MeanWeight
		}
		sd[j] = math.Sqrt(meanWeight) * math.Sqrt(sum/df[j])
	}
	return df, sd
}

// pearsonSquares is that of response j on the caller's rows in use, whose weights it gives the mean 1.
// The fit's own sum will not do, as it has rescaled the trials, or has split them into rows.
func (f *Fitted) pearsonSquares(data *prepare.Data, j int) float64 {
	means := make([]float64, data.Responses.Rows)
	for at, place := range f.sample.solver.Samples[j].Rows {
		means[f.sample.CallersRow(place)] = f.Responses[j].Means[at]
	}
	own := data.Sample(j, prepare.Columns(data.Y.Rows, []int{j})[0], data.UnitWeights())
	return own.PearsonSquares(thin.Pick(means, thin.Pick(data.Rows, own.Rows)))
}

// spectrum stands in for the singular values of step one, where the method has not taken it. It returns the leading
// ones of the centred Y in the caller's units, with its holes at zero. Values that crowd together are rough.
func (f *Fitted) spectrum() []float64 {
	const beyond, most, tol, steps = 3, 12, 0.01, 4
	y, rank := f.Y, len(f.Loadings)
	count := min(rank+beyond, most)
	if y.Live() <= 2*most {
		count = y.Live()
	}
	unit := powerOfTwo(y.RMS())
	whole := factor.Matrix{Y: y.Weighted(thin.Constant(len(y.Weight), 1/unit)), Mode: response.Filled}
	values := whole.Top(f.sample.config.Random(estimate.ForStart), count, max(1, min(rank, count)), tol, steps).D
	floats.Scale(unit, values)
	return values
}

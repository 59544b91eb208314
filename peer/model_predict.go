package peer

import (
	"context"

	"peerreg/peer/internal/model/predict"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Predict writes the n × q predicted means for x (n × p) into dst, row after row, and returns them.
// A nil dst is allocated. For an unsupervised model, a nil x gives the fitted values.
//
// It checks every entry of x once; the rest of its cost is that of the model's nonzeros. It fails with an ErrValue
// if the columns of x are not those of the fit, in number, names or alleles, if x has a hole that the model
// does not fill or a code for one, or if the fit had covariates or an offset. See WithWarnings for its warnings.
func (m *Model) Predict(ctx context.Context, dst []float64, x *Matrix) ([]float64, error) {
	return m.PredictWith(ctx, dst, x, Extras{})
}

// PredictWith is Predict with the covariates and the offset of the extras.
func (m *Model) PredictWith(ctx context.Context, dst []float64, x *Matrix, extras Extras) ([]float64, error) {
	return apply(ctx, m, predict.New, extras.forPrediction(x), func(c *predict.Call) []float64 { return c.Means(dst) })
}

// PredictLink is PredictWith on the scale of each response's link: offset + Intercept + X C + covariates CovariateCoef.
func (m *Model) PredictLink(ctx context.Context, dst []float64, x *Matrix, extras Extras) ([]float64, error) {
	return apply(ctx, m, predict.New, extras.forPrediction(x), func(c *predict.Call) []float64 { return c.Links(dst) })
}

// Transform writes the n × Rank latent factors (X − centre) U into dst, as Predict does. It needs no covariates.
func (m *Model) Transform(ctx context.Context, dst []float64, x *Matrix) ([]float64, error) {
	return apply(ctx, m, predict.New, Extras{}.forPrediction(x), func(c *predict.Call) []float64 { return c.Factors(dst, m.factorOrder()) })
}

// PredictSD writes into dst, as Predict does, the standard deviation of a new value about each
// prediction. It covers both the noise and the error of the fit, which grows with the row's distance from those of the fit.
// It fails as Predict and CheckInference do.
func (m *Model) PredictSD(ctx context.Context, dst []float64, x *Matrix) ([]float64, error) {
	return m.PredictSDWith(ctx, dst, x, Extras{})
}

// PredictSDWith is PredictSD with the covariates and the offset of the extras.
func (m *Model) PredictSDWith(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	return apply(ctx, m, predict.New, extras.forPrediction(x), func(c *predict.Call) []float64 { return c.SD(dst) })
}

// Impute writes y (n × q) into dst, as Predict does, with its observed entries untouched and each hole
// set to its expected value given both x and the row's observed responses. The rows may be new.
// An unsupervised model takes a nil x. It fails as Predict does, and for a y that a fit would refuse.
func (m *Model) Impute(ctx context.Context, dst []float64, x, y *Matrix) ([]float64, error) {
	return m.ImputeWith(ctx, dst, x, y, Extras{})
}

// ImputeWith is Impute with the covariates, the offset and the trials of the extras.
func (m *Model) ImputeWith(ctx context.Context, dst []float64, x, y *Matrix, extras Extras) ([]float64, error) {
	start := predict.New
	if m != nil && m.Unsupervised {
		start = predict.NewWithoutX
	}
	return apply(ctx, m, start, extras.arguments(x, y), func(c *predict.Call) []float64 { return c.Impute(dst) })
}

// ImputeSD writes into dst, as Predict does, the standard deviation of each hole of y about the value
// that Impute gives it, and zero where y is observed.
// It fails as Impute and CheckInference do.
func (m *Model) ImputeSD(ctx context.Context, dst []float64, x, y *Matrix) ([]float64, error) {
	return m.ImputeSDWith(ctx, dst, x, y, Extras{})
}

// ImputeSDWith is ImputeSD with the covariates, the offset and the trials of the extras.
func (m *Model) ImputeSDWith(ctx context.Context, dst []float64, x, y *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	fault.Must(m.CheckInference())
	return apply(ctx, m, predict.New, extras.arguments(x, y), func(c *predict.Call) []float64 { return c.HoleSD(dst) })
}

// Score returns the share of deviance explained over the observed entries of each response, averaged over the
// responses that have any. For a Gaussian response that is R². A response that is constant there scores 1
// if it is predicted exactly, and else 0. It fails as Impute does, and if y has no observed entry.
func (m *Model) Score(ctx context.Context, x, y *Matrix) (float64, error) {
	return m.ScoreWith(ctx, x, y, Extras{})
}

// ScoreWith is Score with the covariates, the weights, the offset and the trials of the extras.
func (m *Model) ScoreWith(ctx context.Context, x, y *Matrix, extras Extras) (float64, error) {
	return apply(ctx, m, predict.New, extras.arguments(x, y), (*predict.Call).Score)
}

// apply starts a call on the model, takes one result from it, and passes its warnings on.
func apply[T any](
	ctx context.Context, m *Model, start func(*parallel.Pool, predict.Rule, input.Arguments) *predict.Call,
	args input.Arguments, result func(*predict.Call) T,
) (_ T, err error) {
	defer fault.Recover(&err)
	call := start(parallel.New(ctx, m.Options.Threads), ruleOf(m), args)
	value := result(call)
	tell(ctx, call.Warnings)
	return value, nil
}

// ruleOf restates a model for package predict.
func ruleOf(m *Model) predict.Rule {
	return predict.Rule{
		NumPredictors: m.NumPredictors, NumResponses: m.NumResponses, Alleles: m.Alleles,
		PredictorNames: m.PredictorNames, ResponseNames: m.ResponseNames, CovariateNames: m.CovariateNames,
		Unsupervised: m.Unsupervised, HasOffset: m.HasOffset, Families: m.Options.Family, Dispersion: m.Dispersion,
		Levels: m.Options.Levels, MissingCodes: m.Options.MissingCodes, Coding: m.Covariates, ResponseScale: m.ResponseScale,
		Support: m.Support, SupportScale: m.SupportScale, U: m.U, D: m.D, V: m.V,
		Controls: m.Controls, ControlCoef: m.ControlCoef, CovariateCoef: m.CovariateCoef,
		Specific: m.Specific,
		State:    m.state,
	}
}

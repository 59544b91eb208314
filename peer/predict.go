package peer

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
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
func (m *Model) PredictWith(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	c := newCall(ctx, m, extras.forPrediction(x))
	return c.means(dst, c.offset()), nil
}

// PredictLink is PredictWith on the scale of each response's link: offset + Intercept + X C + covariates CovariateCoef.
func (m *Model) PredictLink(ctx context.Context, dst []float64, x *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	c := newCall(ctx, m, extras.forPrediction(x))
	offset := c.offset()
	dst = c.links(dst)
	if offset != nil {
		c.mapEntries(dst, func(i, j int, link float64) float64 { return link + offset.At(i, j) })
	}
	return dst, nil
}

// Transform writes the n × Rank latent factors (X − centre) U into dst, as Predict does. It needs no covariates.
func (m *Model) Transform(ctx context.Context, dst []float64, x *Matrix) (_ []float64, err error) {
	defer fault.Recover(&err)
	c, rank := newFactorCall(ctx, m, Extras{}.arguments(x, nil)), m.Rank()
	dst = output(dst, c.Predictors.Rows, rank, "the factors")
	factors := c.scores(c.U)
	for s, part := range c.specificParts() {
		floats.Scale(1/c.Specific[s].Scale, part)
		mustNotOverflow(part)
		factors = append(factors, part)
	}
	for k, scores := range thin.Pick(factors, m.factorOrder()) {
		for i, score := range scores {
			dst[i*rank+k] = score
		}
	}
	return dst, nil
}

// Score returns the share of deviance explained over the observed entries of each response, averaged over the
// responses that have any. For a Gaussian response that is R². A response that is constant there scores 1
// if it is predicted exactly, and else 0. It fails as Impute does, and if y has no observed entry.
func (m *Model) Score(ctx context.Context, x, y *Matrix) (float64, error) {
	return m.ScoreWith(ctx, x, y, Extras{})
}

// ScoreWith is Score with the covariates, the weights, the offset and the trials of the extras.
func (m *Model) ScoreWith(ctx context.Context, x, y *Matrix, extras Extras) (_ float64, err error) {
	defer fault.Recover(&err)
	c := newCall(ctx, m, extras.arguments(x, y))
	outcomes, _ := c.outcomes(input.ForObserved)
	n, q := c.Responses.Rows, c.NumResponses
	means, rows := c.means(nil, outcomes.Offset), thin.Range(n)
	predicted, families := thin.Transpose(thin.Split(means, n, q), q), c.families()
	var scores []float64
	for j, column := range thin.Transpose(outcomes.Values, q) {
		sample := glm.Observed(families[j], column, outcomes.EntryWeights(c.Options.Family, j, rows, c.Weights), outcomes.Offset.Column(j, rows))
		if len(sample.Rows) > 0 {
			scores = append(scores, sample.Explained(c.pool, thin.Pick(predicted[j], sample.Rows)))
		}
	}
	if scores == nil {
		fault.Refuse("Y has no observed entry to score")
	}
	mustNotOverflow(scores)
	return thin.Mean(scores), nil
}

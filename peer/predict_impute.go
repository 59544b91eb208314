package peer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
)

// Impute writes y (n × q) into dst, as Predict does, with its observed entries untouched and each hole
// set to its expected value given both x and the row's observed responses. The rows may be new.
// An unsupervised model takes a nil x. It fails as Predict does, and for a y that a fit would refuse.
func (m *Model) Impute(ctx context.Context, dst []float64, x, y *Matrix) ([]float64, error) {
	return m.ImputeWith(ctx, dst, x, y, Extras{})
}

// ImputeWith is Impute with the covariates, the offset and the trials of the extras. Beside trials, a hole gets a number of successes.
func (m *Model) ImputeWith(ctx context.Context, dst []float64, x, y *Matrix, extras Extras) (_ []float64, err error) {
	defer fault.Recover(&err)
	model, args := *m, extras.arguments(x, y)
	if m.Unsupervised {
		if x != nil || extras.Offset != nil {
			fault.Refuse("X must be left out, and so must an offset: the model was fitted with none")
		}
		// The errors' covariance serves any rows.
		model.NumPredictors = args.Responses.Checked().Rows
	}
	c := newCall(ctx, &model, args)
	outcomes, observed := c.outcomes(input.ForAll)
	dst = output(dst, c.Responses.Rows, c.NumResponses, "the imputed responses")
	c.fill(dst, observed, outcomes.Offset)
	c.mapEntries(dst, func(i, j int, filled float64) float64 {
		if value := outcomes.AsGiven[i][j]; !math.IsNaN(value) {
			return value
		}
		return filled * c.trials(&outcomes, i, j)
	})
	return dst, nil
}

// trials is what turns a share into successes, and 1 for an entry that counts none.
func (c *call) trials(outcomes *input.Outcomes, i, j int) float64 {
	if outcomes.Trials == nil || !c.Options.Family.Binomial(j) {
		return 1
	}
	return outcomes.Trials.At(i, j)
}

// fill writes the expected value of every entry into dst, as if it were a hole. That is its mean,
// moved by what the Pearson residuals of the row's observed responses imply.
func (c *call) fill(dst []float64, observed *response.Y, offset input.Entries) {
	q, families, means := c.NumResponses, c.families(), dst
	if c.Unsupervised {
		c.expand(dst, c.ResponseCentre, nil, nil)
	} else {
		means = c.corrected(c.means(dst, offset), observed)
	}
	shifts := slices.Concat(observed.Rows...)
	c.mapEntries(shifts, func(i, j int, value float64) float64 {
		dispersion := math.Inf(1)
		if c.Dispersion != nil {
			dispersion = c.Dispersion[j]
		}
		return glm.Pearson(families[j], value, means[i*q+j], dispersion)
	})
	residuals := response.New(c.pool, thin.Split(shifts, len(observed.Rows), q), false)
	expected := c.noise().Expected(residuals, response.Fit{})
	c.expand(shifts, make([]float64, q), expected.Scores, expected.Loadings)

	c.mapEntries(dst, func(i, j int, prediction float64) float64 {
		filled := glm.Shifted(families[j], means[i*q+j], shifts[i*q+j])
		if c.FillLeast == nil {
			return filled
		}
		least, most := c.FillLeast[j]+offset.At(i, j), c.FillMost[j]+offset.At(i, j)
		return max(min(least, prediction), min(max(most, prediction), filled))
	})
}

// corrected returns the means from which holes are filled. A row with no observed response keeps its predictions.
func (c *call) corrected(predicted []float64, observed *response.Y) []float64 {
	if c.FillLevel == nil {
		return predicted
	}
	means := output(nil, c.Predictors.Rows, c.NumResponses, "the imputed responses")
	c.expand(means, c.FillLevel[0], slices.Concat(c.scores(c.FillWeights), c.fixed), slices.Concat(c.FillLoadings, c.FillLevel[1:]))
	for _, i := range unanswered(observed) {
		clear(means[i*c.NumResponses : (i+1)*c.NumResponses])
	}
	floats.Add(means, predicted)
	return means
}

// unanswered lists the rows with no observed response.
func unanswered(y *response.Y) []int {
	return thin.Where(len(y.Rows), func(i int) bool {
		return !slices.ContainsFunc(y.Rows[i], func(value float64) bool { return !math.IsNaN(value) })
	})
}

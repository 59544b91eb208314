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
	c.scaleByTrials(dst, outcomes.Trials)
	c.mapEntries(dst, func(i, j int, filled float64) float64 {
		if value := outcomes.AsGiven[i][j]; !math.IsNaN(value) {
			return value
		}
		return filled
	})
	return dst, nil
}

// fill writes the expected value of every entry into dst, as if it were a hole.
func (c *call) fill(dst []float64, observed *response.Y, offset input.Entries) {
	if c.Unsupervised {
		c.mustHaveCovariates()
		expand(c.pool, dst, c.ResponseCentre, response.Fit{})
		c.fillFromMeans(dst, dst, observed, nil)
		return
	}
	c.mustHaveOffset()
	c.means(dst, offset)
	c.fillFromMeans(dst, c.corrected(dst, observed), observed, offset)
}

// scaleByTrials turns shares into successes.
func (c *call) scaleByTrials(values []float64, trials input.Entries) {
	if trials == nil {
		return
	}
	c.mapEntries(values, func(i, j int, value float64) float64 {
		if c.Options.Family.Binomial(j) {
			return value * trials.At(i, j)
		}
		return value
	})
}

// corrected returns the means from which holes are filled. A row with no observed response keeps its predictions.
func (c *call) corrected(predicted []float64, observed *response.Y) []float64 {
	if c.FillLevel == nil {
		return predicted
	}
	factors := response.Fit{Scores: c.scores(c.FillWeights), Loadings: c.FillLoadings}
	fixed := response.Fit{Scores: c.fixedColumns(), Loadings: c.FillLevel[1:]}
	means := output(nil, c.Predictors.Rows, c.NumResponses, "the imputed responses")
	expand(c.pool, means, c.FillLevel[0], factors.Plus(fixed))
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

// fillFromMeans overwrites the predictions with the means, moved by what the Pearson residuals of each row's observed responses imply.
func (c *call) fillFromMeans(predicted, means []float64, observed *response.Y, offset input.Entries) {
	q, families := c.NumResponses, c.families()
	shifts := slices.Concat(observed.Rows...)
	c.mapEntries(shifts, func(i, j int, value float64) float64 {
		dispersion := math.Inf(1)
		if c.Dispersion != nil {
			dispersion = c.Dispersion[j]
		}
		return glm.Pearson(families[j], value, means[i*q+j], dispersion)
	})
	residuals := response.New(c.pool, thin.Split(shifts, len(observed.Rows), q), false)
	expand(c.pool, shifts, make([]float64, q), c.noise().Expected(residuals, response.Fit{}))

	c.mapEntries(predicted, func(i, j int, prediction float64) float64 {
		filled := glm.Shifted(families[j], means[i*q+j], shifts[i*q+j])
		if c.FillLeast == nil {
			return filled
		}
		least, most := c.FillLeast[j]+offset.At(i, j), c.FillMost[j]+offset.At(i, j)
		return max(min(least, prediction), min(max(most, prediction), filled))
	})
}

package predict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Impute returns Y with each hole set to its expected value given X and the row's observed responses.
// Beside trials, that is a number of successes.
func (c *Call) Impute(dst []float64) []float64 {
	outcomes, observed := c.outcomes(input.ForAll)
	dst = Output(dst, c.Responses.Rows, c.NumResponses, "the imputed responses")
	c.fill(dst, observed, outcomes.Offset)
	c.scaleByTrials(dst, outcomes.Trials)
	c.mapEntries(dst, func(i, j int, filled float64) float64 {
		if value := outcomes.AsGiven[i][j]; !math.IsNaN(value) {
			return value
		}
		return filled
	})
	return dst
}

// NewWithoutX is New for an imputation by a model with no X, which serves any rows.
func NewWithoutX(pool *parallel.Pool, rule Rule, args input.Arguments) *Call {
	if args.Predictors.Given || args.Offset.Given {
		fault.Refuse("X must be left out, and so must an offset: the model was fitted with none")
	}
	rule.NumPredictors = args.Responses.Checked().Rows
	return New(pool, rule, args)
}

// fill writes the expected value of every entry into dst, as if it were a hole.
func (c *Call) fill(dst []float64, observed *response.Y, offset input.Entries) {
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
func (c *Call) scaleByTrials(values []float64, trials input.Entries) {
	if trials == nil {
		return
	}
	c.mapEntries(values, func(i, j int, value float64) float64 {
		if c.Families.Binomial(j) {
			return value * trials.At(i, j)
		}
		return value
	})
}

// corrected returns the means from which holes are filled. A row with no observed response keeps its predictions.
func (c *Call) corrected(predicted []float64, observed *response.Y) []float64 {
	if c.FillLevel == nil {
		return predicted
	}
	factors := response.Fit{Scores: c.scores(c.FillWeights), Loadings: c.FillLoadings}
	fixed := response.Fit{Scores: c.fixedColumns(), Loadings: c.FillLevel[1:]}
	means := Output(nil, c.Predictors.Rows, c.NumResponses, "the imputed responses")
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
func (c *Call) fillFromMeans(predicted, means []float64, observed *response.Y, offset input.Entries) {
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
	expand(c.pool, shifts, make([]float64, q), c.Noise.Expected(residuals, response.Fit{}))

	c.mapEntries(predicted, func(i, j int, prediction float64) float64 {
		filled := glm.Shifted(families[j], means[i*q+j], shifts[i*q+j])
		if c.FillLeast == nil {
			return filled
		}
		least, most := c.FillLeast[j]+offset.At(i, j), c.FillMost[j]+offset.At(i, j)
		return max(min(least, prediction), min(max(most, prediction), filled))
	})
}

package predict

import (
	"math"

	"peerreg/peer/internal/family"
	"peerreg/peer/internal/input"
	"peerreg/peer/internal/response"
)

// SD returns the n × q standard deviations of new values about their means. A Gaussian model reads no values.
func (c *Call) SD(dst []float64) []float64 {
	c.mustHaveCovariates()
	dst = Output(dst, c.Predictors.Rows, c.NumResponses, "the standard deviations")
	if c.Dispersion == nil {
		expand(c.pool, dst, c.totalSD(), response.Fit{})
		return dst
	}
	c.means(dst, c.offset())
	families := c.families()
	c.mapEntries(dst, func(_, j int, mean float64) float64 { return c.deviation(families[j], j, mean) })
	mustNotOverflow(dst)
	return dst
}

// HoleSD returns the standard deviation of each hole of Y about the value that Impute gives it, and zero elsewhere.
func (c *Call) HoleSD(dst []float64) []float64 {
	c.mustHaveCovariates()
	outcomes, observed := c.outcomes(input.ForAll)
	dst = Output(dst, c.Responses.Rows, c.NumResponses, "the standard deviations")
	c.Noise.HoleSD(dst, observed)
	total := c.totalSD()
	for _, i := range unanswered(observed) {
		copy(dst[i*c.NumResponses:], total)
	}
	// The two are estimated apart, but a row's other responses cannot make a hole less certain.
	c.mapEntries(dst, func(_, j int, deviation float64) float64 { return min(deviation, total[j]) })
	if c.Dispersion != nil {
		means := Output(nil, c.Responses.Rows, c.NumResponses, "the imputed responses")
		c.fill(means, observed, outcomes.Offset)
		c.scaleByFamily(dst, means, observed)
		c.scaleByTrials(dst, outcomes.Trials)
	}
	mustNotOverflow(dst)
	return dst
}

// scaleByFamily turns the standard deviations of the holes' Pearson residuals into those of their values.
func (c *Call) scaleByFamily(deviations, means []float64, observed *response.Y) {
	families, total := c.families(), c.totalSD()
	c.mapEntries(deviations, func(i, j int, deviation float64) float64 {
		if !math.IsNaN(observed.Rows[i][j]) {
			return 0
		}
		sd := c.deviation(families[j], j, means[i*c.NumResponses+j])
		// A probability holds all that is known of a zero or a one.
		if _, binary := families[j].(family.Binomial); binary || total[j] == 0 {
			return sd
		}
		return sd * deviation / total[j]
	})
}

// deviation is the standard deviation of response j, of the family f, about a mean.
func (c *Call) deviation(f family.Family, j int, mean float64) float64 {
	spread := family.EvenSpread
	if c.SpreadLevel != nil {
		spread = family.Spread{Level: c.SpreadLevel[j], Slope: c.SpreadSlope[j]}
	}
	return math.Sqrt(c.Dispersion[j]*f.Variance(mean)) * math.Sqrt(spread.At(mean))
}

// totalSD is the standard deviation of each response about its prediction; under a family, that of its Pearson residual.
func (c *Call) totalSD() []float64 {
	if c.ErrorSD != nil {
		return c.ErrorSD
	}
	return c.Noise.TotalSD()
}

package peer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
)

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
	c := newCall(ctx, m, extras.forPrediction(x))
	dst = output(dst, c.Predictors.Rows, c.NumResponses, "the standard deviations")
	c.expand(dst, c.totalSD(), nil, nil)
	var means []float64
	if c.Dispersion != nil {
		means = c.means(nil, c.offset())
		c.scaleByFamily(dst, means)
	}
	c.allowForRows(dst, means)
	return dst, nil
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
	c := newCall(ctx, m, extras.arguments(x, y))
	outcomes, observed := c.outcomes(input.ForAll)
	dst = output(dst, c.Responses.Rows, c.NumResponses, "the standard deviations")
	c.noise().HoleSD(dst, observed)
	total := c.totalSD()
	for _, i := range unanswered(observed) {
		copy(dst[i*c.NumResponses:], total)
	}
	// The two are estimated apart, but a row's other responses cannot make a hole less certain.
	c.mapEntries(dst, func(_, j int, deviation float64) float64 { return min(deviation, total[j]) })
	var means []float64
	if c.Dispersion != nil {
		means = output(nil, c.Responses.Rows, c.NumResponses, "the imputed responses")
		c.fill(means, observed, outcomes.Offset)
		c.scaleByFamily(dst, means)
	}
	c.allowForRows(dst, means)
	c.mapEntries(dst, func(i, j int, deviation float64) float64 {
		if !math.IsNaN(observed.Rows[i][j]) {
			return 0
		}
		return deviation * c.trials(&outcomes, i, j)
	})
	return dst, nil
}

// allowForRows turns standard deviations that hold for the average row into those of each row, as estimate.Uncertainty
// states. Under a family it takes the means, and an error on the link's scale counts by the slope of the mean.
func (c *call) allowForRows(deviations, means []float64) {
	// This is the most that a zero or a one can have.
	const coinSD = 0.5
	mustNotOverflow(deviations)
	u, n, q, families := c.Uncertainty, c.Predictors.Rows, c.NumResponses, c.families()
	if u.Inflation == nil {
		return
	}
	fixed := append(thin.One(thin.Constant(n, 1)), c.fixed...)
	distances, ofFixed := c.distances(), thin.RowSquares(thin.Mix(u.Fixed, fixed, n), n)
	rows, unknown := thin.Transpose(fixed, n), make([]thin.Block, q)
	for k, j := range u.UnknownFor {
		unknown[j] = append(unknown[j], u.Unknown[k])
	}
	c.mapEntries(deviations, func(i, j int, deviation float64) float64 {
		// A probability holds all that is known of a zero or a one, but for what the fit cannot estimate.
		_, binary := families[j].(glm.Binomial)
		if !binary {
			deviation *= math.Sqrt(1 + u.DistanceShare[j]*(distances[i]-1) + u.FixedShare[j]*(ofFixed[i]-1))
		}
		for _, effects := range unknown[j] {
			effect := floats.Dot(effects, rows[i])
			if means != nil {
				// A mean at the end of its range has no slope, but is no surer for that.
				effect *= max(families[j].Variance(means[i*q+j]), coinSD*coinSD)
			}
			deviation = math.Hypot(deviation, effect)
		}
		if binary {
			return min(deviation, coinSD)
		}
		return deviation * u.Inflation[j]
	})
	mustNotOverflow(deviations)
}

// distances returns each row's from the rows of the fit.
func (c *call) distances() []float64 {
	const entriesAtOnce = 1 << 22
	u, n := c.Uncertainty, c.Predictors.Rows
	distances := make([]float64, n)
	for some := range slices.Chunk(thin.Used(thin.One(u.Scale)), max(1, entriesAtOnce/n)) {
		columns := c.columns(thin.Pick(c.Support, some), thin.Pick(c.SupportCentre, some))
		thin.ScaleEach(thin.Pick(u.Scale, some), columns)
		floats.Add(distances, thin.RowSquares(columns, n))
	}
	for i, spanned := range thin.RowSquares(c.scores(u.Directions), n) {
		distances[i] = max(0, distances[i]-spanned)
	}
	return distances
}

// scaleByFamily turns the standard deviations of Pearson residuals into those of values about the means.
func (c *call) scaleByFamily(deviations, means []float64) {
	families, total := c.families(), c.totalSD()
	c.mapEntries(deviations, func(i, j int, deviation float64) float64 {
		mean, spread := means[i*c.NumResponses+j], glm.EvenSpread
		if c.SpreadLevel != nil {
			spread = glm.Spread{Level: c.SpreadLevel[j], Slope: c.SpreadSlope[j]}
		}
		sd := math.Sqrt(c.Dispersion[j]*families[j].Variance(mean)) * math.Sqrt(spread.At(mean))
		// A probability holds all that is known of a zero or a one.
		if _, binary := families[j].(glm.Binomial); binary || total[j] == 0 {
			return sd
		}
		return sd * (deviation / total[j])
	})
}

// totalSD is the standard deviation of each response about its prediction; under a family, that of its Pearson residual.
func (c *call) totalSD() []float64 {
	if c.ErrorSD != nil {
		return c.ErrorSD
	}
	return c.noise().TotalSD()
}

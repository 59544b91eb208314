package findings

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// components is Y, with its holes filled from Y alone, and its leading principal components.
// Filling them from a fit would make the data agree with that fit's choice of predictors.
type components struct {
	filled lowrank.Matrix
	// scores[k], of mean square 1, is the filled Y along the unit vector axes[k], over sd[k].
	scores, axes thin.Block
	sd           []float64
}

func newComponents(problem estimate.Problem, filled lowrank.Matrix, s lowrank.SVD) components {
	// A component this small beside the first is an exact relation between the responses, plus rounding.
	const rounding = 1e-6
	n, _ := problem.Y.Dims()
	s = s.Head(len(thin.Where(len(s.D), func(k int) bool { return s.D[k] > rounding*s.D[0] })))
	scores := thin.Residual(s.Z, problem.Fixed)
	root := thin.Orthonormalize(scores)
	// The intercept and the controls may take up a whole component.
	kept := thin.Where(len(scores), func(k int) bool { return root[k][k] > math.Sqrt(rounding) })
	c := components{filled, thin.Pick(scores, kept), thin.Pick(s.V, kept), thin.Pick(s.D, kept)}
	thin.Scale(math.Sqrt(float64(n)), c.scores)
	floats.Scale(1/math.Sqrt(float64(n)), c.sd)
	return c
}

// completed fills the holes of y from a factor model of it, and finds up to count components.
func completed(problem estimate.Problem, config estimate.Config, y *response.Y, count int) components {
	// Any basis of Y is valid, so a rough one will do.
	const steps = 3
	rng := config.Random(estimate.ForStart)
	filled := lowrank.Matrix{Y: y, Mode: response.Filled}
	if y.Holes > 0 {
		filled.Fit = noise.Learn(rng, y, response.Fit{}).Expected(y, response.Fit{})
	}
	s := filled.Step(lowrank.Start(rng, y, count))
	for step := 1; step < steps; step++ {
		s = filled.Step(s.V)
		if count >= min(y.Live(), len(y.Rows)) {
			break
		}
	}
	return newComponents(problem, filled, s)
}

// head keeps as many components as the rows can estimate a covariance for. Rows that
// are observed to unequal extents are worth fewer, by Kish's formula.
func (c components) head(df int) components {
	if shares := c.filled.Y.ObservedShares(); shares != nil {
		df = int(math.Round(float64(df) * thin.Mean(shares) * floats.Sum(shares) / thin.SumSquares(shares)))
	}
	k := min(len(c.sd), constants.Directions, max(1, df/constants.RowsPerParameter))
	return components{c.filled, c.scores[:k], c.axes[:k], c.sd[:k]}
}

// columns returns the filled responses, less the fixed columns' part.
func (c components) columns(problem estimate.Problem) thin.Block {
	columns := c.filled.Y.Columns(c.filled.Fit, c.filled.Mode)
	thin.ProjectOut(columns, problem.Fixed)
	return columns
}

// withNormalScores returns y with normal scores for each response whose residuals have heavy tails; nil if none has.
// Heavy tails that the fit explains come from the predictors, and must stay for it to remain linear.
func withNormalScores(problem estimate.Problem, fit response.Fit) *response.Y {
	y := problem.Y
	squares, fourths := y.ResidualPowers(fit)
	heavy := thin.Where(len(squares), func(j int) bool {
		return y.Weight[j] > 0 && tails.Excess(squares[j], fourths[j], y.Count[j]) > constants.HeavyTails
	})
	if len(heavy) == 0 {
		return nil
	}
	rows := thin.Clone(y.Rows)
	y.Pool.For(len(heavy), func(h int) {
		column := make([]float64, len(rows))
		for i, row := range rows {
			column[i] = row[heavy[h]]
		}
		tails.NormalScores(column)
		for i, row := range rows {
			row[heavy[h]] = column[i]
		}
	})
	scored := response.New(y.Pool, rows, len(problem.Fixed) > 0)
	return scored.Weighted(y.Weight).Standardised()
}

// forSearch summarises Y for the joint search.
func (c components) forSearch(problem estimate.Problem) signal.Responses {
	summary, live := signal.Responses{Leading: c.scores}, thin.Used(thin.One(c.filled.Y.Variance()))
	if len(c.sd) < len(live) {
		return summary
	}
	columns, onAxes := c.columns(problem), thin.Transpose(c.axes, len(c.axes[0]))
	for _, j := range live {
		floats.Div(onAxes[j], c.sd)
		summary.Singles = append(summary.Singles, signal.Single{Direction: onAxes[j], Kurtosis: tails.Kurtosis(columns[j])})
	}
	return summary
}

// summarised returns y, standardised and with normal scores where its tails are heavy, and its leading components.
func summarised(problem estimate.Problem, config estimate.Config, fit response.Fit) (*response.Y, components) {
	y := withNormalScores(problem, fit)
	if y == nil {
		y = problem.Y.Standardised()
	}
	return y, completed(problem, config, y, constants.Directions).head(problem.DF())
}

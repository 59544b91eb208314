package findings

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/scoretest"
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

// head keeps as many components as the rows can estimate a covariance for.
func (c components) head(freedom int) components {
	k := min(len(c.sd), constants.Directions, max(1, freedom/constants.RowsPerParameter))
	return components{c.filled, c.scores[:k], c.axes[:k], c.sd[:k]}
}

// columns returns the filled responses, less the fixed columns' part.
func (c components) columns(problem estimate.Problem) thin.Block {
	columns := c.filled.Y.Columns(c.filled.Fit, c.filled.Mode)
	thin.ProjectOut(columns, problem.Fixed)
	return columns
}

// tamed returns y with normal scores for each response whose residuals have heavy tails; nil if none has.
// Heavy tails that the fit explains come from the predictors, and must stay for it to remain linear.
func tamed(problem estimate.Problem, fit response.Fit) *response.Y {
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

// forSearch summarises Y for the search for effects. Where the components do not span Y, a response is
// tested alone only if one product with all of them takes at most the given work, and shows it some promise.
func (c components) forSearch(problem estimate.Problem, work float64) signal.Responses {
	n, p := problem.X.Dims()
	live := thin.Used(thin.One(c.filled.Y.Variance()))
	summary := signal.Responses{Leading: c.scores, Count: len(live)}
	spanned := len(c.sd) == len(live)
	if !spanned && float64(n)*float64(p)*float64(len(live)) > work {
		return summary
	}
	columns := thin.Pick(c.columns(problem), live)
	tested := thin.Range(len(live))
	var rests thin.Block
	if !spanned {
		rests = thin.Residual(columns, thin.Scaled(1/math.Sqrt(float64(n)), c.scores))
		tested = promising(problem, rests, len(c.sd))
	}
	onAxes := thin.Transpose(thin.PickEach(c.axes, live), len(live))
	for _, j := range tested {
		single := signal.Single{Direction: slices.Clone(onAxes[j]), Kurtosis: tails.Kurtosis(columns[j])}
		floats.Div(single.Direction, c.sd)
		if !spanned {
			single.Rest, single.RestShare = rests[j], 1-thin.SumSquares(onAxes[j])
		}
		summary.Singles = append(summary.Singles, single)
	}
	return summary
}

// promising lists the vectors whose best predictor comes within SignificantGain of the best that noise gives among them all.
func promising(problem estimate.Problem, vectors thin.Block, spent int) []int {
	const entriesAtOnce = 1 << 22
	n, p := problem.X.Dims()
	freedom := float64(max(1, n-len(problem.Fixed)-spent))
	needed := 2*math.Log(float64(p)*float64(len(vectors))) - constants.SignificantGain
	var margins []float64
	for some := range slices.Chunk(vectors, max(constants.Directions, entriesAtOnce/p)) {
		for i, products := range scoretest.Correlations(problem, some) {
			// What is left of a response inside the components is rounding.
			length := thin.Norm(some[i])
			r := floats.Norm(products, math.Inf(1)) / length
			if !(length > 1e-5*math.Sqrt(float64(n))) {
				margins = append(margins, 0)
				continue
			}
			margins = append(margins, -freedom*math.Log(max(1-r*r, 1e-12))-needed)
		}
	}
	return design.Largest(margins, constants.MostEffects)
}

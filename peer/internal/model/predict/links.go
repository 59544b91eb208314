package predict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Factors returns the n × rank latent factors (X − centre) U. Column k holds factor order[k], where
// the specific effects are numbered after the others.
func (c *Call) Factors(dst []float64, order []int) []float64 {
	dst = Output(dst, c.Predictors.Rows, len(order), "the factors")
	factors := c.scores(c.U)
	for s, part := range c.specificParts() {
		floats.Scale(1/c.Specific[s].Scale, part)
		mustNotOverflow(part)
		factors = append(factors, part)
	}
	for k, scores := range thin.Pick(factors, order) {
		for i, score := range scores {
			dst[i*len(order)+k] = score
		}
	}
	return dst
}

// Links returns the n × q linear predictors, offset + intercept + X C + the effects of the covariates.
func (c *Call) Links(dst []float64) []float64 {
	offset := c.offset()
	dst = Output(dst, c.Predictors.Rows, c.NumResponses, "the predictions")
	c.links(dst)
	if offset != nil {
		c.mapEntries(dst, func(i, j int, link float64) float64 { return link + offset.At(i, j) })
	}
	return dst
}

// links writes the linear predictors, less any offset, into dst.
func (c *Call) links(dst []float64) {
	expand(c.pool, dst, c.ResponseCentre, c.factored())
	for s, part := range c.specificParts() {
		for i, value := range part {
			dst[i*c.NumResponses+c.Specific[s].Response] += value
		}
	}
	if len(c.Specific) > 0 {
		mustNotOverflow(dst)
	}
}

// factored returns what the shared factors, the controls and the covariates predict, without forming it.
func (c *Call) factored() response.Fit {
	scores := c.scores(c.U)
	thin.ScaleEach(c.D, scores)
	fixed := response.Fit{Scores: c.fixedColumns(), Loadings: slices.Concat(c.ControlCoef, c.CovariateCoef)}
	return response.Fit{Scores: scores, Loadings: c.V}.Plus(fixed)
}

// scores checks the values of X, and returns the factors that have the given weights on the support.
func (c *Call) scores(weights thin.Block) (scores thin.Block) {
	const gatherLimit, columnsAtOnce = 512, 32
	// So few rows are read out, which costs less than a copy of the weights.
	const fewRows = 8
	x := c.Predictors
	if x.Cols > 0 {
		x.MustBeComplete(c.pool)
	}
	if len(weights) == 0 {
		return nil
	}
	// A source cannot fill its holes with the model's means, so its columns are filled here.
	switch {
	case len(c.Support) > gatherLimit && !x.Remote() && x.Rows <= fewRows:
		scores = thin.DotsOn(c.pool, thin.PickEach(c.centredX().Cross(thin.Identity(x.Rows)), c.Support), weights)
	case len(c.Support) > gatherLimit && (!x.Remote() || c.PredictorMeans == nil):
		scores = c.centredX().Mul(thin.Scatter(weights, c.Support, x.Cols))
	default:
		scores = thin.New(len(weights), x.Rows)
		for from := 0; from < len(c.Support); from += columnsAtOnce {
			to := min(len(c.Support), from+columnsAtOnce)
			columns := c.centred(x, c.Support[from:to], c.SupportCentre[from:to])
			kernel.Combine(kernel.Of(scores), kernel.At(weights, from), kernel.Of(columns), x.Rows)
		}
	}
	for _, factor := range scores {
		mustNotOverflow(factor)
	}
	return scores
}

// centredX is X less the centres of the support.
func (c *Call) centredX() *design.Root {
	wide := thin.Scatter(thin.Block{c.SupportCentre, c.SupportScale}, c.Support, c.Predictors.Cols)
	return design.NewRoot(c.pool, c.Predictors.Store, wide[0], wide[1], 0)
}

// specificParts returns, for each response with specific effects, their part of its linear predictor.
func (c *Call) specificParts() thin.Block {
	if len(c.Specific) == 0 {
		return nil
	}
	each := make([]design.Weights, len(c.Specific))
	for s, own := range c.Specific {
		each[s] = design.Weights{Support: own.Predictors, Values: thin.One(own.Effects)}
	}
	parts := design.ApplyEach(c.centredX(), each, math.MaxInt)
	for _, part := range parts {
		mustNotOverflow(part)
	}
	return parts
}

// expand writes centre plus fit into dst, row after row.
func expand(pool *parallel.Pool, dst, centre []float64, fit response.Fit) {
	const entriesPerTask = 1 << 16
	q := len(centre)
	pool.Ranges(len(dst)/q, max(12, entriesPerTask/q), func(from, to int) {
		rows, coef := thin.Split(dst[from*q:], to-from, q), thin.New(to-from, len(fit.Scores))
		for i, row := range rows {
			copy(row, centre)
			for k, scores := range fit.Scores {
				coef[i][k] = scores[from+i]
			}
		}
		thin.AddMix(rows, coef, fit.Loadings)
		mustNotOverflow(dst[from*q : to*q])
	})
}

func mustNotOverflow(values []float64) {
	if matrix.FirstNonFinite(values) >= 0 {
		fault.Refuse("X has values so large that the result overflows (beyond %.0e)", math.MaxFloat64)
	}
}

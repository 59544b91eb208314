package peer

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// links writes the linear predictors, less any offset, into dst.
func (c *call) links(dst []float64) {
	scores := c.scores(c.U)
	thin.ScaleEach(c.D, scores)
	fixed := response.Fit{Scores: c.fixedColumns(), Loadings: slices.Concat(c.ControlCoef, c.CovariateCoef)}
	expand(c.pool, dst, c.ResponseCentre, response.Fit{Scores: scores, Loadings: c.V}.Plus(fixed))
	for s, part := range c.specificParts() {
		for i, value := range part {
			dst[i*c.NumResponses+c.Specific[s].Response] += value
		}
	}
	if len(c.Specific) > 0 {
		mustNotOverflow(dst)
	}
}

// scores checks the values of X, and returns the factors that have the given weights on the support.
func (c *call) scores(weights thin.Block) (scores thin.Block) {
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
func (c *call) centredX() *design.Root {
	wide := thin.Scatter(thin.Block{c.SupportCentre, c.SupportScale}, c.Support, c.Predictors.Cols)
	return design.NewRoot(c.pool, c.Predictors.Store, wide[0], wide[1], 0)
}

// specificParts returns, for each response with specific effects, their part of its linear predictor.
func (c *call) specificParts() thin.Block {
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

// means writes the means beside an offset into dst.
func (c *call) means(dst []float64, offset input.Entries) {
	c.links(dst)
	if offset == nil && c.Options.Family.Linear() {
		return
	}
	c.warnOfCeiling(dst)
	families := c.families()
	c.mapEntries(dst, func(i, j int, link float64) float64 {
		if c.LinkCeiling != nil {
			link = min(link, c.LinkCeiling[j])
		}
		return families[j].Mean(link + offset.At(i, j))
	})
}

// warnOfCeiling tells of the linear predictors that LinkCeiling will cut.
func (c *call) warnOfCeiling(links []float64) {
	if c.LinkCeiling == nil {
		return
	}
	q, first, count := c.NumResponses, 0, 0
	for at, link := range slices.Backward(links) {
		if link > c.LinkCeiling[at%q] {
			first, count = at, count+1
		}
	}
	if count == 0 {
		return
	}
	y := input.Table{Argument: "Y", Names: c.ResponseNames, IndexBase: c.Predictors.IndexBase}
	warn(c.ctx, "the predicted rate of %s in row %d%s is far beyond the training range, and was capped at twice "+
		"the largest rate in the fit; a model of an earlier release does this, so fit it again for the rate itself", y.Column(first%q), first/q+y.IndexBase, input.LikeOthers(count-1))
}

// mapEntries changes each entry of a matrix with a column per response, stored row after row.
func (c *call) mapEntries(values []float64, change func(i, j int, value float64) float64) {
	const entriesPerTask = 1 << 14
	q := c.NumResponses
	c.pool.Ranges(len(values)/q, max(1, entriesPerTask/q), func(from, to int) {
		for i := from; i < to; i++ {
			for j, value := range values[i*q : (i+1)*q] {
				values[i*q+j] = change(i, j, value)
			}
		}
	})
}

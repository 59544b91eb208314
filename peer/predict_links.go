package peer

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
)

// means returns the predictions beside an offset, in dst as Predict does.
func (c *call) means(dst []float64, offset input.Entries) []float64 {
	dst = c.links(dst)
	if offset != nil || !c.Options.Family.Linear() {
		c.capLinks(dst)
		families := c.families()
		c.mapEntries(dst, func(i, j int, link float64) float64 { return families[j].Mean(link + offset.At(i, j)) })
	}
	return dst
}

// links returns the linear predictors less the offset, in dst as Predict does.
func (c *call) links(dst []float64) []float64 {
	if c.HasOffset && !c.Offset.Given {
		fault.Refuse("the model was fitted with an offset, so it needs the offset of these rows too; " +
			"pass an offset of 0 to go without, which for counts gives rates per unit of exposure")
	}
	dst = output(dst, c.Predictors.Rows, c.NumResponses, "the predictions")
	scores := c.scores(c.U)
	thin.ScaleEach(c.D, scores)
	c.expand(dst, c.ResponseCentre, slices.Concat(scores, c.fixed), slices.Concat(c.V, c.ControlCoef, c.CovariateCoef))
	for s, part := range c.specificParts() {
		for i, value := range part {
			dst[i*c.NumResponses+c.Specific[s].Response] += value
		}
	}
	if len(c.Specific) > 0 {
		mustNotOverflow(dst)
	}
	return dst
}

// scores returns the factors that have the given weights on the support.
func (c *call) scores(weights thin.Block) (scores thin.Block) {
	const gatherLimit, columnsAtOnce = 512, 32
	// So few rows are read out, which costs less than a copy of the weights.
	const fewRows = 8
	// A source cannot fill its holes with the model's means, so its columns are filled here.
	switch x := c.Predictors; {
	case len(weights) == 0:
	case len(c.Support) > gatherLimit && !x.Remote() && x.Rows <= fewRows:
		rows := thin.PickEach(c.centredX().Cross(thin.Identity(x.Rows)), c.Support)
		scores = thin.Transpose(thin.DotsOn(c.pool, weights, rows), len(weights))
	case len(c.Support) > gatherLimit && (!x.Remote() || c.PredictorMeans == nil):
		scores = c.centredX().Mul(thin.Scatter(weights, c.Support, x.Cols))
	default:
		scores = thin.New(len(weights), x.Rows)
		for from := 0; from < len(c.Support); from += columnsAtOnce {
			to := min(len(c.Support), from+columnsAtOnce)
			columns := c.columns(c.Support[from:to], c.SupportCentre[from:to])
			kernel.Combine(kernel.Of(scores), kernel.At(weights, from), kernel.Of(columns), x.Rows)
		}
	}
	mustNotOverflow(scores...)
	return scores
}

// specificParts returns, for each response with specific effects, their part of its linear predictor.
func (c *call) specificParts() thin.Block {
	if len(c.Specific) == 0 {
		return nil
	}
	// As in scores, a source's products would not have the model's means in their holes.
	apply := design.ApplyEach
	if c.Predictors.Remote() {
		apply = design.MixEach
	}
	return apply(c.centredX(), each(c.Specific, SpecificEffects.weights), math.MaxInt)
}

// expand writes level + Σ_k scores[k] loadings[k]ᵀ into dst, row after row.
func (c *call) expand(dst, level []float64, scores, loadings thin.Block) {
	const entriesPerTask = 1 << 16
	q := c.NumResponses
	c.pool.Ranges(len(dst)/q, max(12, entriesPerTask/q), func(from, to int) {
		rows, coef := thin.Split(dst[from*q:], to-from, q), thin.New(to-from, len(scores))
		for i, row := range rows {
			copy(row, level)
			for k, factor := range scores {
				coef[i][k] = factor[from+i]
			}
		}
		thin.AddMix(rows, coef, loadings)
		mustNotOverflow(dst[from*q : to*q])
	})
}

func mustNotOverflow(results ...[]float64) {
	if !finite(results) {
		fault.Refuse("X has values so large that the result overflows (beyond %.0e)", math.MaxFloat64)
	}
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

package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/penalty"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// finish turns the blend into uncorrelated factors of variance 1, and records it in result.
func (b *blend) finish(result *estimate.Result) model {
	b.config.Progress("blending", 0, 0)
	pool, basis := b.model.Pool, b.model.Basis
	n, q := b.problem.Y.Dims()
	result.Noise = noise.Learn(b.config.Random(estimate.ForStart), b.heldOut, response.Fit{})
	b.refill(result.Noise)

	fitted := thin.PlusMix(b.fit.Background, b.fit.Effects, basis.Coordinates(pool, b.features()))
	squares, directions := principalDirections(pool, fitted)
	directions = directions[:b.usefulRank(squares)]

	m := model{loadings: thin.Clone(directions)}
	for k := range directions {
		sd := math.Sqrt(squares[k] / float64(n))
		floats.Scale(sd, m.loadings[k])
		floats.Scale(1/sd, directions[k])
	}
	m.scores = thin.MixOn(pool, thin.Mix(directions, fitted, len(basis.Values)), basis.Vectors, n)
	m.weights = b.weights(thin.Mix(directions, b.fit.Background, len(basis.Values)), thin.Mix(directions, b.fit.Effects, len(b.predictive)))
	if b.axes != nil {
		m.loadings = thin.Mix(m.loadings, b.axes, q)
	}
	m.sd = noise.Independent(b.problem.Y, b.heldOut.Squares).SD

	result.Selection = estimate.Blend
	if b.crowded {
		result.Warn(estimate.WarnMemory, "the search for strong effects stopped at max_gather_bytes; raise it to let more predictors compete")
	}
	if b.config.LimitNonzero && b.config.StepTwo.Penalty == nil {
		return b.withinLimit(m, directions, result)
	}
	result.Shares = []float64{estimate.SubsetShare: b.share, estimate.RidgeShare: 1 - b.share, estimate.LassoShare: 0}
	result.Traces = b.traces(m, directions)
	return m
}

// principalDirections returns the squared singular values of the block, and the combination of its vectors that each belongs to.
func principalDirections(pool *parallel.Pool, a thin.Block) (squares []float64, directions thin.Block) {
	// A Gram matrix has no digits left below this share of its first eigenvalue.
	const rounding = 1e-14
	wide := len(a) > thin.Len(a)
	if wide {
		a = thin.Transpose(a, thin.Len(a))
	}
	squares, directions = thin.EigenOn(pool, thin.Gram(pool, a))
	rank := len(thin.Where(len(squares), func(k int) bool { return squares[k] > rounding*squares[0] }))
	squares, directions = squares[:rank], directions[:rank]
	if wide {
		directions = thin.MixOn(pool, directions, a, thin.Len(a))
		for k, square := range squares {
			floats.Scale(1/math.Sqrt(square), directions[k])
		}
	}
	return squares, directions
}

// usefulRank leaves out the last factors, where together they are negligible.
func (b *blend) usefulRank(squares []float64) int {
	rank := min(len(squares), b.config.MaxRank)
	if b.config.RankRule == estimate.RankFixed {
		return rank
	}
	negligible := constants.Negligible * min(floats.Sum(squares), thin.TotalSquares(b.fit.Errors))
	for rank > 1 && floats.Sum(squares[rank-1:]) <= negligible {
		rank--
	}
	return rank
}

// weights returns those of some factors, given the coordinates of their backgrounds and their strong effects.
func (b *blend) weights(background, strong thin.Block) design.Weights {
	weights := b.model.Basis.Weights(background)
	if b.background.scale != nil {
		thin.ScaleEntries(b.background.scale, weights)
	}
	for k, sizes := range strong {
		for l, effect := range b.predictive {
			for i, j := range effect.Predictors {
				weights[k][j] += sizes[l] * effect.Shares[i]
			}
		}
	}
	return design.Weights{Support: b.background.columns, Values: thin.PickEach(weights, b.background.columns)}
}

// traces shows each factor on the path of ridge regression: the held-out error of its own scores, over the penalties
// round its best. The blend stands in for ridge at that best one.
func (b *blend) traces(m model, directions thin.Block) []tune.Trace {
	const reach = 4
	n, _ := b.problem.Y.Dims()
	scores := thin.Mix(directions, b.targets, n)
	z := b.model.Moments(scores)
	path := b.without.Path(scores, reach)
	traces := make([]tune.Trace, m.rank())
	for k := range traces {
		trace := tune.Trace{Measure: "GCV error", Converged: true}
		var backgrounds thin.Block
		for step, errors := range path.Errors[k] {
			if step == 0 || math.IsNaN(errors) {
				continue
			}
			if step == path.Steps[k] {
				trace.Chosen = len(trace.Steps)
			}
			trace.Steps = append(trace.Steps, tune.Step{
				Lambda: b.model.Basis.Penalty(b.model.Ratios[step]), Score: errors / float64(n),
				Nonzero: len(m.weights.Support), Weights: design.Weights{Values: thin.New(1, 0)},
			})
			backgrounds = append(backgrounds, thin.ScaledEntries(b.model.Basis.Smoother(b.model.Ratios[step]), z.Coordinates[k:k+1])...)
		}
		if b.config.KeepPath {
			ridge := b.weights(backgrounds, nil)
			for i := range trace.Steps {
				trace.Steps[i].Weights = design.Weights{Support: ridge.Support, Values: ridge.Values[i : i+1]}
			}
		}
		trace.Steps[trace.Chosen].Weights = design.Weights{Support: m.weights.Support, Values: m.weights.Values[k : k+1]}
		traces[k] = trace
	}
	return traces
}

// withinLimit keeps the blend's leading loadings, and fits their scores by a cross-validated group lasso,
// whose path ends at the caller's limit on the predictors.
func (b *blend) withinLimit(m model, directions thin.Block, result *estimate.Result) model {
	n, _ := b.problem.Y.Dims()
	rank := m.rank()
	if b.config.RankRule != estimate.RankFixed {
		rank = min(rank, constants.Directions)
	}
	// Each score keeps the size that it has in Y, so that the strong factors choose the predictors.
	sd := make([]float64, rank)
	for k := range sd {
		sd[k] = thin.Norm(m.loadings[k]) / thin.Norm(m.loadings[0])
	}
	targets := thin.ScaledEach(sd, thin.Mix(directions[:rank], b.targets, n))
	settings := b.config.StepTwo
	settings.Penalty, settings.Group, settings.Tuning = penalty.Lasso, true, "cv"
	result.Traces = tune.Factors(b.problem.X, targets, settings, func() {})
	result.Shares = []float64{estimate.GroupShare: 1, estimate.LassoShare: 0}

	m.weights = result.Weights()
	m.scores = design.Apply(b.problem.X, m.weights)
	unit := thin.Inverses(normalise(m.scores))
	m.loadings = thin.ScaledEach(thin.Inverses(sd), m.loadings[:rank])
	thin.ScaleEach(thin.Inverses(unit), m.loadings)
	for k, trace := range result.Traces {
		for i := range trace.Steps {
			trace.Steps[i].Weights.Values = thin.Scaled(unit[k], trace.Steps[i].Weights.Values)
		}
	}
	used := slices.DeleteFunc(thin.Range(rank), func(k int) bool { return unit[k] == 0 })
	result.Traces = thin.Pick(result.Traces, used)
	m.weights, m.scores, m.loadings = result.Weights(), thin.Pick(m.scores, used), thin.Pick(m.loadings, used)

	// The path's error is on the scale of the first factor.
	if len(used) > 0 {
		trace := result.Traces[0]
		heldOut := thin.TotalSquares(thin.ScaledEach(sd, thin.Mix(directions[:rank], b.fit.Errors, n))) / float64(n)
		extra := (trace.Steps[trace.Chosen].Score - heldOut) / thin.SumSquares(directions[0])
		b.inflation = max(b.inflation, 1+extra/floats.Sum(b.heldOut.Variance()))
	}
	return m
}

package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// finish builds the blend with the given shares, and records it in result.
func (c *contest) finish(shares []float64, result *estimate.Result) model {
	c.config.Progress("blending", 0, 0)
	result.Selection, result.Shares = estimate.Blend, shares
	m, converged := c.blend(shares)
	if !converged {
		result.Warn(estimate.WarnConvergence, "a part of the blend did not converge, as the predictors are nearly collinear")
	}
	m = c.useful(m.principal(), shares)
	m.sd = noise.Independent(c.problem.Y, c.problem.Y.ResidualSquares(m.fit())).SD
	result.Traces = c.traces(m, shares, c.config.KeepPath)
	return m
}

// blend fits the candidates to all rows and adds them up.
func (c *contest) blend(shares []float64) (m model, converged bool) {
	// Holes filled from Y alone pull the fit towards zero, by about the share of Y that they are; each refill squares that.
	const bias, mostRefills = 0.03, 3
	n, q := c.problem.Y.Dims()
	missing, targets := float64(c.problem.Y.Holes)/float64(n*q), c.scores
	group, lassos := c.group.Trace, slices.Clone(c.lassos)
	for refills := 0; ; refills++ {
		if m, converged = c.sum(shares, targets, group, lassos); math.Pow(missing, float64(refills+1)) <= bias || refills == mostRefills {
			return m, converged
		}
		filling := fillingFrom(c.problem.Y, c.config, m.factors())
		if targets = c.project(c.problem, filling); shares[byGroup] > 0 {
			group = c.again(c.problem.X, targets, group)
		}
		if shares[byLasso] > 0 {
			responses := c.responses(filling).Scores
			design.Together(c.problem.Y.Pool, c.near, len(lassos), func(k int, x design.Design) {
				lassos[k] = c.again(x, responses[k:k+1], lassos[k])
			})
		}
	}
}

// again fits new targets at the λ that an earlier fit chose.
func (c *contest) again(x design.Design, targets thin.Block, earlier tune.Trace) tune.Trace {
	settings := groupSettings(c.config)
	settings.Lambda = []float64{earlier.Steps[earlier.Chosen].Lambda}
	return settings.Fit(x, targets)
}

func (c *contest) sum(shares []float64, targets thin.Block, group tune.Trace, lassos []tune.Trace) (m model, converged bool) {
	converged = true
	var parts []design.Weights
	add := func(share float64, weights design.Weights, scores, loadings thin.Block) {
		parts, m.scores = append(parts, weights), append(m.scores, scores...)
		m.loadings = append(m.loadings, thin.Scaled(share, loadings)...)
	}
	addTraces := func(share float64, x design.Design, traces []tune.Trace, loadings thin.Block) {
		if share > 0 {
			weights := tune.Weights(traces)
			add(share, weights, design.Apply(x, weights), loadings)
			converged = converged && !slices.ContainsFunc(traces, func(t tune.Trace) bool { return !t.Converged })
		}
	}
	if share := shares[bySubset]; share > 0 {
		// Where a blend is needed the choice of predictors is unsteady, so the folds' choices are averaged in.
		for _, fit := range append([]model{c.sparse}, c.foldFits...) {
			add(share/float64(1+len(c.foldFits)), fit.weights, fit.scores, fit.loadings)
		}
	}
	addTraces(shares[byGroup], c.problem.X, []tune.Trace{group}, c.loadings)
	addTraces(shares[byLasso], c.near, lassos, c.heldOut[byLasso].Loadings)
	if share := shares[byRidge]; share > 0 {
		weights, scores, solved := c.ridgeDesign().solve(targets, c.ridge.Lambda)
		add(share, weights, scores, c.loadings)
		converged = converged && solved
	}
	// Turning on the loadings' side keeps the weights right where scores coincide, as they can when p > n.
	basis := thin.Clone(m.loadings)
	mix := thin.Transpose(thin.Orthonormalize(basis), len(basis))
	independent := thin.Where(len(mix), func(k int) bool { return mix[k][k] > 0 })
	joined := design.Join(parts...)
	mix = thin.Pick(mix, independent)
	m.weights = design.Weights{Support: joined.Support, Values: thin.Mix(mix, joined.Values, len(joined.Support))}
	m.scores, m.loadings = thin.Mix(mix, m.scores, thin.Len(m.scores)), thin.Pick(basis, independent)
	return m, converged
}

// useful keeps the leading factors of a blend in principal form. It drops a tail that is too small to
// matter, or that is small, lies beyond a wide gap and gains nothing on held-out rows.
func (c *contest) useful(m model, shares []float64) model {
	const ofFit, ofTotal, smallTail, wideGap, noGain = 0.01, 0.0005, 0.1, 8, 0.002
	n, _ := c.problem.Y.Dims()
	most := min(m.rank(), c.config.MaxRank)
	if c.config.RankRule == estimate.RankFixed || most == 0 {
		return m.pick(thin.Range(most))
	}
	variances := thin.EachSumSquares(m.loadings)
	directions, heldOut := thin.Basis(thin.Clone(m.loadings)), c.blendHeldOut(shares)
	observed := c.problem.Y.Project(c.filling, response.Filled, directions)
	gain := gains(observed, thin.Mix(thin.Dots(heldOut.Loadings, directions), heldOut.Scores, n))
	fitted, total := floats.Sum(variances), floats.Sum(c.problem.Y.Variance())
	for rank := 1; rank < most; rank++ {
		tail := floats.Sum(variances[rank:])
		beyondGap := tail <= smallTail*fitted && variances[rank-1] > wideGap*variances[rank]
		if tail <= min(ofFit*fitted, ofTotal*total) || beyondGap && floats.Sum(gain[rank:]) <= noGain*floats.Sum(gain) {
			return m.pick(thin.Range(rank))
		}
	}
	return m.pick(thin.Range(most))
}

// traces shows each factor of the blend after the group lasso's path along its loadings.
func (c *contest) traces(m model, shares []float64, keepWeights bool) []tune.Trace {
	n, _ := c.problem.Y.Dims()
	errors := thin.TotalSquares(thin.PlusScaled(c.coordinates(c.blendHeldOut(shares), n), -1, c.scores)) / float64(n)
	traces := make([]tune.Trace, m.rank())
	for k := range traces {
		along := thin.Scaled(1/thin.SumSquares(m.loadings[k]), thin.Dots(c.loadings, m.loadings[k:k+1]))
		steps := slices.Clone(c.group.Steps)
		for i, step := range steps {
			if steps[i].Weights = (design.Weights{Values: thin.New(1, 0)}); keepWeights {
				steps[i].Weights = design.Weights{Support: step.Weights.Support, Values: thin.Mix(along, step.Weights.Values, step.Nonzero)}
			}
		}
		own := m.weights.Pick([]int{k})
		last := tune.Step{Lambda: steps[c.group.Chosen].Lambda, Score: errors, Nonzero: len(own.Support), Weights: own}
		traces[k] = tune.Trace{Measure: tune.CVError, Steps: append(steps, last), Chosen: len(steps), Converged: true, OutOfColumns: c.group.OutOfColumns}
	}
	return traces
}

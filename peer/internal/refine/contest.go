package refine

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/ridge"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// The candidates of a blend.
const (
	bySubset = iota
	byGroup
	byRidge
	byLasso
	candidates
)

func subsetAlone() []float64 { return thin.Identity(candidates)[bySubset] }

// contest compares, on held-out rows, the subset fit with a group lasso and ridge regression
// on the components of Y, and with a lasso for each response.
type contest struct {
	problem estimate.Problem
	config  estimate.Config
	sparse  model
	// foldFits are the subset fits of the folds, with scores for every row.
	foldFits []model
	components
	group   tune.Validated
	ridge   ridge.Validated
	lassos  []tune.Trace
	heldOut [candidates]response.Fit
	// near is X within this process. tooLarge marks a remote X that was wanted here, but does not fit.
	near     design.Design
	tooLarge bool
}

// hold runs the cross-validations, and returns each candidate's share.
func (c *contest) hold(d doubts) (shares []float64) {
	const firstCount, mostCount, stable = 24, 96, 0.85
	n, _ := c.problem.Y.Dims()
	c.config.Progress("cross-validating", bySubset, candidates)
	c.heldOut[bySubset] = c.sparseHeldOut()
	filling := fillingFrom(c.problem.Y, c.config, response.Fit{})
	inSample := newScoreboard(c.problem.Y, []response.Fit{c.sparse.factors()}).gain([]float64{1})
	count := firstCount
	if c.problem.Y.Live() <= 2*firstCount {
		count *= 2
	}
	for count = max(count, c.config.Rank); ; count *= 2 {
		c.config.Progress("cross-validating", byGroup, candidates)
		c.components = newComponents(c.problem, c.config, filling, count)
		c.group = tune.CrossValidate(c.problem.X, c.scores, groupSettings(c.config))
		c.heldOut[byGroup], c.heldOut[byRidge] = response.Fit{Scores: c.group.HeldOut, Loadings: c.loadings}, response.Fit{}
		board := newScoreboard(c.problem.Y, c.heldOut[:])
		// A subset fit that keeps its gain on held-out rows, and beats the group fit, need not meet ridge.
		if !d.weakEffects && board.favoursSubset(d) && board.gain(subsetAlone()) >= stable*inSample {
			return subsetAlone()
		}
		c.config.Progress("cross-validating", byRidge, candidates)
		c.tryDense()
		if board = newScoreboard(c.problem.Y, c.heldOut[:]); board.favoursSubset(d) {
			return subsetAlone()
		}
		if shares = board.steady(); c.config.LimitNonzero {
			// A sum of fits could pass the limit that each keeps.
			shares = board.best(thin.Identity(candidates))
		}
		// More components are worth having if the last third of these still adds to the fit.
		gain := gains(c.scores, c.coordinates(c.blendHeldOut(shares), n))
		if len(gain) < count || count >= min(mostCount, c.problem.Y.Live()) || floats.Sum(gain[2*count/3:]) <= 0.05*max(0, floats.Sum(gain)) {
			return shares
		}
	}
}

// sparseHeldOut repeats the whole subset search inside each fold.
func (c *contest) sparseHeldOut() response.Fit {
	if c.sparse.rank() == 0 {
		return response.Fit{}
	}
	folds, config := c.config.StepTwo.Folds, c.config
	config.Progress = func(string, int, int) {}
	config.StepTwo.Share(folds.Count)
	fits := make([]response.Fit, folds.Count)
	c.foldFits = make([]model, folds.Count)
	design.Together(config.StepTwo.Pool, c.problem.X, folds.Count, func(f int, x design.Design) {
		train, test := folds.Split(f)
		fold, inner := design.Fold(x, train, folds.Centre), c.problem
		inner.X, inner.Y, inner.Fixed = fold, c.problem.Y.Fold(train, folds.Centre), fold.Basis
		s := newSparseFit(inner, config)
		s.selectPredictors()
		scores := design.Apply(x, s.weights)
		c.foldFits[f] = model{weights: s.weights, scores: thin.Clone(scores), loadings: s.loadings}
		if folds.Centre {
			design.Centre(scores, train)
		}
		fits[f] = response.Fit{Scores: thin.Scatter(thin.PickEach(scores, test), test, len(folds.ID)), Loadings: s.loadings}
	})
	var all response.Fit
	for _, fit := range fits {
		all = all.Plus(fit)
	}
	return all
}

// tryDense enters the candidates that take many passes over X, and whose sum has many predictors.
func (c *contest) tryDense() {
	const mostLassos = 64
	if c.config.LimitNonzero {
		return
	}
	if c.near == nil {
		if c.near = nearby(c.problem, c.config); c.near == nil {
			c.tooLarge = true
			return
		}
	}
	if x := c.ridgeDesign(); x.trace > 0 {
		c.ridge = ridge.CrossValidate(x, c.scores, c.config.StepTwo.Folds, x.trace)
		c.heldOut[byRidge] = response.Fit{Scores: c.ridge.HeldOut, Loadings: c.loadings}
	}
	if live := c.problem.Y.Live(); c.lassos == nil && live > 1 && live <= mostLassos {
		c.config.Progress("cross-validating", byLasso, candidates)
		responses := c.responses(c.filling)
		c.lassos, responses.Scores = separately(c.near, responses.Scores, groupSettings(c.config))
		c.heldOut[byLasso] = responses
	}
}

func (c *contest) ridgeDesign() ridgeDesign {
	return newRidgeDesign(c.near, c.problem.Spread, c.config.StepTwo.Factors)
}

// responses returns Y, filled from the given fit, as one factor for each column that varies.
func (c *contest) responses(filling response.Fit) response.Fit {
	y := c.problem.Y
	live := thin.Used(thin.One(y.Variance()))
	axes := thin.Scatter(thin.Identity(len(live)), live, len(y.Centre))
	return response.Fit{Scores: thin.Residual(y.Project(filling, response.Filled, axes), c.problem.Fixed), Loadings: axes}
}

func (c *contest) blendHeldOut(shares []float64) (blend response.Fit) {
	for i, fit := range c.heldOut {
		if shares[i] > 0 {
			blend = blend.Plus(response.Fit{Scores: fit.Scores, Loadings: thin.Scaled(shares[i], fit.Loadings)})
		}
	}
	return blend
}

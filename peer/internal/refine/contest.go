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
	candidates
)

func subsetAlone() []float64 { return []float64{bySubset: 1, byRidge: 0} }

// contest compares the subset fit with a group lasso and ridge regression, on held-out rows.
type contest struct {
	problem estimate.Problem
	config  estimate.Config
	sparse  model
	// foldFits are the subset fits of the folds, with scores for every row.
	foldFits []model
	components
	group   tune.Validated
	ridge   ridge.Validated
	ridgeX  ridgeDesign
	heldOut [candidates]response.Fit
	// ridgeTooLarge marks a remote X that ridge regression was wanted for, but could not have.
	ridgeTooLarge bool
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
	for ; ; count *= 2 {
		c.config.Progress("cross-validating", byGroup, candidates)
		c.components = newComponents(c.problem, c.config, filling, count)
		c.group = tune.CrossValidate(c.problem.X, c.scores, groupSettings(c.config))
		c.heldOut[byGroup], c.heldOut[byRidge] = response.Fit{Scores: c.group.HeldOut, Loadings: c.loadings}, response.Fit{}
		board := newScoreboard(c.problem.Y, c.heldOut[:])
		// A subset fit that keeps its gain on held-out rows, and beats the group fit, need not meet ridge.
		if !d.weakEffects && board.favoursSubset(d.allowance) && board.gain(subsetAlone()) >= stable*inSample {
			return subsetAlone()
		}
		c.config.Progress("cross-validating", byRidge, candidates)
		if c.tryRidge() {
			board = newScoreboard(c.problem.Y, c.heldOut[:])
		}
		if board.favoursSubset(d.allowance) {
			return subsetAlone()
		}
		shares = board.shares(c.config.LimitNonzero)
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
	config.StepTwo.MaxColumns = max(1, config.StepTwo.MaxColumns/folds.Count)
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
		fits[f] = response.Fit{Scores: thin.Spread(thin.PickEach(scores, test), test, len(folds.ID)), Loadings: s.loadings}
	})
	var all response.Fit
	for _, fit := range fits {
		all = all.Plus(fit)
	}
	return all
}

func (c *contest) tryRidge() bool {
	if c.config.LimitNonzero {
		return false
	}
	var within bool
	if c.ridgeX, within = newRidgeDesign(c.problem, c.config); !within || c.ridgeX.trace == 0 {
		c.ridgeTooLarge = !within
		return false
	}
	c.ridge = ridge.CrossValidate(c.ridgeX, c.scores, c.config.StepTwo.Folds, c.ridgeX.trace)
	c.heldOut[byRidge] = response.Fit{Scores: c.ridge.HeldOut, Loadings: c.loadings}
	return true
}

func (c *contest) blendHeldOut(shares []float64) (blend response.Fit) {
	for i, fit := range c.heldOut {
		if shares[i] > 0 {
			blend = blend.Plus(response.Fit{Scores: fit.Scores, Loadings: thin.Scale(shares[i], thin.Clone(fit.Loadings))})
		}
	}
	return blend
}

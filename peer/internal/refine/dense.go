package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/lowrank"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/penalty"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/ridge"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// components are the leading principal components of Y, with its holes filled from Y alone.
type components struct {
	// scores[k] is the filled Y along loadings[k], in units of the leading component's standard deviation.
	scores, loadings thin.Block
	// filling is what the holes were filled from.
	filling response.Fit
}

func newComponents(problem estimate.Problem, config estimate.Config, filling response.Fit, count int) components {
	const tol, steps = 0.01, 6
	filled := lowrank.Matrix{Y: problem.Y, Fit: filling, Mode: response.Filled}
	v, _ := filled.Directions(lowrank.Start(config.Random(estimate.ForStart), problem.Y, count), count, tol, steps)
	s := filled.Step(v)
	n, _ := problem.Y.Dims()
	c := components{loadings: thin.Scaled(s.D[0]/math.Sqrt(float64(n)), s.V), filling: filling}
	c.scores = c.project(problem, filling)
	return c
}

// project returns the scores of Y with its holes filled from the given fit.
func (c components) project(problem estimate.Problem, filling response.Fit) thin.Block {
	scores := problem.Y.Project(filling, response.Filled, c.loadings)
	return thin.Residual(thin.Scaled(1/thin.SumSquares(c.loadings[0]), scores), problem.Fixed)
}

// coordinates returns the scores of a fit.
func (c components) coordinates(fit response.Fit, n int) thin.Block {
	return thin.Mix(thin.Scaled(1/thin.SumSquares(c.loadings[0]), thin.Dots(fit.Loadings, c.loadings)), fit.Scores, n)
}

// fillingFrom returns fit plus what each row's observed residuals imply for its holes.
func fillingFrom(y *response.Y, config estimate.Config, fit response.Fit) response.Fit {
	if y.Holes == 0 {
		return response.Fit{}
	}
	return fit.Plus(noise.Learn(config.Random(estimate.ForStart), y, fit).Expected(y, fit))
}

// groupSettings is the group lasso, on a coarse grid: its error changes slowly with λ.
func groupSettings(config estimate.Config) tune.Settings {
	// Past this many predictors ridge does as well, and the Gram matrices grow costly.
	const mostNonzero = 600
	s := config.StepTwo
	s.Penalty, s.Group, s.Tuning = penalty.Lasso, true, "cv"
	s.NumLambda, s.Tol, s.CheckAll = max(min(s.NumLambda, 5), s.NumLambda/4), 5e-4, false
	s.Caution = 0.02
	if !config.LimitNonzero {
		s.MaxNonzero = mostNonzero
	}
	return s
}

// nearby returns X, or a copy of a remote X; and nil if that is too large to bring here.
func nearby(problem estimate.Problem, config estimate.Config) design.Design {
	_, p := problem.X.Dims()
	if !problem.Remote {
		return problem.X
	}
	if p > config.StepTwo.MaxColumns {
		return nil
	}
	arrays := make([]matrix.Array, p)
	for j, column := range problem.X.Gather(thin.Range(p)) {
		arrays[j] = matrix.Values(column)
	}
	table, _ := matrix.Table(arrays) // gathered columns have one length
	return design.NewRoot(config.StepTwo.Pool, table, make([]float64, p), problem.Spread, 0)
}

// separately cross-validates a lasso for each of the targets.
func separately(x design.Design, targets thin.Block, settings tune.Settings) (traces []tune.Trace, heldOut thin.Block) {
	traces, heldOut = make([]tune.Trace, len(targets)), make(thin.Block, len(targets))
	settings.Share(len(targets))
	design.Together(settings.Pool, x, len(targets), func(k int, x design.Design) {
		validated := tune.CrossValidate(x, targets[k:k+1], settings)
		traces[k], heldOut[k] = validated.Trace, validated.HeldOut[0]
	})
	return traces, heldOut
}

// ridgeDesign is X with each column scaled for its penalty factor.
type ridgeDesign struct {
	*design.View
	// trace adds up the mean squares of the penalised columns.
	trace float64
}

func newRidgeDesign(parent design.Design, spread, factors []float64) ridgeDesign {
	// An unpenalised predictor gets a penalty too small to matter.
	const leastFactor = 1e-6
	x, spread := ridgeDesign{View: &design.View{Parent: parent}}, slices.Clone(spread)
	for j, factor := range factors {
		if x.Scale = append(x.Scale, 1/math.Sqrt(max(factor, leastFactor))); factor > 0 {
			spread[j] *= x.Scale[j]
		}
	}
	x.trace = thin.SumSquares(spread)
	return x
}

// solve returns the weights on the parent's columns, and their scores.
func (x ridgeDesign) solve(targets thin.Block, lambdas []float64) (weights design.Weights, scores thin.Block, converged bool) {
	values, converged := ridge.Solve(x, targets, lambdas)
	scores = x.Mul(values)
	if x.Scale != nil {
		thin.ScaleEntries(x.Scale, values)
	}
	return design.Weights{Support: thin.Range(thin.Len(values)), Values: values}, scores, converged
}

// gains returns how much of each target's sum of squares its held-out predictions explain.
func gains(targets, heldOut thin.Block) []float64 {
	gain := make([]float64, len(targets))
	for k := range gain {
		gain[k] = 2*floats.Dot(targets[k], heldOut[k]) - thin.SumSquares(heldOut[k])
	}
	return gain
}

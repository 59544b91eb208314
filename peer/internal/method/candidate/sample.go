// Package candidate holds the plain estimators that the default method stacks: the sparse fit, ridge regression,
// low rank, and response by response. Each is fitted to a Sample, which is all of a problem's rows or those of a fold.
package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/single"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/mixed"
)

// Sample is the problem on the training rows of a split. Nothing of the held-out rows' responses is in it.
type Sample struct {
	estimate.Problem
	Config estimate.Config
	Split  design.Split
	// Original is the problem on all the rows, before any likelihood was linearised about a fit.
	Original estimate.Problem
	// Search is the sparse fit's, once it has begun. Shared lists its factors that are not specific effects, once it has ended.
	Search *sparse.Fit
	Shared []int
	// Completed is Y with its holes filled, once a candidate has needed that.
	Completed *factor.Completed
	// Posterior is that of ByResponse, once it has run. If it is set before, as to a fold's, ByResponse goes on from it.
	Posterior single.Posterior
	// Warnings holds those of the fits to this sample.
	estimate.Warnings

	kinship
	// allRows is X on the training and the held-out rows.
	allRows *handle
	// level holds the coefficients of Fixed that were taken out of the original Y.
	level thin.Block
	// These are made on first use.
	ridge      *mixed.Ridge
	predictors *single.Predictors
	ratioShift *int
}

// handle lets a sample read X through one Design after another, as design.Together hands them out.
type handle struct{ design.Design }

// Whole returns the sample of all the rows. It takes no product with X.
func Whole(problem estimate.Problem, config estimate.Config) *Sample {
	return &Sample{
		Problem: problem, Config: config, Split: design.AllRows(problem.Fixed, len(problem.Y.Rows)), Original: problem,
		kinship: kinship{usable: problem.Usable(), designEffect: 1}, allRows: &handle{problem.X},
	}
}

// Fold returns the part of the whole sample that holds out the test rows. Both lists ascend.
func (s *Sample) Fold(train, test []int) *Sample {
	f := &Sample{Problem: s.Original, Config: s.Config, Original: s.Original, kinship: s.kinship, allRows: &handle{s.X}}
	f.Split = design.NewSplit(s.Fixed, train, test)
	f.X, f.Fixed = f.Split.Of(f.allRows), f.Split.Fixed
	f.Config.KeepPath, f.Config.StepTwo.CheckAll, f.Config.StepTwo.Rough = false, false, true
	f.Groups, f.Config.StepTwo.Folds = s.Subsets.Groups(train), s.Subsets.Folds(train)
	if f.Likelihood != nil {
		f.RowScale = thin.Pick(f.RowScale, train)
		f.linearise(f.Likelihood.On(train))
	} else {
		f.setResponses(f.Y.Pick(train))
	}
	return f
}

// Use makes x, which stands for the original X, serve a fold from now on.
func (s *Sample) Use(x design.Design) { s.allRows.Design = x }

// Meet waits for the other folds that are being fitted together with this one.
func (s *Sample) Meet() { design.Meet(s.allRows.Design) }

// Release lets go of what only the fitting of candidates needs.
func (s *Sample) Release() {
	if s.predictors = nil; s.Split.Test != nil {
		s.Completed = nil
	}
}

// complete returns Y with its holes filled. The first call does the work.
func (s *Sample) complete() *factor.Completed {
	if s.Completed == nil {
		s.Completed = factor.NewCompleted(s.Config.Random(estimate.ForStart), s.Y, s.Fixed)
	}
	return s.Completed
}

// setResponses takes y, less its regression on the fixed columns, for Y.
func (s *Sample) setResponses(y *response.Y) {
	s.level = s.Subsets.RegressFixed(y, s.Fixed)
	s.Y, s.Completed = estimate.WithoutFixed(y, s.Fixed, s.level), nil
}

// residuals returns what some factors and fitted values leave of each response, with zeros where seen has them.
func (s *Sample) residuals(factors response.Fit, fitted, seen thin.Block) thin.Block {
	residuals := s.Y.Columns(factors, response.Residual)
	for j, values := range fitted {
		kernel.AddScaled(residuals[j], -1, values)
		if seen != nil {
			kernel.Multiply(residuals[j], seen[j])
		}
	}
	return residuals
}

// centred is residuals, less the fixed columns.
func (s *Sample) centred(factors response.Fit, fitted, seen thin.Block) thin.Block {
	residuals := s.residuals(factors, fitted, seen)
	thin.ProjectOut(residuals, s.Fixed)
	return residuals
}

// Work is about the number of multiplications in fitting the candidates: a product of X with its kinship's basis and with
// the responses, a few dozen sweeps over Y with a few dozen directions each, and a few dozen products of Y with that basis.
func (s *Sample) Work() float64 {
	const perEntry, perVector = 2000, 20
	n, q := s.Y.Dims()
	p := len(s.usable)
	return float64(n)*float64(p)*float64(min(n, p)+q) + float64(n)*float64(q)*float64(perEntry+perVector*min(n, p))
}

// Quick reports whether a fit with a background takes well under a second. It does not if a remote X must be fetched again and again.
func (s *Sample) Quick() bool {
	const quick = 5e9
	return s.Work() <= quick && (!s.Remote || len(s.usable) <= s.Config.StepTwo.MaxColumns)
}

package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/single"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/mixed"
)

// Sample is the problem on the training rows of a split. Nothing of the held-out rows' responses is in it.
type Sample struct {
	estimate.Problem
	Config estimate.Config
	Split  design.Split

	study *Study
	// allRows is X on the training and the held-out rows.
	allRows *handle
	// level holds the coefficients of Split.Fixed that were taken out of the study's Y.
	level thin.Block
	// These are made on first use.
	ridge      *mixed.Ridge
	predictors *single.Predictors
	ratioShift *int
	completed  *factor.Completed
	// Warnings holds those of the fits to this sample.
	estimate.Warnings
}

// handle lets a sample read X through one Design after another, as design.Together hands them out.
type handle struct{ design.Design }

// Whole returns the sample of all the rows.
func (s *Study) Whole() *Sample {
	n, _ := s.problem.X.Dims()
	return s.sample(design.AllRows(s.problem.Fixed, n))
}

// Fold returns the sample that holds out the test rows. Both lists ascend.
func (s *Study) Fold(train, test []int) *Sample {
	f := s.sample(design.NewSplit(s.problem.Fixed, train, test))
	f.Config.KeepPath, f.Config.StepTwo.CheckAll, f.Config.Rough = false, false, true
	f.Groups, f.Config.StepTwo.Folds = s.problem.Subsets.Groups(train), s.problem.Subsets.Folds(train)
	if whole := s.problem.Likelihood; whole != nil {
		f.Likelihood = &estimate.Likelihood{RowScale: thin.Pick(whole.RowScale, train), Unit: whole.Unit}
		f.linearise(whole.On(train))
	} else {
		f.setResponses(s.problem.Y.Pick(train))
	}
	return f
}

func (s *Study) sample(split design.Split) *Sample {
	sample := &Sample{Problem: s.problem, Config: s.config, Split: split, study: s, allRows: &handle{s.problem.X}}
	sample.X, sample.Fixed = split.Of(sample.allRows), split.Fixed
	return sample
}

// Use makes x, which stands for the study's X, serve the sample from now on.
func (s *Sample) Use(x design.Design) { s.allRows.Design = x }

// Meet waits for the other folds that are being fitted together with this one.
func (s *Sample) Meet() { design.Meet(s.allRows.Design) }

// Release lets go of what only the fitting of candidates needs.
func (s *Sample) Release() {
	if s.predictors = nil; s.Split.Test != nil {
		s.completed = nil
	}
}

// Completed returns that of the sample's Y. The first call does the work.
func (s *Sample) Completed() *factor.Completed {
	if s.completed == nil {
		s.completed = factor.NewCompleted(s.Config.Random(estimate.ForStart), s.Y, s.Fixed)
	}
	return s.completed
}

// CompletedAlready is Completed if that takes no work, and else nil.
func (s *Sample) CompletedAlready() *factor.Completed { return s.completed }

// setResponses takes y, less its regression on the fixed columns, for Y.
func (s *Sample) setResponses(y *response.Y) {
	s.level = s.Subsets.RegressFixed(y, s.Fixed)
	s.Y, s.completed = estimate.WithoutFixed(y, s.Fixed, s.level), nil
}

// linearise takes the solver's working response for Y.
func (s *Sample) linearise(solver *glm.Solver) {
	s.Likelihood = &estimate.Likelihood{Solver: solver, RowScale: s.Likelihood.RowScale, Unit: s.Likelihood.Unit}
	working := solver.Working().Y
	thin.ScaleEntries(s.Likelihood.RowScale, working)
	s.setResponses(response.New(s.Y.Pool, thin.Transpose(working, len(s.Split.Train)), false).Weighted(s.Likelihood.Unit))
}

// expand returns Σ_k scores[k] loadings[k]ᵀ, as a vector of n rows for each response.
func (s *Sample) expand(scores, loadings thin.Block, n int) thin.Block {
	return thin.MixOn(s.Y.Pool, thin.Transpose(loadings, len(s.Y.Count)), scores, n)
}

// onLinkScale returns parts of the problem's Y, on the listed rows of the study, as parts of the linear predictors.
func (s *Sample) onLinkScale(parts thin.Block, rows []int) thin.Block {
	whole := s.study.problem.Likelihood
	links := thin.ScaledEach(thin.Inverses(whole.Unit), parts)
	thin.ScaleEntries(thin.Inverses(thin.Pick(whole.RowScale, rows)), links)
	return links
}

// Predict returns a fit's predictions for the held-out rows, beside the intercept and the controls that the
// training rows then ask for. They are in the units of the study's Y, or under a Likelihood linear predictors.
func (s *Sample) Predict(f Fit) thin.Block {
	if s.Likelihood != nil {
		train, test := s.parts(f, true)
		fixed := thin.PickEach(s.study.problem.Likelihood.Fixed, s.Split.Test)
		return s.Likelihood.At(s.onLinkScale(train, s.Split.Train)).Links(s.onLinkScale(test, s.Split.Test), fixed)
	}
	// With no holes, the parts are orthogonal to the fixed columns.
	train, test := s.parts(f, s.Y.Holes > 0)
	level := s.level
	if s.Y.Holes > 0 {
		level = thin.PlusScaled(level, 1, s.Subsets.RegressFixed(s.Y.Minus(train), s.Fixed))
	}
	thin.AddMix(test, thin.Transpose(level, len(test)), s.Split.FixedAtTest)
	return test
}

// parts returns X times a fit's coefficients on the held-out rows, and if asked on the training rows.
func (s *Sample) parts(f Fit, onTrain bool) (train, test thin.Block) {
	scores, scoresAtTest := s.Split.Apart(design.Apply(s.allRows, f.Weights))
	specific, specificAtTest := s.Split.Apart(design.ApplyEach(s.allRows, f.Specific, s.Config.StepTwo.MaxColumns))
	basis := new(mixed.Basis)
	if f.Background != nil {
		basis = s.Ridge().Basis
	}
	sum := func(scores, specific, vectors thin.Block, n int) thin.Block {
		parts := s.expand(scores, f.Loadings, n)
		thin.AddScaled(parts[:len(specific)], 1, specific)
		thin.AddMixOn(s.Y.Pool, parts[:len(f.Background)], f.Background, vectors)
		return parts
	}
	if onTrain {
		train = sum(scores, specific, basis.Vectors, len(s.Split.Train))
	}
	return train, sum(scoresAtTest, specificAtTest, basis.AtTest, len(s.Split.Test))
}

// Calibrated returns a penalised fit to the working response, with each response's loadings as its likelihood prefers.
func (s *Sample) Calibrated(f Fit) Fit {
	if s.Likelihood != nil {
		train, _ := s.parts(f, true)
		f.Loadings = thin.ScaledEntries(s.Likelihood.Calibrated(s.onLinkScale(train, s.Split.Train)).Slopes(), f.Loadings)
	}
	return f
}

// Quick reports whether a fit with a background takes well under a second. It does not if a remote X must be fetched again and again.
func (s *Sample) Quick() bool {
	const quick = 5e9
	return s.study.Work() <= quick && (!s.Remote || len(s.study.usable) <= s.Config.StepTwo.MaxColumns)
}

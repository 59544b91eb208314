package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// CVError is the measure of a cross-validated trace.
const CVError = "CV error"

// crossValidate chooses λ by the held-out squared error. The folds walk the grid side by side with
// the path on all the rows, and stop once the error has clearly turned.
func (settings Settings) crossValidate(x design.Design, targets thin.Block) Trace {
	folds := settings.Folds.Splits()
	solvers, splits := make([]*solver, len(folds)+1), append(folds, design.Split{})
	settings.DivideColumns(len(solvers))
	settings.Tuning = "gic"
	design.Together(settings.Pool, x, len(solvers), func(f int, x design.Design) {
		train, _ := splits[f].Apart(targets)
		solvers[f] = settings.newSolver(splits[f].Of(x), train)
		if f < len(folds) {
			solvers[f].CheckAll, solvers[f].Rough = false, true
		}
	})
	s := solvers[len(folds)]
	grid := s.grid()
	if folds == nil {
		grid = grid[:1]
	}

	var errors []float64
	chosen, turned, stride := 0, false, max(2, len(grid)/10)
	for reached := 0; reached == len(errors) && reached < len(grid) && !turned; {
		// The fits grow dearer along the grid, so it goes little past where it could stop.
		reached = min(len(grid), reached+stride)
		design.Together(s.Pool, x, len(solvers), func(f int, x design.Design) { solvers[f].walk(splits[f].Of(x), grid[:reached], false) })
		shortest := slices.MinFunc(solvers, func(a, b *solver) int { return len(a.points) - len(b.points) })
		errors = append(errors, s.heldOutErrors(x, folds, solvers, len(errors), len(shortest.points))...)
		chosen = floats.MinIdx(errors)
		// The held-out deviance is n log(error).
		turned = float64(thin.Len(targets))*math.Log(errors[len(errors)-1]/errors[chosen]) > tails.SignificantChiSquare
	}
	s.points = s.points[:len(errors)]
	trace := s.trace(chosen)
	for i, score := range errors {
		trace.Steps[i].Score = score
	}
	trace.Measure = CVError
	trace.OutOfColumns = !turned && slices.ContainsFunc(solvers, func(s *solver) bool { return s.outOfColumns })
	return trace
}

// heldOutErrors returns the mean squared error of the folds' solvers at each step in [from, to).
func (s *solver) heldOutErrors(x design.Design, folds []design.Split, solvers []*solver, from, to int) []float64 {
	var parts []design.Weights
	for f := range folds {
		for _, p := range solvers[f].points[from:to] {
			parts = append(parts, p.Weights)
		}
	}
	joined, errors := design.Join(parts...), make([]float64, to-from)
	n, k := thin.Len(s.targets), len(s.targets)
	vectors, each := slices.Concat(s.targets, x.Gather(joined.Support)), k*len(errors)
	for f, fold := range folds {
		// This is the held-out part of fold.Apart, with no copy of the training rows.
		test := thin.PickEach(vectors, fold.Test)
		thin.SubMix(test, thin.Dots(thin.Scatter(fold.Fixed, fold.Train, n), vectors), fold.FixedAtTest)
		residuals := thin.MinusMix(slices.Repeat(test[:k], len(errors)), joined.Values[f*each:][:each], test[k:])
		for v, squares := range thin.EachSumSquares(residuals) {
			errors[v/k] += squares / float64(n)
		}
	}
	return errors
}

package lasso

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// CVError is the measure of a cross-validated trace.
const CVError = "CV error"

// crossValidate chooses λ by the held-out squared error. The folds walk the grid side by side with
// the path on all the rows, and stop once the error has clearly turned.
func (s *solver) crossValidate(x design.Design) Trace {
	folds, grid := s.Folds.Splits(), s.grid()
	if folds == nil {
		grid = grid[:1]
	}
	s.DivideColumns(len(folds) + 1)
	solvers, splits := append(make([]*solver, len(folds)), s), append(folds, design.Split{})
	design.Together(s.Pool, x, len(folds), func(f int, x design.Design) {
		train, _ := folds[f].Apart(s.targets)
		solvers[f] = s.newSolver(folds[f].Of(x), train)
		solvers[f].CheckAll = false
	})

	var errors []float64
	chosen, patience := 0, max(2, len(grid)/10)
	for reached := 0; reached == len(errors) && reached < len(grid) && reached <= chosen+patience; {
		// The fits grow dearer along the grid, so after the first stride it goes little past where it could stop.
		reached = min(len(grid), max(len(grid)/3, chosen+2+patience))
		design.Together(s.Pool, x, len(solvers), func(f int, x design.Design) { solvers[f].walk(splits[f].Of(x), grid[:reached], false) })
		shortest := slices.MinFunc(solvers, func(a, b *solver) int { return len(a.points) - len(b.points) })
		errors = append(errors, s.heldOutErrors(x, folds, solvers, len(errors), len(shortest.points))...)
		chosen = floats.MinIdx(errors)
	}
	s.points = s.points[:len(errors)]
	trace := s.trace(chosen)
	for i, score := range errors {
		trace.Steps[i].Score = score
	}
	trace.Measure = CVError
	trace.OutOfColumns = chosen+patience >= len(errors) && slices.ContainsFunc(solvers, func(s *solver) bool { return s.outOfColumns })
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
	columns, targets := x.Gather(joined.Support), slices.Repeat(s.targets, len(errors))
	for f, fold := range folds {
		_, residuals := fold.Apart(thin.MinusMix(targets, joined.Values[f*len(targets):][:len(targets)], columns))
		for v, squares := range thin.EachSumSquares(residuals) {
			errors[v/len(s.targets)] += squares / float64(thin.Len(targets))
		}
	}
	return errors
}

package lasso

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// CVError is the measure of a cross-validated trace.
const CVError = "CV error"

type fold struct {
	train, test []int
	centres     []float64
	solver      *Solver
}

// CrossValidate chooses λ by the held-out squared error. The folds walk the grid side by side,
// and stop once the error has clearly turned.
func CrossValidate(x design.Design, targets thin.Block, s Settings) Trace {
	n, _ := x.Dims()
	count := s.Folds.Count
	if count < 2 {
		count = 0
	}
	s.DivideColumns(count + 1)
	folds := make([]fold, count+1)
	each := func(do func(f *fold, x design.Design)) {
		design.Together(s.Pool, x, len(folds), func(i int, x design.Design) {
			if f := &folds[i]; i < count {
				do(f, design.Fold(x, f.train, s.Folds.Centre))
			} else {
				do(f, x)
			}
		})
	}
	for i := range count {
		folds[i].train, folds[i].test = s.Folds.Split(i)
	}
	each(func(f *fold, x design.Design) {
		own, problem := targets, s.Problem
		if f.train != nil {
			own, f.centres = s.Folds.Train(targets, f.train)
			problem.CheckAll = false
		}
		f.solver = NewSolver(x, own, problem)
	})
	whole := folds[count].solver
	grid := Grid(whole.LambdaMax, s.MinRatio, s.NumLambda)
	if count == 0 {
		grid = grid[:1]
	}
	patience := max(2, len(grid)/10)
	var errors []float64
	var result Trace
	for reached := 0; reached == len(errors) && reached < len(grid) && reached <= result.Chosen+patience; {
		// The fits grow dearer along the grid, so after the first stride it goes little past where it could stop.
		reached = min(len(grid), max(len(grid)/3, result.Chosen+2+patience))
		each(func(f *fold, x design.Design) { f.solver.Walk(x, grid[:reached], nil) })
		end := reached
		for _, f := range folds {
			end = min(end, len(f.solver.Points))
			result.OutOfColumns = result.OutOfColumns || f.solver.OutOfColumns
		}
		for _, predicted := range heldOut(x, folds[:count], len(targets), len(errors), end, s.Folds.Centre) {
			thin.AddScaled(predicted, -1, targets)
			errors = append(errors, thin.TotalSquares(predicted)/float64(n))
		}
		result.Chosen = floats.MinIdx(errors)
	}
	whole.OutOfColumns = result.OutOfColumns && result.Chosen+patience >= len(errors)
	whole.Polish(result.Chosen)
	return newTrace(CVError, whole, errors, result.Chosen)
}

// heldOut returns the held-out predictions at each step in [from, to).
func heldOut(x design.Design, folds []fold, k, from, to int, centre bool) []thin.Block {
	n, _ := x.Dims()
	var parts []design.Weights
	for _, f := range folds {
		for _, point := range f.solver.Points[from:to] {
			parts = append(parts, point.Weights)
		}
	}
	joined := design.Join(parts...)
	columns := x.Gather(joined.Support)
	predicted := make([]thin.Block, to-from)
	for i := range predicted {
		predicted[i] = thin.New(k, n)
	}
	for f, values := range slices.Collect(slices.Chunk(joined.Values, max(1, k*(to-from)))) {
		test := folds[f].test
		for v, scores := range thin.Mix(values, thin.PickEach(columns, test), len(test)) {
			offset := folds[f].centres[v%k]
			if centre {
				// X sums to zero over all rows, so the held-out rows give the training mean.
				offset += thin.Mean(scores) * float64(len(test)) / float64(n-len(test))
			}
			for i, row := range test {
				predicted[v/k][v%k][row] = scores[i] + offset
			}
		}
	}
	return predicted
}

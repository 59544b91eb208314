package lasso

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// Settings describes step two. Its Problem's MaxColumns is shared by all the paths that run at once.
type Settings struct {
	Problem
	// Group gives all factors one support.
	Group bool
	// AdaptiveGamma, if positive, reweights by a first fit's weights to this negative power.
	AdaptiveGamma float64
	// Tuning is "cv" or the name of a criterion.
	Tuning string
	Folds  Folds
	// Excluded counts the predictors that the caller keeps out, which raise no criterion's penalty.
	Excluded int
	// Repeats, if above 1, is how many rows a criterion takes each one for.
	Repeats float64
	// Lambda fixes λ: one value, or one per factor.
	Lambda    []float64
	NumLambda int
	MinRatio  float64
	// Remote says that each pass over X is a round.
	Remote bool
}

// Trace is one factor's weights, with the candidates that they were chosen from.
type Trace struct {
	Measure string
	Steps   []Step
	Chosen  int
	// Converged is false if the solver gave up, and OutOfColumns true if the gather limit cut the path.
	Converged, OutOfColumns bool
}

// Step is one candidate.
type Step struct {
	Lambda, Score float64
	Nonzero       int
	Weights       design.Weights
}

// Weights returns the chosen weights of all the traces.
func Weights(traces []Trace) design.Weights {
	parts := make([]design.Weights, len(traces))
	for k, trace := range traces {
		parts[k] = trace.Steps[trace.Chosen].Weights
	}
	return design.Join(parts...)
}

// Split turns the trace of a group fit into one per target.
func (t Trace) Split() []Trace {
	traces := make([]Trace, len(t.Steps[0].Weights.Values))
	for k := range traces {
		traces[k] = t
		traces[k].Steps = slices.Clone(t.Steps)
		for i, step := range t.Steps {
			traces[k].Steps[i].Weights.Values = step.Weights.Values[k : k+1]
		}
	}
	return traces
}

// Factors fits every target, in parallel and with shared passes over x. It calls done after each.
func Factors(x design.Design, targets thin.Block, s Settings, done func()) []Trace {
	if len(targets) == 0 {
		return nil
	}
	if s.Group {
		return s.Fit(x, targets).Split()
	}
	s.DivideColumns(len(targets))
	traces, solvers := make([]Trace, len(targets)), make([]*Solver, len(targets))
	own := func(k int) Settings {
		single := s
		if len(s.Lambda) > 1 {
			single.Lambda = s.Lambda[k : k+1]
		}
		return single
	}
	if s.onePath() {
		design.Together(s.Pool, x, len(targets), func(k int, x design.Design) { solvers[k] = NewSolver(x, targets[k:k+1], s.Problem) })
		shareFavourites(solvers)
	}
	// A cross-validation holds the columns of six long paths, which is worth it for many targets only if passes are dear.
	atOnce := len(targets)
	if !s.onePath() && !s.Remote {
		atOnce = min(atOnce, 4)
	}
	for some := range slices.Chunk(thin.Range(len(targets)), atOnce) {
		design.Together(s.Pool, x, len(some), func(i int, x design.Design) {
			if k := some[i]; s.onePath() {
				traces[k], solvers[k] = own(k).follow(x, solvers[k]), nil
			} else {
				traces[k] = own(k).Fit(x, targets[k:k+1])
			}
			done()
		})
	}
	return traces
}

func (s Settings) crossValidates() bool { return s.Lambda == nil && s.Tuning == "cv" }

// onePath reports whether a factor's fit is a single walk.
func (s Settings) onePath() bool {
	return s.AdaptiveGamma == 0 && !s.crossValidates()
}

// shareFavourites offers each path the best predictors of the factors next to it. Step one mixes
// factors of similar strength a little, so those enter late, and would cost a pass over X to find.
func shareFavourites(solvers []*Solver) {
	const best, reach = 6, 10
	tops := make([][]int, len(solvers))
	for k, solver := range solvers {
		tops[k] = solver.Favoured[:min(best, len(solver.Favoured))]
	}
	for k, solver := range solvers {
		solver.Favoured = slices.Concat(solver.Favoured, slices.Concat(tops[max(0, k-reach):min(len(tops), k+reach+1)]...))
	}
}

// DivideColumns divides MaxColumns among so many fits that run at once.
func (s *Settings) DivideColumns(ways int) { s.MaxColumns = max(1, s.MaxColumns/ways) }

// Fit follows one path, for all the targets together.
func (s Settings) Fit(x design.Design, targets thin.Block) Trace {
	if s.AdaptiveGamma > 0 {
		first := s
		first.AdaptiveGamma, first.Lambda, first.CheckAll = 0, nil, false
		_, p := x.Dims()
		s.Factors = s.adapted(Weights([]Trace{first.Fit(x, targets)}), p)
	}
	if s.crossValidates() {
		return CrossValidate(x, targets, s)
	}
	return s.follow(x, NewSolver(x, targets, s.Problem))
}

// follow walks to the best criterion, or to a fixed λ. It reaches that along the usual grid too,
// which is fast and gives concave penalties their usual solution.
func (s Settings) follow(x design.Design, solver *Solver) Trace {
	grid := Grid(solver.LambdaMax, s.MinRatio, s.NumLambda)
	if s.Lambda == nil {
		guide := s.guide(x, grid)
		solver.Walk(x, grid, guide)
		return guide.trace(solver, guide.Best(solver.Points))
	}
	grid = append(slices.DeleteFunc(grid, func(l float64) bool { return l <= s.Lambda[0] }), s.Lambda[0])
	solver.Walk(x, grid, nil)
	return s.guide(x, grid).trace(solver, len(solver.Points)-1)
}

// adapted returns the penalty factors of the adaptive lasso.
func (s Settings) adapted(first design.Weights, p int) []float64 {
	factors := thin.Constant(p, math.Inf(1))
	for i, j := range first.Support {
		factors[j] = math.Pow(math.Abs(first.Values[0][i]), -s.AdaptiveGamma)
	}
	for j, given := range s.Factors {
		factors[j] *= given
		if given == 0 {
			factors[j] = 0
		}
	}
	return factors
}

func newTrace(measure string, solver *Solver, scores []float64, chosen int) Trace {
	trace := Trace{Measure: measure, Chosen: chosen, Converged: solver.Points[chosen].Converged, OutOfColumns: solver.OutOfColumns}
	for i, score := range scores {
		point := solver.Points[i]
		trace.Steps = append(trace.Steps, Step{point.Lambda, score, len(point.Support), point.Weights})
	}
	return trace
}

// NoPaths returns a trace of one step for each vector of weights that were not chosen on a path.
func NoPaths(weights design.Weights) (traces []Trace) {
	for _, values := range weights.Values {
		step := Step{Nonzero: len(thin.Used(thin.One(values))), Weights: design.Weights{Support: weights.Support, Values: thin.One(values)}}
		traces = append(traces, Trace{Measure: "none", Steps: []Step{step}, Converged: true})
	}
	return traces
}

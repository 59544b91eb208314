package lasso

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// The largest violations of optimality, as correlations: along the path, and at a polished point.
const looseTol, tightTol = 1e-6, 1e-11

// Problem describes a path. With more than one target, a predictor enters for all at once.
type Problem struct {
	Pool    *parallel.Pool
	Penalty Penalty
	// Factors holds w, in which 0 frees a predictor and +Inf excludes it; nil is all ones.
	Factors []float64
	// The path ends before it has more than MaxNonzero predictors, or needs more than MaxColumns gathered.
	MaxNonzero, MaxColumns int
	// CheckAll checks every point over all predictors, and not only the ones that decide the outcome.
	CheckAll bool
	// Tol, if set, replaces the tolerance along the path.
	Tol float64
}

// Point is the solution at one λ.
type Point struct {
	Lambda float64
	// MeanSquare is ‖Z − XU‖²/n.
	MeanSquare float64
	design.Weights
	Converged bool
	at        []int // Support, as positions in the working set
}

// Solver walks one path.
type Solver struct {
	// LambdaMax is the least λ at which every penalised weight is zero.
	LambdaMax float64
	// Favoured lists the predictors that the first walk starts from, likeliest first. A caller may add to it.
	Favoured []int
	// Points holds the solutions so far, one per step of the grid.
	Points []Point
	// Ended is set once a limit has ended the path, and OutOfColumns if that was MaxColumns.
	Ended, OutOfColumns bool

	Problem
	descent
	x    design.Design
	null Point
	// full is set while the working set has no more predictors to take, or no room for them.
	full bool
}

// NewSolver starts a path for the targets.
func NewSolver(x design.Design, targets thin.Block, problem Problem) *Solver {
	k := len(targets)
	n, p := x.Dims()
	s := &Solver{Problem: problem, x: x, descent: descent{
		WorkingSet: design.NewWorkingSet(x), pool: problem.Pool, penalty: problem.Penalty,
		targets: targets, total: thin.TotalSquares(targets) / float64(n),
		correlation: make(thin.Block, k), beta: make(thin.Block, k), gradient: make(thin.Block, k),
	}}
	if s.Tol == 0 {
		s.Tol = looseTol
	}
	s.add(thin.Where(len(s.Factors), func(j int) bool { return s.Factors[j] == 0 }), s.factorOf)
	s.null = s.point(math.Inf(1), tightTol)
	s.null.Converged = s.null.Converged || s.solve(math.Inf(1), looseTol)
	needed := s.entryLambdas([]Point{s.null})[0]
	s.LambdaMax = slices.Max(needed)
	s.Favoured = design.Largest(needed, min(32, max(16, p/32), max(0, s.MaxColumns-len(s.Predictors))))
	s.full = len(s.Favoured) < 16
	return s
}

func (s *Solver) factorOf(j int) float64 {
	if s.Factors == nil {
		return 1
	}
	return s.Factors[j]
}

func (s *Solver) point(lambda, tol float64) Point {
	converged := s.solve(lambda/2, tol)
	at := s.nonzero()
	weights := design.Weights{Support: thin.Pick(s.Predictors, at), Values: thin.PickEach(s.beta, at)}
	return Point{lambda, s.meanSquare(at), weights, converged, at}
}

// entryLambdas returns, for each point, the λ below which each predictor outside the working set would enter.
func (s *Solver) entryLambdas(points []Point) thin.Block {
	n, p := s.x.Dims()
	var residuals thin.Block
	for _, point := range points {
		residuals = append(residuals, thin.MinusMix(s.targets, point.Values, thin.Pick(s.Columns, point.at))...)
	}
	gradients, k := s.x.Cross(residuals), len(s.targets)
	needed, scale := make(thin.Block, len(points)), 2/(float64(n)*s.Penalty.Slope(0, 1))
	for i := range points {
		block := gradients[i*k : (i+1)*k]
		needed[i] = block[0]
		for j := range p {
			needed[i][j] = scale * length(block, j) / s.factorOf(j)
		}
		for _, j := range s.Predictors {
			needed[i][j] = 0
		}
	}
	return needed
}

// grow adds up to count of the predictors nearest to entering, and reports whether it added any.
func (s *Solver) grow(needed []float64, count int) bool {
	nearest := design.Largest(needed, min(count, s.MaxColumns-len(s.Predictors)))
	s.add(nearest, s.factorOf)
	s.full = len(nearest) < count
	return len(nearest) > 0
}

func (s *Solver) crowded(point Point) bool { return !s.full && 2*len(point.at) > len(s.Predictors) }

// Walk extends Points along the descending grid, reading X through x. The guide may be nil.
func (s *Solver) Walk(x design.Design, grid []float64, guide *guide) {
	s.x = x
	s.Use(x)
	s.add(s.Favoured[:min(len(s.Favoured), max(0, s.MaxColumns-len(s.Predictors)))], s.factorOf)
	s.Favoured = nil
	for done := false; !done && !s.Ended && len(s.Points) < len(grid); {
		sure := len(s.Points)
		s.stretch(grid, guide)
		if !s.verify(sure, guide) {
			continue
		}
		if last := len(s.Points) - 1; last > 0 && len(s.Points[last].at) > s.MaxNonzero {
			s.Points, s.Ended = s.Points[:last], true
		}
		done = guide.Enough(s.Points)
	}
}

// stretch appends solutions on the working set, for as long as that is likely to hold all that enter.
func (s *Solver) stretch(grid []float64, guide *guide) {
	for _, lambda := range grid[len(s.Points):] {
		if lambda >= s.LambdaMax {
			s.Points = append(s.Points, s.null)
			s.Points[len(s.Points)-1].Lambda = lambda
			continue
		}
		s.warmStart(lambda)
		point := s.point(lambda, s.Tol)
		s.Points = append(s.Points, point)
		if s.crowded(point) || len(point.at) > s.MaxNonzero || guide.Enough(s.Points) {
			return
		}
	}
}

// warmStart loads the last solution. A convex path is nearly linear in λ, so there it continues the line.
func (s *Solver) warmStart(lambda float64) {
	count := len(s.Points)
	if count == 0 {
		s.set(s.null.at, s.null.Values)
		return
	}
	last := s.Points[count-1]
	values := last.Values
	if _, convex := s.Penalty.(ElasticNet); convex && count > 1 {
		before := s.Points[count-2]
		ahead := min(1, (last.Lambda-lambda)/(before.Lambda-last.Lambda))
		values = thin.Clone(values)
		for a, i := range last.at {
			b, found := slices.BinarySearch(before.at, i)
			for k := 0; found && k < len(values); k++ {
				if next := values[k][a] + ahead*(values[k][a]-before.Values[k][b]); len(values) > 1 || next*values[k][a] > 0 {
					values[k][a] = next
				}
			}
		}
	}
	s.set(last.at, values)
}

// verify checks the points from sure on. It drops those in doubt and reports whether all held.
func (s *Solver) verify(sure int, guide *guide) bool {
	if _, p := s.x.Dims(); len(s.Predictors) == p {
		s.full = true
		return true
	}
	last, best := len(s.Points)-1, -1
	if guide != nil {
		best = guide.Best(s.Points)
	}
	// Residuals go through X a bounded number at a time, as each brings back p numbers per target.
	checks := thin.Where(last+1, func(i int) bool { return i >= sure && (i == last || i == best || s.CheckAll) })
	var needed []float64
	for some := range slices.Chunk(checks, max(2, 24/len(s.targets))) {
		for c, entries := range s.entryLambdas(thin.Pick(s.Points, some)) {
			needed = entries
			if slices.Max(needed) > s.Points[some[c]].Lambda*(1+1e-9) {
				s.Points = s.Points[:sure]
				if !s.grow(needed, max(16, len(s.Predictors))) {
					s.Ended, s.OutOfColumns = true, true
				}
				if s.Ended && len(s.Points) == 0 {
					s.Points = append(s.Points, s.null)
					s.Points[0].Lambda = s.LambdaMax
				}
				return false
			}
			sure = some[c] + 1
		}
	}
	if s.crowded(s.Points[last]) && !guide.Enough(s.Points) {
		s.grow(needed, 2*len(s.Predictors))
	}
	return true
}

// Polish solves point i to nearly full precision, and returns it.
func (s *Solver) Polish(i int) Point {
	if rough := s.Points[i]; rough.Lambda < s.LambdaMax {
		s.set(rough.at, rough.Values)
		s.Points[i] = s.point(rough.Lambda, tightTol)
		s.Points[i].Converged = s.Points[i].Converged || s.solve(rough.Lambda/2, looseTol)
	}
	return s.Points[i]
}

// Grid returns count log-spaced values from top down to top·ratio.
func Grid(top, ratio float64, count int) []float64 {
	grid := []float64{top}
	for i := 1; i < count && top > 0; i++ {
		grid = append(grid, top*math.Pow(ratio, float64(i)/float64(count-1)))
	}
	return grid
}

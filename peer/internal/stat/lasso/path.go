package lasso

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

// The largest violations of optimality, as correlations: along a fold's path, along any other, and at a polished point.
const roughTol, looseTol, tightTol = 1e-5, 1e-6, 1e-11

// leastGrowth is the fewest predictors that are worth a request to X.
const leastGrowth = 16

// point is the solution at one λ. Its Score is the criterion.
type point struct {
	Step
	// meanSquare is ‖Z − XU‖²/n.
	meanSquare float64
	converged  bool
	// at holds the support as positions in the working set.
	at []int
}

// solver walks one path. With more than one target, a predictor enters for all at once.
type solver struct {
	Settings
	*design.WorkingSet
	x         design.Design
	criterion Criterion
	targets   thin.Block
	// total is the mean square of the targets, added over them, and correlation is XᵀZ/n on the working set.
	total       float64
	correlation thin.Block

	// null has every penalised weight at zero, and the least λ at which that is optimal.
	null point
	// points holds the solutions so far, one per step of the grid.
	points []point
	// favoured lists the predictors that the first walk starts from, likeliest first.
	favoured []int
	// full is set while the working set has no more predictors to take, or no room for them.
	full bool
	// ended is set once a limit has ended the path, and outOfColumns if that was MaxColumns.
	ended, outOfColumns bool
}

func (settings Settings) newSolver(x design.Design, targets thin.Block) *solver {
	n, p := x.Dims()
	s := &solver{
		Settings: settings, WorkingSet: design.NewWorkingSet(x), x: x, criterion: settings.newCriterion(n, p),
		targets: targets, total: thin.TotalSquares(targets) / float64(n), correlation: make(thin.Block, len(targets)),
	}
	if s.crossValidates() {
		// It starts its paths itself, in the same pass as those of the folds.
		return s
	}
	s.add(thin.Where(len(s.Factors), func(j int) bool { return s.Factors[j] == 0 }))
	// The working set holds only free predictors, so any λ will do.
	s.null = s.polish(thin.New(len(targets), len(s.Predictors)), 0)
	needed := s.entryLambdas([]point{s.null})[0]
	s.null.Lambda = slices.Max(needed)
	s.favoured = design.Largest(needed, min(2*leastGrowth, max(leastGrowth, p/32), s.room()))
	s.full = len(s.favoured) < leastGrowth
	return s
}

func (s *solver) factorOf(j int) float64 {
	if s.Factors == nil {
		return 1
	}
	return s.Factors[j]
}

// room is the number of predictors that the working set may still take.
func (s *solver) room() int { return max(0, s.MaxColumns-len(s.Predictors)) }

func (s *solver) add(predictors []int) {
	for t, more := range s.Correlate(s.Add(predictors), s.targets) {
		s.correlation[t] = append(s.correlation[t], more...)
	}
}

// grow adds up to count of the predictors nearest to entering, and reports whether it added any.
func (s *solver) grow(needed []float64, count int) bool {
	nearest := design.Largest(needed, min(count, s.room()))
	s.add(nearest)
	s.full = len(nearest) < count
	return len(nearest) > 0
}

// dense returns a point's weights at every position of the working set.
func (s *solver) dense(p point) thin.Block {
	return thin.Scatter(p.Weights.Values, p.at, len(s.Predictors))
}

// polish solves to nearly full precision, or failing that to the precision of the path.
func (s *solver) polish(beta thin.Block, lambda float64) point {
	p := s.solve(beta, lambda, tightTol)
	if !p.converged {
		return s.solve(s.dense(p), lambda, looseTol)
	}
	return p
}

// entryLambdas returns, for each point, the λ below which each predictor outside the working set would enter.
func (s *solver) entryLambdas(points []point) (needed thin.Block) {
	var residuals thin.Block
	for _, p := range points {
		residuals = append(residuals, thin.MinusMix(s.targets, p.Weights.Values, thin.Pick(s.Columns, p.at))...)
	}
	scale := 2 / (float64(thin.Len(s.targets)) * s.Penalty.Slope(0, 1))
	for gradient := range slices.Chunk(s.x.Cross(residuals), len(s.targets)) {
		lambdas := gradient[0]
		for j := range lambdas {
			lambdas[j] = scale * length(gradient, j) / s.factorOf(j)
		}
		for _, j := range s.Predictors {
			lambdas[j] = 0
		}
		needed = append(needed, lambdas)
	}
	return needed
}

// walk extends the points along the descending grid, reading X through x. It solves on the working set for as long as that
// is likely to hold all that enter, and then checks. A guided walk stops once the best criterion is behind it.
func (s *solver) walk(x design.Design, grid []float64, guided bool) {
	s.x = x
	s.Use(x)
	s.add(s.favoured[:min(len(s.favoured), s.room())])
	for sure := len(s.points); !s.ended && len(s.points) < len(grid); {
		last := s.next(grid[len(s.points)])
		s.points = append(s.points, last)
		crowded, tooMany := !s.full && 2*last.Nonzero > len(s.Predictors), last.Nonzero > s.MaxNonzero && len(s.points) > 1
		enough := guided && s.enough(grid[len(grid)-1])
		if !crowded && !tooMany && !enough && len(s.points) < len(grid) {
			continue
		}
		needed, held := s.verify(sure, guided)
		switch {
		case !held:
			s.outOfColumns = !s.grow(needed, max(leastGrowth, len(s.Predictors)))
			s.ended = s.outOfColumns
		case tooMany:
			s.points, s.ended = s.points[:len(s.points)-1], true
		case enough:
			s.ended = true
		case crowded:
			s.grow(needed, 2*len(s.Predictors))
		}
		sure = len(s.points)
	}
	if len(s.points) == 0 {
		s.points = []point{s.null}
	}
}

// next solves at λ, from the last point. A convex path is nearly linear in λ, so there it starts further along that line.
func (s *solver) next(lambda float64) point {
	last, count := s.null, len(s.points)
	if lambda >= last.Lambda {
		last.Lambda = lambda
		return last
	}
	if count > 0 {
		last = s.points[count-1]
	}
	from, tol := s.dense(last), looseTol
	if s.Rough {
		tol = roughTol
	}
	if _, convex := s.Penalty.(ElasticNet); !convex || count < 2 {
		return s.solve(from, lambda, tol)
	}
	before := s.points[count-2]
	start, ahead := s.dense(before), min(1, (last.Lambda-lambda)/(before.Lambda-last.Lambda))
	thin.Scale(-ahead, start)
	thin.AddScaled(start, 1+ahead, from)
	stopAtKinks(start, from)
	return s.solve(start, lambda, tol)
}

// verify checks the points from sure on, over all predictors. It drops those in doubt, and reports whether all held.
// It returns the entryLambdas of the last one that it checked.
func (s *solver) verify(sure int, guided bool) (needed []float64, held bool) {
	if _, p := s.x.Dims(); len(s.Predictors) == p {
		return nil, true
	}
	last, best := len(s.points)-1, s.best()
	checks := thin.Where(last+1, func(i int) bool { return i >= sure && (i == last || guided && i == best || s.CheckAll) })
	// Residuals go through X a bounded number at a time, as each brings back p numbers per target.
	for some := range slices.Chunk(checks, max(2, 24/len(s.targets))) {
		for c, lambdas := range s.entryLambdas(thin.Pick(s.points, some)) {
			if slices.Max(lambdas) > s.points[some[c]].Lambda*(1+1e-9) {
				s.points = s.points[:sure]
				return lambdas, false
			}
			needed, sure = lambdas, some[c]+1
		}
	}
	return needed, true
}

// grid returns NumLambda log-spaced values, from where the first weight enters down to MinRatio of that.
func (s *solver) grid() []float64 {
	top := s.null.Lambda
	grid := []float64{top}
	for i := 1; i < s.NumLambda && top > 0; i++ {
		grid = append(grid, top*math.Pow(s.MinRatio, float64(i)/float64(s.NumLambda-1)))
	}
	return grid
}

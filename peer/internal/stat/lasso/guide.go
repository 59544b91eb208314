package lasso

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
)

// guide leads a walk to the point with the lowest criterion.
type guide struct {
	Criterion
	grid       []float64
	n, p       float64
	maxNonzero int
	// lasso says that the penalty is a norm.
	lasso bool
}

func (s Settings) guide(x design.Design, grid []float64) *guide {
	n, p := x.Dims()
	n = int(math.Round(float64(n) * max(1, s.Repeats)))
	p -= s.Excluded
	tuning := s.Tuning
	if tuning == "cv" {
		tuning = "gic"
	}
	return &guide{
		Criterion: NewCriterion(tuning, n, p), grid: grid, n: float64(n), p: float64(p),
		maxNonzero: s.MaxNonzero, lasso: s.Penalty == L1,
	}
}

// scores returns the criterion at each point.
func (g *guide) scores(points []Point) []float64 {
	scores := make([]float64, len(points))
	for i, point := range points {
		scores[i] = g.Score(point.MeanSquare, len(point.Support))
	}
	return scores
}

// Best returns the point that would be chosen.
func (g *guide) Best(points []Point) int {
	if last := len(points) - 1; last > 0 && len(points[last].Support) > g.maxNonzero {
		points = points[:last]
	}
	return floats.MinIdx(g.scores(points))
}

// Enough reports whether the points after these cannot matter. With no guide, all of them do.
func (g *guide) Enough(points []Point) bool {
	if g == nil {
		return false
	}
	const dropouts, patience = 2, 100
	best, last := g.Best(points), points[len(points)-1]
	scores, nonzero := g.scores(points), len(last.Support)
	// Along a lasso path RSS/λ² never falls, which bounds the criterion over the rest of the grid.
	floor := last.MeanSquare * math.Pow(g.grid[len(g.grid)-1]/last.Lambda, 2)
	if g.lasso && nonzero > dropouts && g.Score(floor, nonzero-dropouts) > scores[best] {
		return true
	}
	if nonzero <= 2*len(points[best].Support)+patience {
		return false
	}
	// Far past the best point, give up once predictors enter no faster than noise would bring them.
	pull := last.Lambda / 2 * math.Sqrt(g.n/last.MeanSquare)
	noiseLike := pull < math.Sqrt(2*math.Log(2*g.p/float64(nonzero)))+0.5
	return (noiseLike || nonzero > 2*len(points[best].Support)+4*patience) && scores[len(scores)-1] > scores[len(scores)-2]
}

func (g *guide) trace(solver *Solver, chosen int) Trace {
	solver.Polish(chosen)
	return newTrace(g.Name, solver, g.scores(solver.Points), chosen)
}

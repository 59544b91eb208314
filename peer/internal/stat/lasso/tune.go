package lasso

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/sys/parallel"
)

// Settings describes step two.
type Settings struct {
	Pool    *parallel.Pool
	Penalty Penalty
	// Factors holds w, in which 0 frees a predictor and +Inf excludes it; nil is all ones.
	Factors []float64
	// A path ends before it has more than MaxNonzero predictors, or needs more gathered than its share of MaxColumns.
	MaxNonzero, MaxColumns int
	// CheckAll checks every point over all predictors, and not only the ones that decide the outcome.
	CheckAll bool
	// Rough is set where a fit is only to be compared with others.
	Rough bool
	// Group gives all factors one support.
	Group bool
	// AdaptiveGamma, if positive, reweights by a first fit's weights to this negative power.
	AdaptiveGamma float64
	// Tuning is "cv" or the name of a criterion.
	Tuning string
	Folds  cv.Folds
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

// DivideColumns divides MaxColumns among so many fits that run at once.
func (s *Settings) DivideColumns(ways int) { s.MaxColumns = max(1, s.MaxColumns/ways) }

func (s Settings) crossValidates() bool { return s.Tuning == "cv" && s.Lambda == nil }

// newCriterion returns that of a path on n rows and p predictors.
func (s Settings) newCriterion(n, p int) Criterion {
	if s.Tuning == "cv" {
		s.Tuning = "gic"
	}
	return NewCriterion(s.Tuning, int(math.Round(float64(n)*max(1, s.Repeats))), p-s.Excluded)
}

// Factors fits every target, in parallel and with shared passes over x. It calls done after each.
func Factors(x design.Design, targets thin.Block, s Settings, done func()) []Trace {
	if len(targets) == 0 {
		return nil
	}
	width := 1
	if s.Group {
		width = len(targets)
	}
	traces, solvers := make([]Trace, len(targets)), make([]*solver, len(targets)/width)
	s.DivideColumns(len(solvers))
	design.Together(s.Pool, x, len(solvers), func(k int, x design.Design) {
		solvers[k] = s.newSolver(x, targets[k:k+width])
		if len(s.Lambda) > 1 {
			solvers[k].Lambda = s.Lambda[k : k+1]
		}
	})
	shareFavourites(solvers)
	// A cross-validation holds the columns of six long paths, which is worth it for many targets only if passes are dear.
	atOnce := len(solvers)
	if (s.crossValidates() || s.AdaptiveGamma > 0) && !s.Remote {
		atOnce = 4
	}
	for some := range slices.Chunk(thin.Range(len(solvers)), atOnce) {
		design.Together(s.Pool, x, len(some), func(i int, x design.Design) {
			k := some[i]
			trace := solvers[k].tune(x)
			solvers[k] = nil
			for t := range width {
				traces[k+t] = trace.of(t)
				done()
			}
		})
	}
	return traces
}

// shareFavourites offers each path the best predictors of the factors next to it. Step one mixes
// factors of similar strength a little, so those enter late, and would cost a pass over X to find.
func shareFavourites(solvers []*solver) {
	const best, reach = 6, 10
	tops := make([][]int, len(solvers))
	for k, s := range solvers {
		tops[k] = s.favoured[:min(best, len(s.favoured))]
	}
	for k, s := range solvers {
		s.favoured = slices.Concat(s.favoured, slices.Concat(tops[max(0, k-reach):min(len(tops), k+reach+1)]...))
	}
}

// tune walks the path, and chooses a point on it.
func (s *solver) tune(x design.Design) Trace {
	switch {
	case s.AdaptiveGamma > 0:
		second := s.Settings
		s.AdaptiveGamma, s.Lambda, s.CheckAll = 0, nil, false
		_, p := x.Dims()
		second.Factors = second.adapted(Weights([]Trace{s.tune(x)}), p)
		second.AdaptiveGamma = 0
		return second.newSolver(x, s.targets).tune(x)
	case s.Lambda != nil:
		// To come along the usual grid is fast, and gives concave penalties their usual solution.
		above := slices.DeleteFunc(s.grid(), func(lambda float64) bool { return lambda <= s.Lambda[0] })
		if _, convex := s.Penalty.(ElasticNet); convex && s.Rough {
			// Any way leads to the same solution, and nobody will see this one.
			const warmStarts = 6
			above = thin.Sample(above, warmStarts)
		}
		s.walk(x, append(above, s.Lambda[0]), false)
		return s.trace(len(s.points) - 1)
	case s.Tuning == "cv":
		return s.crossValidate(x, s.targets)
	}
	s.walk(x, s.grid(), true)
	return s.trace(s.best())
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

// trace polishes the chosen point, and lists them all.
func (s *solver) trace(chosen int) Trace {
	if rough := s.points[chosen]; rough.Lambda < s.null.Lambda {
		s.points[chosen] = s.polish(s.dense(rough), rough.Lambda)
	}
	trace := Trace{Measure: s.criterion.Name, Chosen: chosen, Converged: s.points[chosen].converged, OutOfColumns: s.outOfColumns}
	for _, p := range s.points {
		trace.Steps = append(trace.Steps, p.Step)
	}
	return trace
}

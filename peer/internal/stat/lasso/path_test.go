package lasso

import (
	"math"
	"slices"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

const n, p = 60, 300

func lassoPath(maxNonzero int) (s *Solver, columns, z thin.Block) {
	rng := testkit.Rand(1)
	columns = synthetic.Linked(rng, n, p, 0.6)
	z = thin.PlusMix(thin.Random(rng, 1, n), thin.Random(rng, 1, 8), columns[100:108])
	x := synthetic.Design(columns)
	s = NewSolver(x, z, Problem{Pool: synthetic.Pool(), Penalty: L1, MaxNonzero: maxNonzero, MaxColumns: p, CheckAll: true})
	s.Walk(x, Grid(s.LambdaMax, 0.02, 25), nil)
	return s, columns, z
}

func TestEveryPointMeetsTheLassosConditionsOverAllPredictors(t *testing.T) {
	s, columns, z := lassoPath(p)
	if len(s.Points) != 25 || len(s.Points[0].Support) != 0 || len(s.Points[1].Support) == 0 {
		t.Fatalf("%d points, which start %v", len(s.Points), s.Points[:2])
	}
	for i := range s.Points {
		point := s.Polish(i)
		weights := thin.Scatter(point.Values, point.Support, p)
		for j, product := range thin.Dots(columns, thin.MinusMix(z, weights, columns))[0] {
			// The slope of the loss is λ at a nonzero weight, and at most that at a zero.
			slope, weight := 2*product/n/point.Lambda, weights[0][j]
			if math.Abs(slope) > 1+1e-4 || weight != 0 && math.Abs(slope-math.Copysign(1, weight)) > 1e-4 {
				t.Fatalf("point %d: predictor %d has the weight %v and the slope %v", i, j, weight, slope)
			}
		}
	}
}

func TestAPathEndsJustBeforeItsLimit(t *testing.T) {
	whole, _, _ := lassoPath(p)
	want := slices.IndexFunc(whole.Points, func(point Point) bool { return len(point.Support) > 5 })
	if s, _, _ := lassoPath(5); !s.Ended || len(s.Points) != want {
		t.Errorf("ended %v after %d points, want %d", s.Ended, len(s.Points), want)
	}
}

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

func lassoPath(maxNonzero int) (s *solver, columns, z thin.Block) {
	rng := testkit.Rand(1)
	columns = synthetic.Linked(rng, n, p, 0.6)
	z = thin.PlusMix(thin.Random(rng, 1, n), thin.Random(rng, 1, 8), columns[100:108])
	x := synthetic.Design(columns)
	s = Settings{Pool: synthetic.Pool(), Penalty: L1, MaxNonzero: maxNonzero, MaxColumns: p, CheckAll: true, NumLambda: 25, MinRatio: 0.02}.newSolver(x, z)
	s.walk(x, s.grid(), false)
	return s, columns, z
}

func TestEveryPointMeetsTheLassosConditionsOverAllPredictors(t *testing.T) {
	s, columns, z := lassoPath(p)
	if len(s.points) != 25 || len(s.points[0].at) != 0 || len(s.points[1].at) == 0 {
		t.Fatalf("%d points, which start %v", len(s.points), s.points[:2])
	}
	for i := range s.points {
		point := s.trace(i).Steps[i]
		weights := thin.Scatter(point.Weights.Values, point.Weights.Support, p)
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
	want := slices.IndexFunc(whole.points, func(p point) bool { return len(p.at) > 5 })
	if s, _, _ := lassoPath(5); !s.ended || len(s.points) != want {
		t.Errorf("ended %v after %d points, want %d", s.ended, len(s.points), want)
	}
}

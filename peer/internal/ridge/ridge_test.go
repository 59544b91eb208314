package ridge

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

func closedForm(t *testing.T, columns [][]float64, target []float64, lambda float64) *mat.Dense {
	xt := testkit.Rows(columns)
	gram := testkit.Times(xt, xt.T())
	for j := range columns {
		gram.Set(j, j, gram.At(j, j)+lambda*float64(len(target)))
	}
	return testkit.Solve(t, gram, testkit.Times(xt, mat.NewVecDense(len(target), target)))
}

func TestRidgeMatchesItsClosedFormOnAllRowsAndInFolds(t *testing.T) {
	const n, lambda = 40, 0.3
	for _, p := range []int{7, 90} {
		rng := testkit.Rand(1)
		columns, targets := thin.Random(rng, p, n), thin.Random(rng, 1, n)
		store, _ := matrix.Flat(n, p, false, matrix.Values(slices.Concat(columns...)))
		x := design.NewRoot(parallel.New(t.Context(), 0), store, make([]float64, p), thin.Constant(p, 1), 0)
		weights, converged := Solve(x, targets, []float64{lambda})
		testkit.Close(t, "weights", testkit.Rows(weights).T(), closedForm(t, columns, targets[0], lambda), 1e-9)
		if !converged {
			t.Error("not converged")
		}

		v := newValidation(targets, tune.RandomFolds(rng, n, 3, true), 1)
		for range 60 {
			v.advance(x, []int{0})
		}
		for _, l := range v.spaces[0] {
			recentred := thin.Clone(columns)
			design.Centre(recentred, l.train)
			centred := thin.Clone(targets)
			design.Centre(centred, l.train)
			centred, target := recentred, centred[0]
			own := closedForm(t, thin.PickEach(centred, l.train), thin.Pick(target, l.train), lambda)
			got, _ := l.predict(lambda)
			floats.AddConst(target[0]-targets[0][0], got)
			testkit.Close(t, "held out", testkit.Rows(thin.One(got)), testkit.Times(own.T(), testkit.Rows(thin.PickEach(centred, l.test))), 1e-8)
		}
	}
}

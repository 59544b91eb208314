package mixed

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

const ratio = 2

func kinshipOf(columns thin.Block) Kinship {
	return Kinship{Pool: synthetic.Pool(), X: synthetic.Design(columns), Divisor: float64(len(columns))}
}

// wantRidge checks the background's weights against (XᵀX + I c/h)⁻¹ Xᵀz.
func wantRidge(t *testing.T, b *Basis, columns, z thin.Block, tol float64) {
	t.Helper()
	gram := thin.PlusScaled(thin.Dots(columns, columns), b.kinship.Divisor/ratio, thin.Identity(len(columns)))
	want := testkit.Solve(t, testkit.Rows(gram), testkit.Rows(thin.Dots(z, columns)))
	got := b.Weights(thin.ScaledEntries(Smoother(b.Values, ratio), b.Coordinates(synthetic.Pool(), z)))
	testkit.Close(t, "weights", testkit.Rows(got).T(), want, tol)
}

func logDeterminant(columns thin.Block) float64 {
	gram := thin.PlusScaled(thin.Identity(len(columns)), ratio/float64(len(columns)), thin.Dots(columns, columns))
	value, _ := mat.LogDet(testkit.Rows(gram))
	return value
}

func TestAnExactBasisGivesRidgeWhicheverSideIsSmaller(t *testing.T) {
	rng := testkit.Rand(1)
	for _, shape := range [][2]int{{40, 12}, {25, 60}, {12, 1100}} {
		columns := synthetic.Linked(rng, shape[0], shape[1], 0.7)
		columns[1] = columns[0]
		b := kinshipOf(columns).Exact(thin.Range(len(columns)))
		wantRidge(t, b, columns, thin.Random(rng, 3, shape[0]), 1e-9)
		if got, want := b.LogDeterminant(ratio), logDeterminant(columns); math.Abs(got-want) > 1e-8 {
			t.Errorf("%v: the log determinant is %v, want %v", shape, got, want)
		}
	}
}

func TestAKrylovBasisConvergesToRidge(t *testing.T) {
	const n, p = 300, 400
	rng := testkit.Rand(2)
	columns, z := synthetic.Linked(rng, n, p, 0.7), thin.Random(rng, 2, n)
	space := kinshipOf(columns).Krylov(z, thin.Random(rng, 6, n))
	for range 14 {
		space.Step()
	}
	b := space.Basis([]int{7, 300})
	wantRidge(t, b, columns, z, 1e-3)
	if got, want := b.LogDeterminant(ratio), logDeterminant(columns); math.Abs(got/want-1) > 0.1 {
		t.Errorf("the probes give the log determinant %v, want about %v", got, want)
	}
	if left := thin.TotalSquares(thin.Residual(columns[7:8], b.Vectors)); left > 1e-10 {
		t.Errorf("a listed column has the squares %v outside the basis", left)
	}
	preview, coordinates := space.Preview(z)
	whole := space.Basis(nil)
	testkit.Close(t, "values", testkit.Rows(thin.One(preview.Values)), testkit.Rows(thin.One(whole.Values)), 1e-12)
	testkit.Close(t, "coordinates", testkit.Rows(coordinates), testkit.Rows(whole.Coordinates(synthetic.Pool(), z)), 1e-8)
}

func TestAKrylovSpaceEndsWhenItHoldsAllOfX(t *testing.T) {
	rng := testkit.Rand(3)
	columns, z := synthetic.Linked(rng, 200, 9, 0.3), thin.Random(rng, 2, 200)
	space := kinshipOf(columns).Krylov(z, thin.Random(rng, 2, 200))
	for steps := 1; space.Step(); steps++ {
		if steps > 5 {
			t.Fatal("the space goes on growing")
		}
	}
	wantRidge(t, space.Basis([]int{4}), columns, z, 1e-5)
}

func TestABasisPredictsTheHeldOutRowsAsItsWeightsDo(t *testing.T) {
	const n = 60
	rng := testkit.Rand(4)
	split := design.NewSplit(synthetic.Intercept(n), thin.Range(n)[:45], thin.Range(n)[45:])
	for _, p := range []int{20, 100} {
		columns := synthetic.Linked(rng, n, p, 0.5)
		kinship := kinshipOf(columns)
		kinship.Split = split
		space := kinship.Krylov(thin.Residual(thin.Random(rng, 2, 45), split.Fixed), nil)
		space.Step()
		space.Step()
		space.probes = thin.Random(rng, 1, 45)
		for name, b := range map[string]*Basis{"exact": kinship.Exact(thin.Range(p)), "Krylov": space.Basis([]int{3})} {
			train, test := split.Apart(thin.Mix(b.Weights(thin.Identity(len(b.Values))), columns, n))
			testkit.Close(t, name+" on the training rows", testkit.Rows(b.Vectors), testkit.Rows(train), 1e-4)
			testkit.Close(t, name+" on the held-out rows", testkit.Rows(b.AtTest), testkit.Rows(test), 1e-4)
		}
	}
}

package thin_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

func TestProductsMatchGonum(t *testing.T) {
	rng, pool := testkit.Rand(1), parallel.New(context.Background(), 2)
	for _, shape := range [][3]int{{1, 1, 1}, {3, 5, 17}, {40, 70, 1500}} {
		a, b, coef := thin.Random(rng, shape[0], shape[2]), thin.Random(rng, shape[1], shape[2]), thin.Random(rng, shape[0], shape[1])
		dots, mix := testkit.Times(testkit.Rows(b), testkit.Rows(a).T()), testkit.Times(testkit.Rows(coef), testkit.Rows(b))
		testkit.Close(t, "Dots", testkit.Rows(thin.Dots(a, b)), dots, 1e-13)
		testkit.Close(t, "DotsOn", testkit.Rows(thin.DotsOn(pool, a, b)), dots, 1e-13)
		testkit.Close(t, "Mix", testkit.Rows(thin.Mix(coef, b, shape[2])), mix, 1e-13)
		testkit.Close(t, "MixOn", testkit.Rows(thin.MixOn(pool, coef, b, shape[2])), mix, 1e-13)
		testkit.Close(t, "Gram", testkit.Rows(thin.Gram(pool, b)), testkit.Times(testkit.Rows(b), testkit.Rows(b).T()), 1e-13)
	}
}

func TestWhatReturnsABlockLeavesItsArguments(t *testing.T) {
	rng := testkit.Rand(2)
	a, square := thin.Random(rng, 3, 3), thin.Random(rng, 3, 3)
	before := slices.Concat(a...)
	for name, result := range map[string]thin.Block{
		"Scaled": thin.Scaled(2, a), "ScaledEach": thin.ScaledEach(square[0], a), "ScaledEntries": thin.ScaledEntries(square[0], a),
		"PlusScaled": thin.PlusScaled(a, 2, square), "PlusMix": thin.PlusMix(a, square, square), "MinusMix": thin.MinusMix(a, square, square),
		"Residual": thin.Residual(a, thin.Identity(3)[:1]), "SolvedLower": thin.SolvedLower(square, a), "Squared": thin.Squared(a),
	} {
		if !slices.Equal(slices.Concat(a...), before) || slices.Equal(slices.Concat(result...), before) {
			t.Errorf("%s gave %v, and left %v of %v", name, result, a, before)
		}
	}
}

func TestEigenMatchesGonum(t *testing.T) {
	rng := testkit.Rand(3)
	gram := func(k, n int) thin.Square { a := thin.Random(rng, k, n); return thin.Dots(a, a) }
	graded := thin.ScaledEach(floats.LogSpan(make([]float64, 30), 1, 1e-9), thin.Random(rng, 30, 30))
	for name, a := range map[string]thin.Square{
		"one": gram(1, 4), "two": gram(2, 4), "large": gram(300, 400), "singular": gram(40, 5), "graded": thin.Dots(graded, graded),
		"repeated": thin.PlusScaled(gram(25, 2), 3, thin.Identity(25)), "indefinite": thin.PlusScaled(gram(9, 9), -8, thin.Identity(9)),
		"diagonal": thin.ScaledEach([]float64{1, 5, 3}, thin.Identity(3)), "tiny": thin.Scaled(1e-110, gram(7, 9)),
	} {
		k := len(a)
		values, vectors := thin.Eigen(a)
		var reference mat.EigenSym
		reference.Factorize(mat.NewSymDense(k, slices.Concat(a...)), false)
		want := reference.Values(nil)
		slices.Reverse(want)
		v := testkit.Rows(vectors)
		testkit.Close(t, name+": values", mat.NewVecDense(k, values), mat.NewVecDense(k, want), 1e-13)
		testkit.Close(t, name+": orthonormal", testkit.Times(v, v.T()), testkit.Rows(thin.Identity(k)), 1e-13)
		testkit.Close(t, name+": rebuilt", testkit.Times(v.T(), mat.NewDiagDense(k, values), v), testkit.Rows(a), 1e-13)
	}
}

func TestCholeskySolvesAndSkipsADependentVariable(t *testing.T) {
	rng := testkit.Rand(4)
	columns, right := thin.Random(rng, 5, 20), thin.Random(rng, 5, 3)
	root := thin.Dots(columns, columns)
	want := testkit.Solve(t, testkit.Rows(root), testkit.Rows(right))
	thin.Cholesky(root)
	thin.SolveLower(root, right)
	thin.SolveLowerTransposed(root, right)
	testkit.Close(t, "solution", testkit.Rows(right), want, 1e-12)

	columns[3] = columns[1]
	root = thin.Dots(columns, columns)
	thin.Cholesky(root)
	b := thin.Dots(columns, columns[1:2])[0]
	thin.Solve(root, b)
	if b[3] != 0 || math.Abs(b[1]-1) > 1e-12 {
		t.Errorf("a copy of the second column is fitted by %v", b)
	}
}

func TestAUnionIsTheSortedListOfWhatOccurs(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		numbers, span, least := make([]int, rng.IntN(200)), 1+rng.IntN(3000), -rng.IntN(2)
		for i := range numbers {
			numbers[i] = least + rng.IntN(span)
		}
		got := thin.Union(numbers[:len(numbers)/2], numbers[len(numbers)/2:])
		if want := slices.Compact(slices.Sorted(slices.Values(numbers))); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestBatchesHoldEverySetOnceWithinTheLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		sets, most := make([][]int, rng.IntN(12)), rng.IntN(10)
		for i := range sets {
			sets[i] = rng.Perm(15)[:rng.IntN(6)]
		}
		var seen []int
		for run, members := range thin.Batches(sets, most) {
			if !slices.Equal(members, thin.Union(thin.Pick(sets, run)...)) || len(members) > most && len(run) > 1 {
				t.Fatalf("%v within %d: the run %v has the members %v", sets, most, run, members)
			}
			seen = append(seen, run...)
		}
		if !slices.Equal(seen, thin.Range(len(sets))) {
			t.Fatalf("%v within %d: the runs hold %v", sets, most, seen)
		}
	}
}

package design

import (
	"errors"
	"slices"
	"testing"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

func newRoot(t *testing.T, columns [][]float64) *Root {
	store, err := matrix.Flat(thin.Len(columns), len(columns), false, matrix.Values(slices.Concat(columns...)))
	if err != nil {
		t.Fatal(err)
	}
	return NewRoot(parallel.New(t.Context(), 0), store, make([]float64, len(columns)), thin.Constant(len(columns), 1), 1<<20)
}

func TestAViewsProductsAreThoseOfItsColumns(t *testing.T) {
	rng := testkit.Rand(1)
	rows := []int{1, 2, 4, 7, 8, 9, 11}
	view := &View{Parent: newRoot(t, thin.Random(rng, 5, 12)), Rows: rows, Scale: []float64{2, 0, 1, 3, 1}, Basis: thin.Basis(thin.Random(rng, 2, 7))}
	columns, r, b := testkit.Rows(view.Gather(thin.Range(5))), thin.Random(rng, 3, 7), thin.Random(rng, 3, 5)
	testkit.Close(t, "cross", testkit.Rows(view.Cross(r)), testkit.Times(testkit.Rows(r), columns.T()), 1e-13)
	testkit.Close(t, "mul", testkit.Rows(view.Mul(b)), testkit.Times(testkit.Rows(b), columns), 1e-13)
}

func TestNestedTasksShareTheirPasses(t *testing.T) {
	rng := testkit.Rand(2)
	columns, r := thin.Random(rng, 6, 9), thin.Random(rng, 12, 9)
	root, got := newRoot(t, columns), make([][]float64, 12)
	Together(root.pool, root, 3, func(outer int, x Design) {
		Together(root.pool, x, 4, func(inner int, x Design) {
			x.Gather([]int{inner})
			got[4*outer+inner] = x.Cross(r[4*outer+inner:][:1])[0]
		})
	})
	testkit.Close(t, "products", testkit.Rows(got), testkit.Times(testkit.Rows(r), testkit.Rows(columns).T()), 1e-13)
	if root.Passes != 2 {
		t.Errorf("%d passes, want one gather and one product", root.Passes)
	}
}

func TestTasksThatMeetFallBackIntoStep(t *testing.T) {
	root := newRoot(t, thin.Identity(3))
	Together(root.pool, root, 2, func(i int, x Design) {
		if i == 0 {
			x.Mul(thin.Identity(3))
		}
		Meet(x)
		x.Cross(thin.Identity(3))
	})
	if root.Passes != 2 {
		t.Errorf("%d passes, want one of each kind", root.Passes)
	}
}

func TestAViewsKinshipIsThatOfItsColumns(t *testing.T) {
	rng := testkit.Rand(4)
	scaled := &View{Parent: newRoot(t, thin.Random(rng, 5, 12)), RowScale: thin.Random(rng, 1, 12)[0]}
	view := &View{Parent: scaled, Rows: []int{1, 2, 4, 7, 8, 9, 11}, Scale: []float64{2, 0, 1, 3, 1}, Basis: thin.Basis(thin.Random(rng, 2, 7))}
	columns := testkit.Rows(view.Gather(thin.Range(5)))
	testkit.Close(t, "the kinship", testkit.Rows(Kinship(view, thin.Constant(5, 1))), testkit.Times(columns.T(), columns), 1e-13)
}

func TestOneFailingTaskEndsTheOthers(t *testing.T) {
	root, ended := newRoot(t, thin.Identity(3)), make([]bool, 4)
	err := func() (err error) {
		defer fault.Recover(&err)
		Together(root.pool, root, 4, func(i int, x Design) {
			defer func() { ended[i] = true }()
			for x.Cross(thin.Identity(3)); i != 2; {
				x.Mul(thin.Identity(3))
			}
			panic("deliberate")
		})
		return nil
	}()
	if !errors.Is(err, fault.ErrInternal) || slices.Contains(ended, false) {
		t.Errorf("got %v, and the tasks that ended are %v", err, ended)
	}
}

func TestLargestAgreesWithSorting(t *testing.T) {
	scores := thin.Random(testkit.Rand(3), 1, 500)[0]
	sorted := slices.Sorted(slices.Values(scores))
	slices.Reverse(sorted)
	positive := slices.IndexFunc(sorted, func(v float64) bool { return v <= 0 })
	for _, count := range []int{1, 7, 100, 600} {
		if got := thin.Pick(scores, Largest(scores, count)); !slices.Equal(got, sorted[:min(count, positive)]) {
			t.Errorf("the %d largest are %v", count, got)
		}
	}
}

func TestWeightsGiveTheSameProductsFromAllOfXAsFromItsColumns(t *testing.T) {
	const n, p = 20000, 60
	rng := testkit.Rand(7)
	root, each := newRoot(t, thin.Random(rng, p, n)), make([]Weights, 5)
	for k := range each[1:] {
		each[k] = Weights{thin.Union(rng.Perm(p)[:20]), thin.Random(rng, 1, 20)}
	}
	each[4] = Sum(nil)
	multiplied := ApplyEach(root, each, 10)
	if root.Passes != 1 {
		t.Errorf("%d passes, want one product", root.Passes)
	}
	gathered := testkit.Rows(MixEach(root, each, 10))
	testkit.Close(t, "each", testkit.Rows(multiplied), gathered, 1e-12)
	testkit.Close(t, "joined", testkit.Rows(Apply(root, Join(each...))), gathered, 1e-12)
}

func TestColumnsThatAreReadOnceAreNotKept(t *testing.T) {
	root := newRoot(t, thin.Random(testkit.Rand(3), 2*Streamed, 1000))
	root.Gather(thin.Range(Streamed))
	if len(root.cache) != 0 {
		t.Errorf("%d columns of a stream are kept", len(root.cache))
	}
	root.Gather([]int{5, 2})
	root.Gather([]int{2})
	if root.Passes != 2 {
		t.Errorf("%d passes, want none for a column that is kept", root.Passes)
	}
}

package matrix

import (
	"fmt"
	"slices"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

func TestAJoinedStoreIsTheStoreOfAllItsColumns(t *testing.T) {
	const n, p, split = 41, 23, 19
	rng, pool := testkit.Rand(2), parallel.New(t.Context(), 0)
	columns, centre := thin.Random(rng, p, n), Centre{Shift: thin.Random(rng, 1, p)[0], Offset: thin.Random(rng, 1, p)[0]}
	r, b, weights := thin.Random(rng, 3, n), thin.Random(rng, 3, p), thin.Squared(thin.Random(rng, 2, p))
	clear(weights[0][split:])
	dense := func(columns thin.Block) *Dense {
		return must(Flat(n, len(columns), false, Values(slices.Concat(columns...))))
	}
	answers := func(store Store) []thin.Block {
		scans := []Scan{
			{Kind: Screen, Vectors: r, Weights: weights[0], Count: 15, Bonuses: weights[1], Floors: make([]float64, 3)},
			{Kind: Sums, Vectors: r, Weights: weights[0], Mix: thin.Block{{1, 2, 3}}},
			{Kind: Peak, Vectors: r, Weights: weights[0]},
			{Kind: Kinship, Weights: weights[0]},
		}
		for i := range scans {
			scans[i].Prepare(n)
		}
		store.Scan(pool, centre, scans)
		mean, squares := store.Moments(pool, nil)
		all := []thin.Block{{mean, squares}, store.Cross(pool, centre.Shift, r), store.Mul(pool, centre.Shift, b), store.Gather(pool, []int{2, 18, 19, 22})}
		for _, s := range scans {
			all = append(all, s.Values)
			for _, places := range s.Places {
				asNumbers := make([]float64, len(places))
				for i, place := range places {
					asNumbers[i] = float64(place)
				}
				all = append(all, thin.One(asNumbers))
			}
		}
		return all
	}
	whole := dense(columns)
	want := answers(whole)
	for name, left := range map[string]Store{"dense": dense(columns[:split]), "sparse": compress(false, columns[:split])} {
		both := Join(left, dense(columns[split:]))
		for i, got := range answers(both) {
			testkit.Close(t, fmt.Sprint(name, " answer ", i), testkit.Rows(got), testkit.Rows(want[i]), 1e-12)
		}
		testkit.Close(t, "rough cross", testkit.Rows(both.Rough().Cross(pool, nil, r)), testkit.Rows(whole.Cross(pool, nil, r)), 1e-5)
		testkit.Close(t, "rough product", testkit.Rows(both.Rough().Mul(pool, nil, b)), testkit.Rows(whole.Mul(pool, nil, b)), 1e-5)
	}
}

package peer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// eqtl draws genotypes of 60 markers, and 30 genes: gene j follows marker 2j, and the first ten follow marker 1 too.
func eqtl(rng *rand.Rand, n int) (x, y *mat.Dense) {
	x = build(n, 60, func(_, _ int) float64 { return float64(rng.IntN(2) + rng.IntN(2)) })
	hidden := normals(rng, n, 1)
	y = build(n, 30, func(i, j int) float64 {
		value := 1.2*x.At(i, 2*j) + 0.7*hidden.At(i, 0) + rng.NormFloat64()
		if j < 10 {
			value += x.At(i, 1)
		}
		return value
	})
	return x, y
}

func TestSpecificEffectsAreFactorsOfTheCoefficients(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	x, y := eqtl(seeded(1), 150)
	model := fitDense(t, x, withHoles(seeded(2), y, 0.2), peer.Options{})
	all, err := model.Factors()
	check(t, err)
	if len(model.Specific) != 30 || model.SharedRank() > 3 || model.Rank() != len(all.D) {
		t.Fatalf("%d responses have specific effects; the rank is %d, and %d is shared", len(model.Specific), model.Rank(), model.SharedRank())
	}
	for j, own := range model.Specific {
		if !slices.Contains(own.Predictors, 2*j) {
			t.Errorf("response %d has effects at %v", j, own.Predictors)
		}
	}
	product := mat.NewDense(60, 30, nil)
	for k, d := range all.D {
		u := mat.NewVecDense(60, nil)
		for i, j := range model.Support {
			u.SetVec(j, all.U[k][i])
		}
		product.RankOne(product, d, u, mat.NewVecDense(30, all.V[k]))
	}
	wantClose(t, "U D Vᵀ", product, coefOf(t, model), 1e-12)
	want := mapped(times(x, product), func(_, j int, value float64) float64 { return value + model.Intercept[j] })
	wantClose(t, "the predictions", predictDense(t, model, x), want, 1e-12)
}

func TestSpecificEffectsYieldToTheCaller(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	x, y := eqtl(seeded(4), 120)
	for name, options := range map[string]peer.Options{
		"false": {SpecificEffects: new(false)}, "rank": {Rank: peer.FixedRank(2)}, "max_rank": {MaxRank: 2}, "max_nonzero": {MaxNonzero: 4},
	} {
		if model := fitDense(t, x, y, options); model.Specific != nil {
			t.Errorf("%s: %d responses have specific effects", name, len(model.Specific))
		}
	}
	model := fitDense(t, x, y, peer.Options{MaxRank: 1, MaxNonzero: 1, SpecificEffects: new(true)})
	if model.SharedRank() > 1 || len(model.Specific) < 25 {
		t.Errorf("%d shared factors, and %d responses with specific effects", model.SharedRank(), len(model.Specific))
	}
	for _, own := range model.Specific {
		if len(own.Predictors) > 1 {
			t.Errorf("response %d has effects at %v", own.Response, own.Predictors)
		}
	}
}

func TestAPredictorThatBarelyVariesDoesNotBlowUpOnNewRows(t *testing.T) {
	t.Parallel()
	rng := seeded(5)
	x := build(500, 120, func(_, _ int) float64 { return float64(rng.IntN(3)) })
	y := plus(normals(rng, 500, 5), 0.15, times(pickColumns(x, span(0, 100)...), normals(rng, 100, 5)))
	traces := mapped(pickRows(x, span(0, 150)), func(_, j int, value float64) float64 {
		if j >= 100 {
			return 1e-3 * math.Abs(rng.NormFloat64())
		}
		return value
	})
	model := fitDense(t, traces, pickRows(y, span(0, 150)), peer.Options{})
	score, err := model.Score(t.Context(), view(pickRows(x, span(150, 500))), view(pickRows(y, span(150, 500))))
	check(t, err)
	if score < 0.2 {
		t.Errorf("the score is %.2f", score)
	}
}

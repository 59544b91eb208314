package peer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// awkwardExtras gives about half of the extras to awkward data, and recodes Y for the family that it picks.
func awkwardExtras(rng *rand.Rand, y *mat.Dense) (recoded *mat.Dense, extras peer.Extras, family string) {
	n, q := y.Dims()
	sometimes := func() bool { return rng.IntN(2) == 0 }
	if sometimes() {
		extras.Covariates = view(anyOf(rng, quirks...).apply(rng, normals(rng, n, anyOf(rng, 1, 2, 7))))
	}
	if sometimes() {
		scale := anyOf(rng, 1, 1, 0.3, 20)
		extras.Weights = byRows(build(n, 1, func(i, _ int) float64 { return scale * either(i == 0, 1, float64(rng.IntN(4))) }))
	}
	if sometimes() {
		extras.Offset = view(normals(rng, n, anyOf(rng, 1, q)))
	}
	if rng.IntN(4) == 0 {
		size := anyOf(rng, 1, 3, n)
		extras.Groups = labelRows(n, func(i int) int { return i / size })
	}
	switch family = anyOf(rng, "gaussian", "gaussian", "binomial", "poisson", "student"); family {
	case "poisson":
		y = mapped(y, func(_, _ int, value float64) float64 { return math.Round(math.Abs(value)) })
	case "binomial":
		width := anyOf(rng, 1, q)
		trials := build(n, width, func(_, _ int) float64 { return float64(rng.IntN(6)) })
		extras.Trials = view(trials)
		y = mapped(y, func(i, j int, value float64) float64 {
			return math.Round(trials.At(i, j%width) * (1 + math.Tanh(value)) / 2)
		})
	}
	return y, extras, family
}

func TestAwkwardDataWithExtras(t *testing.T) {
	t.Parallel()
	fitted, seeds := 0, *awkwardRounds/4
	const perfectCounts, studentWithoutNoise = 1659, 2536
	list := []int{perfectCounts, studentWithoutNoise}
	for seed := range seeds {
		list = append(list, seed)
	}
	for _, seed := range list {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(uint64(seed))
			x, y, story := awkwardData(rng)
			if x == nil {
				return
			}
			if rng.IntN(2) == 0 {
				x = mapped(x, func(_, _ int, value float64) float64 { return either(value > 0, 1, 0) })
			}
			y, extras, family := awkwardExtras(rng, y)
			options := anyOf(rng, peer.Options{}, peer.Options{}, peer.Options{Method: "paper"}, peer.Options{Penalty: "none"}, peer.Options{Penalty: "ridge", Rank: peer.RankBy("cv")})
			options.Family, options.FitIntercept = []string{family}, new(rng.IntN(5) > 0)
			model, err := peer.FitWith(t.Context(), view(x), view(y), extras, options)
			if fairRefusal(err) {
				return
			}
			fitted++
			t.Logf("%s\n%+v\n%+v", story, extras, options)
			check(t, err)
			for name, result := range calls(t, reloaded(t, model), view(x), view(y), extras) {
				if sum := mat.Sum(result); math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Errorf("%s is not finite", name)
				}
			}
		})
	}
	if fitted < seeds/2 {
		t.Errorf("only %d of %d data sets were fitted, which is too few to judge", fitted, seeds)
	}
}

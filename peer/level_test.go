package peer_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// Only predictor 0 has an effect, and only on the response that the others are selected by.
func TestFindingsAndPValuesHoldTheirLevelWhereHolesGroupsWeightsAndFamiliesMeet(t *testing.T) {
	testkit.Long(t)
	const n, p, draws = 300, 200, 24
	var lock sync.Mutex
	var wrong, found, covered, small float64
	t.Run("draws", func(t *testing.T) {
		for seed := range uint64(draws) {
			rng := seeded(100 + seed)
			c := culling{
				holes: anyOf(rng, "the low", "the middle", "by X", "haphazard"), family: anyOf(rng, "gaussian", "poisson", "student"),
				grouped: rng.IntN(2) == 0, weighted: rng.IntN(2) == 0,
			}
			t.Run(fmt.Sprintf("%d %+v", seed, c), func(t *testing.T) {
				t.Parallel()
				effects := build(p, 4, func(i, j int) float64 { return either(i+j == 0, 0.7, 0) })
				x, _, holed, _, extras := c.rows(rng, effects, n)
				// Half of the predictors are alike within a group, and the weights are a survey's, which say nothing of the errors.
				x = mapped(x, func(i, j int, value float64) float64 { return either(c.grouped && j >= p/2, x.At(i/3*3, j), value) })
				for i := range extras.Weights {
					extras.Weights[i] = math.Exp(0.7 * rng.NormFloat64())
				}
				model, err := peer.FitWith(t.Context(), view(x), view(holed), extras, peer.Options{Family: []string{"gaussian", c.family, "gaussian", "gaussian"}})
				check(t, err)

				lock.Lock()
				defer lock.Unlock()
				for _, signal := range model.Inference.Signals {
					wrong += either(slices.Contains(signal.Predictors, 0), 0, 1)
					for _, moved := range signal.Responses {
						right := moved.Response == 0 && signal.Predictors[0] == 0
						found, wrong = found+either(right, 1, 0), wrong+either(right, 0, 1)
						covered += either(right && math.Abs(moved.Effect-0.7) < 1.97*moved.EffectSD, 1, 0)
					}
				}
				for _, log10P := range model.Inference.Log10PValues[1:] {
					small += either(log10P < math.Log10(0.05), 1, 0) / (p - 1) / draws
				}
			})
		}
	})
	testkit.Below(t, "the wrong signals and findings", wrong, 2)
	testkit.Below(t, "the missed effects", draws-found, 1)
	testkit.Below(t, "the intervals that miss", found-covered, 3)
	testkit.Below(t, "the share of null p-values under 0.05", small, 0.06)
}

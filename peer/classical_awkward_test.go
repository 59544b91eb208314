package peer_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"peerreg/peer"
)

func TestAwkwardDataUnderClassicalAndOrthogonalFits(t *testing.T) {
	t.Parallel()
	for seed := range *awkwardRounds / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(uint64(seed))
			x, y, story := awkwardData(rng)
			if x == nil {
				return
			}
			n, p := x.Dims()
			options, err := peer.ParseOptions([]byte(randomOptions(rng, n, p)))
			check(t, err)
			if options.Orthogonal = seed%2 == 0; seed%4 > 0 {
				options.Penalty, options.Lambda, options.MaxNonzero, options.PenaltyFactor = anyOf(rng, "none", "ridge"), nil, 0, nil
			}
			model, err := peer.Fit(t.Context(), view(x), view(y), options)
			if err == nil {
				err = soundModel(t.Context(), model, x, y)
			}
			if err != nil && !fairRefusal(err) {
				text, _ := json.Marshal(options)
				t.Errorf("%s, under %s: %v", story, text, err)
			}
		})
	}
}

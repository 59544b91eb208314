package stack

import (
	"math"
	"math/rand/v2"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// localEffects gives response j an effect of the given z-statistic at predictor 3j.
func localEffects(rng *rand.Rand, n, q int, z float64) example.Example {
	effects := thin.New(q, 3*q)
	for j := range effects {
		effects[j][3*j] = z / math.Sqrt(float64(n))
	}
	return example.New(rng, synthetic.Linked(rng, n, 3*q, 0), effects)
}

func TestEachResponseGetsAnEffectOfItsOwn(t *testing.T) {
	for _, remote := range []bool{false, true} {
		e := localEffects(testkit.Rand(1), 120, 80, 6)
		e.Remote = remote
		_, effects := fit(e)
		testkit.Below(t, "the loss", e.Loss(effects), 0.35*bestRidge(e))
	}
}

func TestHiddenFactorsDoNotHideSpecificEffects(t *testing.T) {
	rng := testkit.Rand(2)
	e := localEffects(rng, 120, 80, 7)
	thin.AddMix(e.Y, thin.Random(rng, 80, 3), thin.Random(rng, 3, 120))
	_, effects := fit(e)
	testkit.Below(t, "the loss", e.Loss(effects), 0.25)
}

func TestHolesDoNotShrinkSpecificEffects(t *testing.T) {
	testkit.Long(t)
	rng := testkit.Rand(3)
	e := localEffects(rng, 200, 60, 11)
	e.Punch(rng, 0.6)
	_, effects := fit(e)
	var kept float64
	for j, own := range effects {
		kept += own[3*j] / e.Effects[j][3*j] / 60
	}
	testkit.Below(t, "the share of an effect that is lost", math.Abs(1-kept), 0.15)
}

func TestPlacesHelpToPredictLocalEffects(t *testing.T) {
	const n, p, q = 150, 1500, 100
	rng, effects := testkit.Rand(1), thin.New(q, p)
	for c := range effects {
		effects[c][15*c+rng.IntN(3)] = 3.5 / math.Sqrt(n)
	}
	e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
	_, blind := fit(e)
	e.Distance = func(response, predictor int) float64 { return math.Abs(float64(15*response - predictor)) }
	_, placed := fit(e)
	testkit.Below(t, "the loss", e.Loss(placed), 0.5*e.Loss(blind))
}

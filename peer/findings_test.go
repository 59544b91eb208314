package peer_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func filledBy(rows, cols int, value func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return value(i, j) }, a)
	return a
}

func normalEntries(rng *rand.Rand, rows, cols int) *mat.Dense {
	return filledBy(rows, cols, func(int, int) float64 { return rng.NormFloat64() })
}

func plant(y, x *mat.Dense, predictor, response int, size float64) {
	for i := range y.RawMatrix().Rows {
		y.Set(i, response, y.At(i, response)+size*x.At(i, predictor))
	}
}

func fitFindings(t *testing.T, x, y *mat.Dense, options peer.Options) *peer.Model {
	t.Helper()
	matrix := func(a *mat.Dense) *peer.Matrix {
		return peer.ByRows(a.RawMatrix().Rows, a.RawMatrix().Cols, peer.Values(a.RawMatrix().Data))
	}
	m, err := peer.Fit(context.Background(), matrix(x), matrix(y), options)
	check(t, err)
	return m
}

func signalsHolding(m *peer.Model, predictor int) []peer.Signal {
	return slices.DeleteFunc(slices.Clone(m.Inference.Signals), func(s peer.Signal) bool { return !slices.Contains(s.Predictors, predictor) })
}

func passesBonferroni(m *peer.Model, predictors ...int) bool {
	logP := m.Inference.Log10PValues
	for j, value := range logP {
		if value < math.Log10(0.05/float64(len(logP))) && (predictors == nil || slices.Contains(predictors, j)) {
			return true
		}
	}
	return false
}

func TestEachResponseHasItsOwnSignalsAndAHotspotIsOne(t *testing.T) {
	testkit.Long(t)
	const n, p, q, local, hotspot = 200, 300, 160, 100, 250
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, hidden := normalEntries(rng, n, p), normalEntries(rng, n, q), normalEntries(rng, n, 1)
	for j := range q {
		plant(y, hidden, 0, j, rng.NormFloat64())
		if j < local {
			plant(y, x, j, j, 0.7)
		} else if j < local+30 {
			plant(y, x, hotspot, j, 0.35)
		}
	}
	for _, options := range []peer.Options{{}, {Rank: peer.FixedRank(2)}} {
		m := fitFindings(t, x, y, options)
		covered := 0
		for j := range local {
			found := signalsHolding(m, j)
			if len(found) != 1 || len(found[0].Responses) == 0 || found[0].Responses[0].Response != j {
				t.Fatalf("predictor %d is in the signals %+v", j, found)
			}
			if effect, sd := m.SignalEffects(found[0]); math.Abs(effect[j]-0.7) < 1.96*sd[j] && effect[j] == found[0].Responses[0].Effect {
				covered++
			}
		}
		shared := signalsHolding(m, hotspot)
		if len(shared) != 1 || len(shared[0].Responses) < 22 || len(shared[0].Responses) > 32 || len(m.Inference.Signals) > local+3 {
			t.Errorf("of %d signals, %d hold the hotspot: %+v", len(m.Inference.Signals), len(shared), shared)
		}
		if covered < 88 {
			t.Errorf("%d of %d intervals cover", covered, local)
		}
		if lines := strings.Count(summaryOf(t, m, peer.SummaryOptions{}).String(), "\n"); lines > 50 {
			t.Errorf("the summary has %d lines", lines)
		}
		data, err := m.MarshalBinary()
		check(t, err)
		var loaded peer.Model
		check(t, loaded.UnmarshalBinary(data))
		if !reflect.DeepEqual(loaded.Inference, m.Inference) {
			t.Error("the findings changed in the file")
		}
	}
}

func TestASetHasEveryStandInAndNoStranger(t *testing.T) {
	const n, p, q, twins = 150, 4000, 40, 100
	rng := rand.New(rand.NewPCG(2, 2))
	x, y := normalEntries(rng, n, p), normalEntries(rng, n, q)
	for j := 1; j < twins; j++ {
		x.SetCol(j, mat.Col(nil, 0, x))
	}
	plant(y, x, 0, 3, 0.8)
	for j := 10; j < q; j++ {
		plant(y, x, 200+j, j, 0.8)
	}
	m := fitFindings(t, x, y, peer.Options{})
	if found := signalsHolding(m, twins-1); len(found) != 1 || len(found[0].Predictors) != twins || found[0].Purity < 0.999 {
		t.Errorf("the twins are in %d signals: %+v", len(found), found)
	}
}

func TestNoiseHasNoFindingsWhateverItsShape(t *testing.T) {
	testkit.Long(t)
	const n, p, q, fits = 80, 100, 40, 12
	once := func(rng *rand.Rand, a *mat.Dense) {
		for j := range a.RawMatrix().Cols / 2 {
			a.SetCol(j, make([]float64, n))
			a.Set(rng.IntN(n), j, 5)
		}
	}
	for name, change := range map[string]func(rng *rand.Rand, x, y *mat.Dense){
		"genes seen in one sample": func(rng *rand.Rand, x, y *mat.Dense) {
			once(rng, x)
			once(rng, y)
		},
		"rare predictors and wild rows": func(rng *rand.Rand, x, y *mat.Dense) {
			once(rng, x)
			for i := range n {
				floats.Scale(math.Exp(rng.NormFloat64()), y.RawRowView(i))
			}
		},
		"holes where the predictors hardly vary": func(_ *rand.Rand, x, y *mat.Dense) {
			for i := range 2 * n / 3 {
				floats.Scale(0.1, x.RawRowView(i))
				floats.AddConst(math.NaN(), y.RawRowView(i)[1:])
			}
		},
	} {
		var signals, tests int
		for seed := range uint64(fits) {
			rng := rand.New(rand.NewPCG(seed, 3))
			x, y := normalEntries(rng, n, p), normalEntries(rng, n, q)
			change(rng, x, y)
			m := fitFindings(t, x, y, peer.Options{})
			signals += min(1, len(m.Inference.Signals))
			if passesBonferroni(m) {
				tests++
			}
		}
		if signals > 1 || tests > 2 {
			t.Errorf("%s: of %d fits, %d have a signal and %d a significant predictor", name, fits, signals, tests)
		}
	}
}

func TestPValuesAllowForControls(t *testing.T) {
	const n, p = 200, 200
	rng := rand.New(rand.NewPCG(4, 4))
	x, y := normalEntries(rng, n, p), normalEntries(rng, n, 1)
	for j := 1; j < p; j++ {
		plant(x, x, 0, j, 3)
	}
	plant(y, x, 0, 0, 2)
	logP := fitFindings(t, x, y, peer.Options{Controls: []peer.Column{peer.ColumnAt(0)}}).Inference.Log10PValues
	// Minus the natural logarithm of a uniform p-value has the mean 1.
	if mean := -floats.Sum(logP[1:]) * math.Ln10 / (p - 1); !math.IsNaN(logP[0]) || math.Abs(mean-1) > 0.25 {
		t.Errorf("the control has %g, and the others the mean %g", logP[0], mean)
	}
}

func TestBlocksKeepALocusFromBeingTestedAgainstItself(t *testing.T) {
	const n, chromosomes, markers = 150, 6, 20
	rng := rand.New(rand.NewPCG(5, 5))
	founders, y := normalEntries(rng, n, chromosomes), normalEntries(rng, n, 2)
	x := filledBy(n, chromosomes*markers, func(i, j int) float64 { return founders.At(i, j/markers) + 0.3*rng.NormFloat64() })
	var blocks []string
	for j := range chromosomes * markers {
		blocks = append(blocks, strconv.Itoa(j/markers))
	}
	// These effects cancel within each chromosome's founder, and so are only a background.
	for j := range chromosomes * markers {
		plant(y, x, j, 0, 0.3*float64(j%2*2-1))
	}
	plant(y, founders, 1, 0, 1.2)
	plant(y, founders, 4, 0, 1.2)
	told, untold := fitFindings(t, x, y, peer.Options{Blocks: blocks}), fitFindings(t, x, y, peer.Options{})
	if !passesBonferroni(told, 25) || !passesBonferroni(told, 85) || passesBonferroni(told, 5, 45, 65, 105) {
		t.Errorf("with blocks: %.1f", told.Inference.Log10PValues)
	}
	if with, without := told.Inference.Log10PValues[25], untold.Inference.Log10PValues[25]; with > without-2 {
		t.Errorf("the locus has %g with blocks, and %g without", with, without)
	}
	if off := fitFindings(t, x, y, peer.Options{PValues: new(false)}); !strings.Contains(off.CheckPValues().Error(), "p_values") {
		t.Errorf("with no p-values: %v", off.CheckPValues())
	}
}

func TestEffectsOnALinkAreCovered(t *testing.T) {
	const n, q, slope = 400, 30, 1.5
	rng := rand.New(rand.NewPCG(6, 6))
	x := normalEntries(rng, n, 10)
	y := filledBy(n, q, func(i, _ int) float64 { return math.Floor(rng.Float64() + 1/(1+math.Exp(-slope*x.At(i, 0)))) })
	s, covered := signalsHolding(fitFindings(t, x, y, peer.Options{Family: []string{"binomial"}}), 0)[0], 0
	for j, effect := range s.Effect {
		if math.Abs(effect-slope) < 1.96*s.EffectSD[j] {
			covered++
		}
	}
	if covered < q-4 || len(s.Responses) != q {
		t.Errorf("%d of %d intervals cover, and %d responses move", covered, q, len(s.Responses))
	}
}

// Where a fifth of the predictors have large effects, a background could take them all up.
func TestStrongEffectsAmongFewPredictorsListTheirResponsesInAnyUnits(t *testing.T) {
	t.Parallel()
	const n, p, q, strong = 120, 30, 12, 6
	rng := seeded(5)
	x, effects := normals(rng, n, p), mat.NewDense(p, q, nil)
	effects.Apply(func(i, j int, _ float64) float64 {
		if i < strong && j%2 == i%2 {
			return 3
		}
		return 0
	}, effects)
	y := withHoles(rng, plus(times(x, effects), 1, normals(rng, n, q)), 0.1)
	rescaled := mat.DenseCopyOf(y)
	rescaled.Apply(func(_, j int, value float64) float64 { return value * math.Pow(10, float64(j-5)) }, y)

	options := peer.Options{SpecificEffects: new(true)}
	model, other := fitDense(t, x, y, options), fitDense(t, x, rescaled, options)
	signals, others := model.Inference.Signals, other.Inference.Signals
	if len(signals) != strong || len(others) != strong {
		t.Fatalf("%d and %d signals", len(signals), len(others))
	}
	for s, signal := range signals {
		if len(signal.Responses) != q/2 {
			t.Errorf("predictor %d moves %v", signal.Predictors[0], signal.Responses)
		}
		_, deviations := model.SignalEffects(signal)
		_, rescaledDeviations := other.SignalEffects(others[s])
		for j, sd := range deviations {
			if ratio := rescaledDeviations[j] / sd / math.Pow(10, float64(j-5)); math.Abs(ratio-1) > 1e-6 {
				t.Errorf("the units of response %d change a standard error by a factor of %g", j, ratio)
			}
		}
	}
}

package peer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// scenario is a draw of the options that meet in one fit.
type scenario struct {
	options                    peer.Options
	grouped, weighted, shifted bool
	holes                      float64
	effects, hidden            *mat.Dense
}

const scenarioPredictors, scenarioResponses = 30, 10

func drawScenario(rng *rand.Rand) scenario {
	const p, q = scenarioPredictors, scenarioResponses
	s := scenario{grouped: rng.IntN(3) == 0, weighted: rng.IntN(3) == 0, shifted: rng.IntN(3) == 0, holes: 0.2 * float64(rng.IntN(3))}
	limits := []peer.Options{
		{}, {Rank: peer.FixedRank(1)}, {MaxRank: 2, SpecificEffects: new(true)}, {MaxNonzero: 2}, {Penalty: "lasso"}, {SpecificEffects: new(false)},
	}
	s.options = limits[rng.IntN(len(limits))]
	s.options.Family = []string{[]string{"gaussian", "gaussian", "binomial", "poisson"}[rng.IntN(4)]}
	if rng.IntN(3) == 0 {
		s.options.Controls = []peer.Column{peer.ColumnAt(p - 1)}
	}
	s.hidden = normals(rng, 1, q)
	s.effects = mapped(times(normals(rng, p, 3), normals(rng, 3, q)), func(i, j int, value float64) float64 {
		if i == j {
			return 0.7
		}
		return 0.08 * value
	})
	return s
}

// rows draws n of them. Those of one group nearly share their predictors, and share their hidden factor.
func (s scenario) rows(rng *rand.Rand, n int) (x, y *mat.Dense, extras peer.Extras) {
	x, factor, offset := normals(rng, n, scenarioPredictors), normals(rng, n, 1), mat.NewDense(n, 1, nil)
	if s.grouped {
		extras.Groups = labelRows(n, func(i int) int { return i / 2 })
		x, factor = plus(pickRows(x, extras.Groups), 0.1, normals(rng, n, scenarioPredictors)), pickRows(factor, extras.Groups)
	}
	for i := 0; s.weighted && i < n; i++ {
		extras.Weights = append(extras.Weights, 0.5+rng.Float64())
	}
	if s.shifted {
		offset.Scale(0.5, normals(rng, n, 1))
		extras.Offset = view(offset)
	}
	y = mapped(plus(times(x, s.effects), 0.6, times(factor, s.hidden)), func(i, _ int, link float64) float64 {
		switch s.options.Family[0] {
		case "binomial":
			return math.Floor(rng.Float64() + 1/(1+math.Exp(-1.5*link-offset.At(i, 0))))
		case "poisson":
			return poisson(rng, math.Exp(0.5*link+offset.At(i, 0)))
		}
		return link + offset.At(i, 0) + 0.7*rng.NormFloat64()
	})
	return x, y, extras
}

func poisson(rng *rand.Rand, mean float64) (count float64) {
	for waited := rng.ExpFloat64(); waited < mean; waited += rng.ExpFloat64() {
		count++
	}
	return count
}

// squaredErrors sums those of the estimates where the given Y has holes, and the variances that were promised there.
func squaredErrors(truth, holed *mat.Dense, estimates, deviations []float64) (errors, promised float64) {
	for at, value := range truth.RawMatrix().Data {
		if math.IsNaN(holed.RawMatrix().Data[at]) {
			errors += (value - estimates[at]) * (value - estimates[at])
			promised += deviations[at] * deviations[at]
		}
	}
	return errors, promised
}

func TestAModelDeliversWhatItPromisesUnderAnyOptions(t *testing.T) {
	testkit.Long(t)
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			rng, ctx := seeded(seed), t.Context()
			s := drawScenario(rng)
			x, y, extras := s.rows(rng, 400)
			model, err := peer.FitWith(ctx, view(x), view(withHoles(rng, y, s.holes)), extras, s.options)
			check(t, err)
			label := fmt.Sprintf("%+v, grouped %v, weighted %v, offset %v, holes %v", s.options, s.grouped, s.weighted, s.shifted, s.holes)
			must := func(values []float64, err error) []float64 {
				check(t, err)
				return values
			}

			x, y, extras = s.rows(rng, 3000)
			score, err := model.ScoreWith(ctx, view(x), view(y), extras)
			check(t, err)
			if promised := stat.Mean(model.Inference.ExpectedScore, nil); math.Abs(promised-score) > 0.07 {
				t.Errorf("%s: promised %.3f, delivered %.3f", label, promised, score)
			}

			holed := withHoles(rng, y, 0.3)
			filled := must(model.ImputeWith(ctx, nil, view(x), view(holed), extras))
			predicting, predictingSD := squaredErrors(y, holed,
				must(model.PredictWith(ctx, nil, view(x), extras)), must(model.PredictSDWith(ctx, nil, view(x), extras)))
			filling, fillingSD := squaredErrors(y, holed, filled, must(model.ImputeSDWith(ctx, nil, view(x), view(holed), extras)))
			tolerance := 0.3
			if s.options.Family[0] == "poisson" {
				// A few large counts make most of the squared error.
				tolerance = 0.5
			}
			for name, ratio := range map[string]float64{"predict": predictingSD / predicting, "impute": fillingSD / filling} {
				if math.Abs(math.Log(ratio)) > tolerance {
					t.Errorf("%s: %s promises %.2f times its squared error", label, name, ratio)
				}
			}
			if filling > predicting {
				t.Errorf("%s: impute has %.3f times the squared error of predict", label, filling/predicting)
			}
			all, family := mat.NewVecDense(len(filled), filled), strings.Join(s.options.Family, "")
			if family != "gaussian" && mat.Min(all) < 0 || family == "binomial" && mat.Max(all) > 1 {
				t.Errorf("%s: the filled values run from %g to %g", label, mat.Min(all), mat.Max(all))
			}
		})
	}
}

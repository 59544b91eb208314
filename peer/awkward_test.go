package peer_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func constant(value float64) func(int, float64) float64 {
	return func(int, float64) float64 { return value }
}

func inUnits(m *mat.Dense, units []float64) *mat.Dense {
	return mapped(m, func(_, j int, value float64) float64 { return value * units[j] })
}

func columnMeans(y *mat.Dense) *mat.Dense {
	return mapped(y, func(_, j int, _ float64) float64 { return observedMean(y, j) })
}

func TestUselessPredictorsChangeNothing(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.MaxRank = 2
		want := fittedValues(t, x, y, options)
		wide := pickColumns(x, append(span(0, 19), 0)...)
		wantClose(t, "a duplicate", fittedValues(t, wide, y, options), want, 0.03)
		for _, level := range []float64{0, 7.31, 1e9 + 0.1, -1e-12} {
			flat := withColumn(wide, 19, constant(level))
			model := fitDense(t, flat, y, options)
			if slices.Contains(model.Support, 19) {
				t.Errorf("the constant %v was selected", level)
			}
			wantClose(t, fmt.Sprint("the constant ", level), predictDense(t, model, flat), want, 0.03)
		}
		allFlat := mapped(x, func(_, j int, _ float64) float64 { return 0.1 * float64(j) })
		model := fitDense(t, allFlat, y, options)
		wantClose(t, "all constant", predictDense(t, model, x), columnMeans(y), 1e-9)
		if !warns(model, "rank") {
			t.Errorf("an empty fit has the warnings %v", model.Warnings)
		}
	})
}

func TestHugeMeansLoseNoDigits(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.MaxRank = 2
		want := fittedValues(t, x, y, options)
		far := func(_, _ int, value float64) float64 { return value + 1e9 }
		forms := lender{t}.sparseForms(mapped(x, far))
		for name, form := range map[string]*peer.Matrix{
			"rows": view(mapped(x, far)), "columns": peer.ByColumns(83, 19, peer.Values(byRows(mapped(x.T(), far)))),
			"CSR": forms["CSR, untidy false"], "CSC": forms["CSC, untidy false"],
		} {
			wantClose(t, "X in "+name, predictView(t, fitViews(t, form, view(y), options), form), want, 1e-5)
		}
		got := fittedValues(t, x, mapped(y, far), options)
		wantClose(t, "Y", mapped(got, func(_, _ int, value float64) float64 { return value - 1e9 }), want, 1e-5)
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		if options.Method == "paper" {
			options.Rank = peer.FixedRank(2)
		}
		same := func(options peer.Options, xUnits, yUnits []float64) {
			t.Helper()
			got := fittedValues(t, inUnits(x, xUnits), inUnits(y, yUnits), options)
			got = mapped(got, func(_, j int, value float64) float64 { return value / yUnits[j] })
			wantClose(t, fmt.Sprint("units from ", xUnits[0], " and ", yUnits[0]), got, fittedValues(t, x, y, options), 1e-6)
		}
		for _, unit := range []float64{1e-12, 1e12, 1e-90, 1e90} {
			same(options, slices.Repeat([]float64{unit}, 19), slices.Repeat([]float64{1 / unit}, 11))
			scaled := options
			scaled.Standardize, scaled.StandardizeY = new(true), new(true)
			same(scaled, floats.LogSpan(make([]float64, 19), unit, 1/unit), floats.LogSpan(make([]float64, 11), 1/unit, unit))
		}
		// Beyond what can be computed with, a column is refused and never taken for a constant.
		for _, unit := range []float64{1e-310, 1e-200, 1e-120, 1e120, 1e200, 1e306} {
			scale := func(_ int, value float64) float64 { return value * unit }
			_, err := peer.Fit(t.Context(), view(withColumn(x, 2, scale)), view(y), options)
			wantRefusal(t, err, peer.ErrValue, "X column 2", "rescale")
			_, err = peer.Fit(t.Context(), view(x), view(withColumn(y, 3, scale)), options)
			wantRefusal(t, err, peer.ErrValue, "Y column 3", "rescale")

			// Its mean is exactly zero, so only the spread can tell.
			balanced := func(i int, _ float64) float64 { return either(i < 2, float64(2*i-1)*unit, 0) }
			_, err = peer.Fit(t.Context(), view(withColumn(x, 2, balanced)), view(y), options)
			wantRefusal(t, err, peer.ErrValue, "X column 2", "rescale")
		}
	})
}

func TestABlendIgnoresUnitsAndOrigins(t *testing.T) {
	t.Parallel()
	x, y := weakEffects(t)
	xUnits, yUnits := floats.LogSpan(make([]float64, 50), 1e-12, 1e12), floats.LogSpan(make([]float64, 6), 1e9, 1e-9)
	moved := inUnits(mapped(x, func(_, _ int, value float64) float64 { return value + 1e9 }), xUnits)
	got := mapped(fittedValues(t, moved, inUnits(y, yUnits), peer.Options{}),
		func(_, j int, value float64) float64 { return value / yUnits[j] })
	wantClose(t, "predictions", got, fittedValues(t, x, y, peer.Options{}), 1e-4)
}

func TestResponsesThatTellNothingPredictTheirValue(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		options.MaxRank = 2
		want := fittedValues(t, x, y, options)
		wide := pickColumns(y, append(span(0, 11), 0)...)
		once := withColumn(wide, 11, constant(math.NaN()))
		once.Set(40, 11, 7.31)
		for name, y := range map[string]*mat.Dense{"constant": withColumn(wide, 11, constant(7.31)), "observed once": once} {
			got := fittedValues(t, x, y, options)
			wantClose(t, name, got.ColView(11), build(83, 1, func(_, _ int) float64 { return 7.31 }), 1e-12)
			wantClose(t, name+", the others", pickColumns(got, span(0, 11)...), want, 0.01)
		}
		flat := mapped(y, func(_, j int, value float64) float64 { return 0*value + 0.1*float64(j) })
		wantClose(t, "all constant", fittedValues(t, x, flat, options), columnMeans(flat), 1e-12)
	})
}

func TestRowsWithNoResponseAreLeftOut(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		rows := slices.Concat(span(0, 9), span(0, 83))
		longX, longY := pickRows(x, rows), pickRows(y, rows)
		for i := range 9 {
			floats.AddConst(1e6, longX.RawRowView(i))
			floats.AddConst(math.NaN(), longY.RawRowView(i))
		}
		model := fitDense(t, longX, longY, options)
		wantClose(t, "the other rows", predictDense(t, model, x), fittedValues(t, x, y, options), 1e-6)
		if !warns(model, "data") {
			t.Errorf("the warnings are %v", model.Warnings)
		}
	})
}

func TestPlainSignalsAreFoundInAnyShape(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		for name, design := range map[string]peer.Simulation{
			"p = q = 1":  {N: 60, P: 1, Q: 1, Rank: 1, Sparsity: 1},
			"p = 1":      {N: 60, P: 1, Q: 9, Rank: 1, Sparsity: 1},
			"q = 1":      {N: 60, P: 90, Q: 1, Rank: 1},
			"q = 2":      {N: 60, P: 20, Q: 2, Rank: 1},
			"q > n":      {N: 25, P: 10, Q: 70, Rank: 2, Sparsity: 2},
			"full rank":  {N: 60, P: 12, Q: 3, Rank: 3},
			"rank three": {N: 60, P: 100, Q: 14, Rank: 3},
		} {
			design.Missing, design.SNR = new(0.0), math.Inf(1)
			x, signal := draw(t, design)
			// The paper's grid ends at λ_max / 100, which leaves its bias.
			wantClose(t, name+", no noise", fittedValues(t, x, signal, options), signal, 0.05)
			design.SNR = 50
			_, y := draw(t, design)
			wantClose(t, name+", little noise", fittedValues(t, x, y, options), signal, 0.05)
		}
	})
}

func TestRankBeyondTheDataAddsNothing(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := draw(t, peer.Simulation{N: 60, P: 20, Q: 9, Rank: 2, SNR: math.Inf(1), Missing: new(0.0)})
		options.Rank = peer.FixedRank(6)
		model := fitDense(t, x, y, options)
		if model.Rank() != 6 || !warns(model, "rank") {
			t.Errorf("rank %d, warnings %v", model.Rank(), model.Warnings)
		}
		wantClose(t, "rank 6", predictDense(t, model, x), y, 0.05)
		options.Rank, options.MaxRank = peer.Rank{}, math.MaxInt
		wantClose(t, "a huge max_rank", fittedValues(t, x, y, options), y, 0.05)
	})
}

func TestNineTenthsMissing(t *testing.T) {
	testkit.Long(t)
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		design := peer.Simulation{N: 300, P: 20, Q: 80, Rank: 1, SNR: 3, Missing: new(0.9)}
		x, y := draw(t, design)
		design.SNR, design.Missing = math.Inf(1), new(0.0)
		_, signal := draw(t, design)
		if options.Method == "paper" {
			options.Rank = peer.FixedRank(1)
		}
		wantClose(t, "predictions", fittedValues(t, x, y, options), signal, 0.35)
	})
}

// A quirk makes one column, one row or all of X or Y degenerate.
type quirk struct {
	name  string
	apply func(rng *rand.Rand, m *mat.Dense) *mat.Dense
}

func inAColumn(name string, entry func(m *mat.Dense, i, row int, value float64) float64) quirk {
	return quirk{name, func(rng *rand.Rand, m *mat.Dense) *mat.Dense {
		rows, cols := m.Dims()
		row := rng.IntN(rows)
		return withColumn(m, rng.IntN(cols), func(i int, value float64) float64 { return entry(m, i, row, value) })
	}}
}

func everywhere(name string, entry func(m *mat.Dense, i, j int) float64) quirk {
	return quirk{name, func(_ *rand.Rand, m *mat.Dense) *mat.Dense {
		return mapped(m, func(i, j int, _ float64) float64 { return entry(m, i, j) })
	}}
}

func either(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}

var quirks = []quirk{
	inAColumn("constant", func(*mat.Dense, int, int, float64) float64 { return 7.31 }),
	inAColumn("zero", func(*mat.Dense, int, int, float64) float64 { return 0 }),
	inAColumn("duplicate", func(m *mat.Dense, i, _ int, _ float64) float64 { return m.At(i, 0) }),
	inAColumn("near duplicate", func(m *mat.Dense, i, _ int, v float64) float64 { return m.At(i, 0) + 1e-9*v }),
	inAColumn("mean 1e9", func(_ *mat.Dense, _, _ int, v float64) float64 { return v + 1e9 }),
	inAColumn("unit 1e12", func(_ *mat.Dense, _, _ int, v float64) float64 { return v * 1e12 }),
	inAColumn("unit 1e-12", func(_ *mat.Dense, _, _ int, v float64) float64 { return v * 1e-12 }),
	inAColumn("constant but for a row", func(_ *mat.Dense, i, row int, _ float64) float64 { return either(i == row, 1, 0.1) }),
	inAColumn("outlier", func(_ *mat.Dense, i, row int, v float64) float64 { return either(i == row, 1e8, v) }),
	everywhere("all constant", func(_ *mat.Dense, _, j int) float64 { return 0.1 * float64(j) }),
	everywhere("all one column", func(m *mat.Dense, i, j int) float64 { return m.At(i, 0) * float64(1+j) }),
	everywhere("two distinct rows", func(m *mat.Dense, i, j int) float64 { return m.At(i%2, j) }),
	everywhere("binary", func(m *mat.Dense, i, j int) float64 { return either(m.At(i, j) > 0, 1, 0) }),
	everywhere("unit 1e80", func(m *mat.Dense, i, j int) float64 { return m.At(i, j) * 1e80 }),
	everywhere("unit 1e-80", func(m *mat.Dense, i, j int) float64 { return m.At(i, j) * 1e-80 }),
}

var holePatterns = []quirk{
	inAColumn("observed once", func(_ *mat.Dense, i, row int, v float64) float64 { return either(i == row, v, math.NaN()) }),
	inAColumn("observed in one fold", func(_ *mat.Dense, i, _ int, v float64) float64 { return either(i%3 == 0, v, math.NaN()) }),
	everywhere("empty rows", func(m *mat.Dense, i, j int) float64 { return either(i%3 == 1, math.NaN(), m.At(i, j)) }),
	everywhere("disjoint blocks", func(m *mat.Dense, i, j int) float64 { return either(i%2 == j%2, m.At(i, j), math.NaN()) }),
	{"20% missing", func(rng *rand.Rand, y *mat.Dense) *mat.Dense { return withHoles(rng, y, 0.2) }},
	{"90% missing", func(rng *rand.Rand, y *mat.Dense) *mat.Dense {
		rows, _ := y.Dims()
		return mapped(y, func(i, j int, v float64) float64 { return either(i == j%rows || rng.IntN(10) == 0, v, math.NaN()) })
	}},
}

func anyOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func awkwardData(rng *rand.Rand) (x, y *mat.Dense, story string) {
	n, p, q := anyOf(rng, 1, 2, 3, 5, 12, 30, 30), anyOf(rng, 1, 2, 6, 6, 40), anyOf(rng, 1, 2, 5, 5, 14)
	rank, signal, noise := anyOf(rng, 1, 2, 4), anyOf(rng, 0.0, 3, 3), anyOf(rng, 0, 1e-9, 1, 1)
	x = normals(rng, n, p)
	weights := mapped(normals(rng, p, rank), func(j, _ int, value float64) float64 { return either(j < 4, signal*value, 0) })
	y = plus(times(x, weights, normals(rng, rank, q)), noise, normals(rng, n, q))
	story = fmt.Sprintf("n %d, p %d, q %d, rank %d, signal %v, noise %v", n, p, q, rank, signal, noise)
	spoil := func(name string, m *mat.Dense, kinds []quirk) *mat.Dense {
		for range rng.IntN(3) {
			kind := anyOf(rng, kinds...)
			m, story = kind.apply(rng, m), story+"; "+name+" "+kind.name
		}
		return m
	}
	x, y = spoil("X", x, quirks), spoil("Y", spoil("Y", y, quirks), holePatterns)
	if rng.IntN(12) == 0 {
		return nil, y, story + "; no X"
	}
	return x, y, story
}

// randomOptions sets about one option in six, each to a value that is valid in itself.
func randomOptions(rng *rand.Rand, n, p int) string {
	list := func(length int, entry func(i int) string) string {
		entries := make([]string, length)
		for i := range entries {
			entries[i] = entry(i)
		}
		return "[" + strings.Join(entries, ",") + "]"
	}
	members := []string{fmt.Sprintf(`"method":%q`, anyOf(rng, methods...))}
	sometimes := func(oneIn int, name string, values ...string) {
		if rng.IntN(oneIn) == 0 {
			members = append(members, fmt.Sprintf("%q:%s", name, anyOf(rng, values...)))
		}
	}
	sometimes(2, "rank", "0", "1", "2", "5", `"auto"`, `"gap"`, `"cv"`, `"cv"`)
	sometimes(6, "max_rank", "1", "5", "1000")
	sometimes(2, "penalty", `"auto"`, `"lasso"`, `"enet"`, `"adaptive"`, `"scad"`, `"mcp"`, `"sica"`, `"group"`)
	sometimes(8, "l1_ratio", "1e-6", "0.3", "1")
	sometimes(8, "gamma", "2.001", "5", "300")
	sometimes(3, "tuning", `"auto"`, `"gic"`, `"bic"`, `"bicp"`, `"aic"`, `"gcv"`, `"cv"`, `"cv"`)
	sometimes(7, "lam", "0", "1e-9", "0.1", "1e300", "[0.3,0.01]")
	sometimes(6, "n_lambda", "1", "2", "15")
	sometimes(8, "lambda_min_ratio", "1e-9", "0.999")
	sometimes(8, "max_nonzero", "1", "3", "1e18")
	sometimes(6, "penalty_factor", list(p, func(int) string { return anyOf(rng, "0", "1", "1", "1e-9", "1e9", `"inf"`) }),
		list(p, func(int) string { return "0" }), list(p, func(int) string { return `"inf"` }))
	sometimes(5, "controls", "0", list(min(2, p), func(end int) string { return fmt.Sprint(end * (p - 1)) }),
		list(p, func(j int) string { return fmt.Sprint(j) }))
	for _, name := range []string{"fit_intercept", "standardize", "standardize_y", "keep_path"} {
		sometimes(3, name, "true", "false")
	}
	sometimes(8, "tol", "1e-300", "0.5", "1e9")
	sometimes(8, "max_iter", "1", "2", "20")
	sometimes(6, "n_folds", "2", "3", "1e18")
	sometimes(6, "fold_id", list(n, func(i int) string { return fmt.Sprint(i % 3) }), list(n, func(i int) string { return fmt.Sprint(min(i, 1)) }))
	sometimes(4, "random_state", "1", "18446744073709551615")
	sometimes(4, "n_threads", "1", "-1", "1000")
	sometimes(8, "max_gather_bytes", "1", "1000", "1e18")
	return "{" + strings.Join(members, ",") + "}"
}

// fairRefusals are the errors that awkward data and valid options may meet together.
var fairRefusals = []string{
	"unclear whether they count samples",
	"leave none of the degrees of freedom",
	"never observed", "has rank at most", "at least rank", "lam has 2 values", "at least 2 folds",
	"needs at least 2 rows", "a fit with no X", "rescale it",
}

func fairRefusal(err error) bool {
	return errors.Is(err, peer.ErrValue) &&
		slices.ContainsFunc(fairRefusals, func(reason string) bool { return strings.Contains(err.Error(), reason) })
}

// soundModel returns what is wrong with a model, or with using it on its own data, if anything.
func soundModel(ctx context.Context, fitted *peer.Model, x, y *mat.Dense) error {
	// Saving and loading checks every shape, and that each value is finite.
	var model peer.Model
	data, err := fitted.MarshalBinary()
	if err := errors.Join(err, model.UnmarshalBinary(data)); err != nil {
		return err
	}
	predicted, predictErr := model.Predict(ctx, nil, view(x))
	imputed, imputeErr := model.Impute(ctx, nil, view(x), view(y))
	score, scoreErr := model.Score(ctx, view(x), view(y))
	_, compactErr := model.Compact().MarshalBinary()
	_, optionsErr := json.Marshal(model.Options)
	if err := errors.Join(predictErr, imputeErr, scoreErr, compactErr, optionsErr); err != nil {
		return err
	}
	if sum := floats.Sum(predicted) + floats.Sum(imputed) + score; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("a result is not finite")
	}
	if model.Converged == warns(&model, "convergence") {
		return fmt.Errorf("converged is %v, with the warnings %v", model.Converged, model.Warnings)
	}
	return errors.Join(soundFactors(&model), notWild(&model, y, predicted))
}

func soundFactors(model *peer.Model) error {
	for k, v := range model.V {
		if math.Abs(floats.Norm(v, 2)-1) > 1e-9 || floats.Max(v) < -floats.Min(v)*(1-1e-6) || model.D[k] > model.D[max(k-1, 0)] {
			return fmt.Errorf("d is %v, and factor %d has the loadings %v", model.D, k, v)
		}
	}
	for _, j := range model.Support {
		if factors := model.Options.PenaltyFactor; factors != nil && math.IsInf(factors[j], 1) {
			return fmt.Errorf("the excluded predictor %d was selected", j)
		}
	}
	return nil
}

// notWild demands a warning of a fit whose errors, on its own data, dwarf the responses themselves.
func notWild(model *peer.Model, y *mat.Dense, predicted []float64) error {
	var residual, size float64
	for i, value := range byRows(y) {
		if !math.IsNaN(value) {
			residual, size = math.Hypot(residual, value-predicted[i]), math.Hypot(size, value)
		}
	}
	if residual > 10*size && model.Converged {
		return fmt.Errorf("the residuals have the norm %.3g, and Y only %.3g", residual, size)
	}
	return nil
}

var awkwardRounds = flag.Int("awkward", 600, "the number of random awkward fits")

// tellingSeeds reach rare paths, and join the first seeds in every run.
var tellingSeeds = []int{1833, 12294, 13461, 13843, 14084, 14156, 16544}

func TestAwkwardDataUnderRandomOptions(t *testing.T) {
	t.Parallel()
	refused := 0
	seeds := slices.Compact(slices.Sorted(slices.Values(append(span(0, *awkwardRounds), tellingSeeds...))))
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(uint64(seed))
			x, y, story := awkwardData(rng)
			n, _ := y.Dims()
			p := n
			if x != nil {
				_, p = x.Dims()
			}
			text := randomOptions(rng, n, p)
			options, err := peer.ParseOptions([]byte(text))
			check(t, err)
			// The limit only turns a hang into a report.
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			model, err := peer.Fit(ctx, view(x), view(y), options)
			if fairRefusal(err) {
				refused++
				return
			}
			if err == nil {
				err = soundModel(ctx, model, x, y)
			}
			if err != nil {
				t.Errorf("%v\n%s\n%s", err, story, text)
			}
		})
	}
	if refused > len(seeds)*2/5 {
		t.Errorf("%d of %d fits were refused, which leaves too few to judge", refused, len(seeds))
	}
}

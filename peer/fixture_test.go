package peer_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

var methods = []string{"paper", "refined"}

// underEachMethod runs a test once per method, with options that set nothing else.
func underEachMethod(t *testing.T, test func(t *testing.T, options peer.Options)) {
	t.Helper()
	t.Parallel()
	for _, method := range methods {
		t.Run(method, func(t *testing.T) { test(t, peer.Options{Method: method}) })
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func draw(t testing.TB, design peer.Simulation) (x, y *mat.Dense) {
	t.Helper()
	s, err := peer.Simulate(t.Context(), design)
	check(t, err)
	return mat.NewDense(s.N, s.P, s.X), mat.NewDense(s.N, s.Q, s.Y)
}

// clearSignal has two strong factors on predictors 0 to 2 and 3 to 5, and 10% of Y missing.
func clearSignal(t testing.TB) (x, y *mat.Dense) {
	t.Helper()
	return draw(t, peer.Simulation{N: 83, P: 19, Q: 11, Rank: 2, Sparsity: 3, SNR: 2})
}

// weakEffects has an X of zeros and ones, all of whose 50 columns matter, so the default fit is a blend.
func weakEffects(t testing.TB) (x, y *mat.Dense) {
	t.Helper()
	rng := seeded(7)
	x = build(70, 50, func(_, _ int) float64 { return float64(rng.IntN(2)) })
	y = withHoles(rng, plus(times(x, normals(rng, 50, 2), normals(rng, 2, 6)), 2, normals(rng, 70, 6)), 0.1)
	if selection := fitDense(t, x, y, peer.Options{}).Selection; selection != "blend" {
		t.Fatalf("the selection is %q", selection)
	}
	return x, y
}

func build(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func mapped(m mat.Matrix, change func(i, j int, value float64) float64) *mat.Dense {
	var changed mat.Dense
	changed.Apply(change, m)
	return &changed
}

func normals(rng *rand.Rand, rows, cols int) *mat.Dense {
	return build(rows, cols, func(_, _ int) float64 { return rng.NormFloat64() })
}

func withColumn(m *mat.Dense, column int, entry func(i int, value float64) float64) *mat.Dense {
	return mapped(m, func(i, j int, value float64) float64 {
		if j == column {
			return entry(i, value)
		}
		return value
	})
}

// withHoles hides each entry with that probability.
func withHoles(rng *rand.Rand, y *mat.Dense, share float64) *mat.Dense {
	return mapped(y, func(_, _ int, value float64) float64 {
		if rng.Float64() < share {
			return math.NaN()
		}
		return value
	})
}

func pickRows(m *mat.Dense, rows []int) *mat.Dense {
	return build(len(rows), m.RawMatrix().Cols, func(i, j int) float64 { return m.At(rows[i], j) })
}

func pickColumns(m *mat.Dense, columns ...int) *mat.Dense {
	return build(m.RawMatrix().Rows, len(columns), func(i, j int) float64 { return m.At(i, columns[j]) })
}

func span(from, to int) (indices []int) {
	for i := from; i < to; i++ {
		indices = append(indices, i)
	}
	return indices
}

func times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func plus(a mat.Matrix, scale float64, b mat.Matrix) *mat.Dense {
	return mapped(a, func(i, j int, value float64) float64 { return value + scale*b.At(i, j) })
}

func observedMean(y mat.Matrix, j int) (mean float64) {
	observed := slices.DeleteFunc(mat.Col(nil, j, y), math.IsNaN)
	for _, value := range observed {
		mean += value
	}
	return mean / float64(len(observed))
}

func centred(m *mat.Dense) *mat.Dense {
	means := build(1, m.RawMatrix().Cols, func(_, j int) float64 { return observedMean(m, j) })
	return mapped(m, func(_, j int, value float64) float64 { return value - means.At(0, j) })
}

func view(m *mat.Dense) *peer.Matrix {
	if m == nil {
		return nil
	}
	rows, cols := m.Dims()
	return peer.ByRows(rows, cols, peer.Values(m.RawMatrix().Data))
}

func named(m *mat.Dense, names ...string) *peer.Matrix {
	viewed := view(m)
	viewed.Names = names
	return viewed
}

func fitViews(t testing.TB, x, y *peer.Matrix, options peer.Options) *peer.Model {
	t.Helper()
	model, err := peer.Fit(t.Context(), x, y, options)
	check(t, err)
	return model
}

func fitDense(t testing.TB, x, y *mat.Dense, options peer.Options) *peer.Model {
	t.Helper()
	return fitViews(t, view(x), view(y), options)
}

func predictView(t testing.TB, model *peer.Model, x *peer.Matrix) *mat.Dense {
	t.Helper()
	values, err := model.Predict(t.Context(), nil, x)
	check(t, err)
	return mat.NewDense(len(values)/model.NumResponses, model.NumResponses, values)
}

func predictDense(t testing.TB, model *peer.Model, x *mat.Dense) *mat.Dense {
	t.Helper()
	return predictView(t, model, view(x))
}

func fittedValues(t testing.TB, x, y *mat.Dense, options peer.Options) *mat.Dense {
	t.Helper()
	return predictDense(t, fitDense(t, x, y, options), x)
}

func coefOf(t testing.TB, model *peer.Model) *mat.Dense {
	t.Helper()
	values, err := model.Coef(nil)
	check(t, err)
	return mat.NewDense(model.NumPredictors, model.NumResponses, values)
}

func bytesOf(t testing.TB, model *peer.Model) []byte {
	t.Helper()
	data, err := model.MarshalBinary()
	check(t, err)
	return data
}

func warns(model *peer.Model, kind string) bool {
	return slices.ContainsFunc(model.Warnings, func(w peer.Warning) bool { return w.Kind == kind })
}

// wantClose compares in the Frobenius norm, relative to want.
func wantClose(t testing.TB, label string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	apart, size := mat.Norm(plus(got, -1, want), 2), mat.Norm(want, 2)
	if !(apart <= tolerance*size) {
		t.Errorf("%s: %.3g apart, want at most %g", label, apart/size, tolerance)
	}
}

func wantRefusal(t testing.TB, err, kind error, parts ...string) {
	t.Helper()
	missing := func(part string) bool { return !strings.Contains(err.Error(), part) }
	if !errors.Is(err, kind) || slices.ContainsFunc(parts, missing) {
		t.Errorf("got %v, want %q saying %q", err, kind, parts)
	}
}

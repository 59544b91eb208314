package peer

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func simulated(t *testing.T, s Simulation) *Sample {
	t.Helper()
	sample, err := Simulate(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

func factorMatrix(factors [][]float64) mat.Matrix {
	return mat.NewDense(len(factors), len(factors[0]), slices.Concat(factors...)).T()
}

func productOf(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func trueCoef(s *Sample) *mat.Dense {
	return productOf(factorMatrix(s.U), mat.NewDiagDense(len(s.D), s.D), factorMatrix(s.V).T())
}

func trueNoise(s *Sample) *mat.Dense {
	noise := productOf(mat.NewDense(s.N, s.P, s.X), trueCoef(s))
	noise.Sub(mat.NewDense(s.N, s.Q, s.Y), noise)
	return noise
}

func powersOf(rho float64, size int) *mat.Dense {
	powers := mat.NewDense(size, size, nil)
	powers.Apply(func(i, j int, _ float64) float64 { return math.Pow(rho, math.Abs(float64(i-j))) }, powers)
	return powers
}

func wantMatrix(t *testing.T, label string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if !mat.EqualApprox(got, want, tolerance) {
		t.Errorf("%s: got\n%.3f\nwant\n%.3f", label, mat.Formatted(got), mat.Formatted(want))
	}
}

// givenTruth has overlapping weights, and its weakest factor first.
func givenTruth() Simulation {
	return Simulation{
		U: [][]float64{{1, -1, 0.5, 0}, {0, 2, 1, 0}}, D: []float64{-3, 2}, V: [][]float64{{0.3, 0.4, 0}, {0, 1, 1}},
	}
}

func TestSimulateFollowsThePapersDesigns(t *testing.T) {
	for study := 1; study <= 2; study++ {
		s := simulated(t, Simulation{Study: study})
		if s.N != 200 || s.P != 400 || s.Q != 100 || !slices.Equal(s.D, []float64{20, 15, 10}) {
			t.Fatalf("n, p, q, d = %d, %d, %d, %v", s.N, s.P, s.Q, s.D)
		}
		wantMatrix(t, "VᵀV", productOf(factorMatrix(s.V).T(), factorMatrix(s.V)), powersOf(0, 3), 1e-14)
		for k := range 3 {
			for j, weight := range s.U[k] {
				if (math.Abs(weight) == 0.5) != (j/4 == k) || (weight == 0) != (j/4 != k) {
					t.Errorf("study %d: U[%d][%d] = %v", study, k, j, weight)
				}
			}
			for j, loading := range s.V[k] {
				if (loading != 0) != (study == 1 || j/5 == k) {
					t.Errorf("study %d: V[%d][%d] = %v", study, k, j, loading)
				}
			}
		}
		holes, early := floats.Count(math.IsNaN, s.Y), floats.Count(math.IsNaN, s.Y[:len(s.Y)/2])
		if holes != 2000 || early < 900 || early > 1100 {
			t.Errorf("study %d: %d holes, %d of them in the first half", study, holes, early)
		}
	}
}

func TestSimulateConditionsXOnStandardFactors(t *testing.T) {
	root := mat.NewDense(4, 3, []float64{1, 0, 0.5, 0, 1, 0, 1, 0, 0.5, -0.5, 0.5, 1})
	for name, sigma := range map[string]*mat.Dense{
		"default": powersOf(0.5, 4), "given": powersOf(-0.8, 4), "singular": productOf(root, root.T()),
	} {
		design := givenTruth()
		design.N = 40_000
		if name != "default" {
			design.XSigma = sigma.RawMatrix().Data
		}
		s := simulated(t, design)
		x, u := mat.NewDense(s.N, s.P, s.X), factorMatrix(s.U)

		// With W = ΣU(UᵀΣU)⁻¹, the covariance is Σ − WUᵀΣ given the factors, plus WWᵀ from them.
		var inverse, want mat.Dense
		if err := inverse.Inverse(productOf(u.T(), sigma, u)); err != nil {
			t.Fatal(err)
		}
		w := productOf(sigma, u, &inverse)
		want.Sub(sigma, productOf(w, u.T(), sigma))
		want.Add(&want, productOf(w, w.T()))
		moments := productOf(x.T(), x)
		moments.Scale(1/float64(s.N), moments)
		wantMatrix(t, name+" X", moments, &want, 0.03)
		wantMatrix(t, name+" XU", productOf(u.T(), moments, u), powersOf(0, 2), 0.03)
		if kurtosis := stat.ExKurtosis(mat.Col(nil, 3, x), nil); math.Abs(kurtosis) > 0.1 {
			t.Errorf("%s: excess kurtosis %v", name, kurtosis)
		}
	}
}

func TestSimulateScalesAndCorrelatesTheNoise(t *testing.T) {
	design := givenTruth()
	design.N, design.SNR, design.Rho = 20_000, 0.7, -0.6
	s := simulated(t, design)
	weakest := productOf(mat.NewDense(s.N, s.P, s.X), factorMatrix(s.U[:1]), factorMatrix(s.V[:1]).T())
	if snr := 3 * mat.Norm(weakest, 2) / mat.Norm(trueNoise(s), 2); !(math.Abs(snr-0.7) < 1e-10) {
		t.Errorf("the SNR is %v", snr)
	}
	var correlation mat.SymDense
	stat.CorrelationMatrix(&correlation, trueNoise(s), nil)
	wantMatrix(t, "errors", &correlation, powersOf(-0.6, 3), 0.03)

	design.N, design.SNR = 10, math.Inf(1)
	wantMatrix(t, "no noise", trueNoise(simulated(t, design)), mat.NewDense(10, 3, nil), 1e-12)
}

func TestSimulateIsSeededAndSharesNothing(t *testing.T) {
	design := givenTruth()
	first, second := simulated(t, design), simulated(t, design)
	if !reflect.DeepEqual(first, second) {
		t.Error("one seed gave two samples")
	}
	first.U[0][0], first.D[0], first.V[0][0] = 9, 9, 9
	if !reflect.DeepEqual(design, givenTruth()) {
		t.Error("the design changed")
	}
	design.RandomState = 1
	if slices.Equal(simulated(t, design).X, second.X) {
		t.Error("two seeds gave one sample")
	}
}

func TestSimulateRefuses(t *testing.T) {
	for text, want := range map[string]string{
		`{"seed":1}`: "the valid options are " + strings.Join(jsonNames[Simulation](), ", "),
		`{"n":0}`:    "n must be", `{"n":-1}`: "n must be", `{"p":-1}`: "p must be", `{"q":-1}`: "q must be",
		`{"rank":0}`: "rank must be", `{"rank":-1}`: "rank must be", `{"sparsity":-1}`: "sparsity must be",
		`{"study":3}`: "study must be 1 or 2", `{"snr":0}`: "snr must be", `{"snr":-1}`: "snr must be",
		`{"missing":1}`: "missing must be", `{"missing":-0.1}`: "missing must be", `{"rho":1.1}`: "rho must be",
		`{"p":11}`: "rank × sparsity (3 × 4)", `{"q":2}`: "at least the rank", `{"q":14,"study":2}`: "(3 × 5)",
		`{"rank":4294967296,"sparsity":4294967296}`: "rank × sparsity", `{"snr":1e-320}`: "Y overflows",
	} {
		design, err := ParseSimulation([]byte(text))
		if err == nil {
			_, err = Simulate(t.Context(), design)
		}
		wantError(t, text, err, ErrValue, want)
	}
	sigmaWith := func(i, j int, value float64) []float64 {
		sigma := powersOf(1, 4)
		sigma.Set(i, j, value)
		sigma.Set(j, i, value)
		return sigma.RawMatrix().Data
	}
	for want, spoil := range map[string]func(*Simulation){
		"do not apply":              func(s *Simulation) { s.Study = 1 },
		"have 2, 1 and 2":           func(s *Simulation) { s.D = s.D[1:] },
		"at least one factor":       func(s *Simulation) { *s = Simulation{D: []float64{}} },
		"V has no rows":             func(s *Simulation) { s.V[0] = nil },
		"differ in length":          func(s *Simulation) { s.U[1] = s.U[1][1:] },
		"U holds a missing":         func(s *Simulation) { s.U[1][0] = math.NaN() },
		"D holds a missing":         func(s *Simulation) { s.D[1] = math.Inf(1) },
		"has no signal":             func(s *Simulation) { s.D[1] = 0 },
		"linearly dependent":        func(s *Simulation) { floats.ScaleTo(s.U[1], 0.3, s.U[0]) },
		"or one is zero":            func(s *Simulation) { clear(s.U[0]) },
		"XU overflows":              func(s *Simulation) { s.U[0][0] = 1e200 },
		"Xsigma must be 4 × 4":      func(s *Simulation) { s.XSigma = make([]float64, 9) },
		"Xsigma holds a missing":    func(s *Simulation) { s.XSigma = sigmaWith(0, 1, math.NaN()) },
		"not symmetric":             func(s *Simulation) { s.XSigma = sigmaWith(0, 0, 1); s.XSigma[1] = 0.9 },
		"its diagonal holds -1":     func(s *Simulation) { s.XSigma = sigmaWith(2, 2, -1) },
		"not positive semidefinite": func(s *Simulation) { s.XSigma = sigmaWith(0, 1, 1.01) },
		"no covariance matrix":      func(s *Simulation) { s.XSigma = sigmaWith(2, 3, 0.5) },
		"no variance under Xsigma":  func(s *Simulation) { s.XSigma = make([]float64, 16) },
	} {
		design := givenTruth()
		spoil(&design)
		_, err := Simulate(t.Context(), design)
		wantError(t, want, err, ErrValue, want)
	}
	_, err := Simulate(t.Context(), Simulation{N: 1 << 30, P: 1 << 30})
	wantError(t, "huge", err, ErrMemory, "8.0 EiB")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Simulate(ctx, Simulation{})
	wantError(t, "cancelled", err, context.Canceled)
}

func TestSampleErrorsMatchTheirDefinitions(t *testing.T) {
	s := simulated(t, Simulation{N: 9, P: 8, Q: 3, Sparsity: 2})
	model := &Model{
		NumPredictors: 8, NumResponses: 3, Support: []int{0, 2, 3, 7},
		U: [][]float64{{1, 0, 0, 0.5}, {0, 1, -1, 0}}, D: []float64{3, 2}, V: [][]float64{{1, 0, 0}, {0, 0.6, 0.8}},
		Controls: []int{6}, ControlCoef: [][]float64{{1, 2, 3}},
	}
	difference := mat.NewDense(8, 3, []float64{
		3, 0, 0, 0, 0, 0, 0, 1.2, 1.6, 0, -1.2, -1.6, 0, 0, 0, 0, 0, 0, 1, 2, 3, 1.5, 0, 0,
	})
	difference.Sub(difference, trueCoef(s))
	onX := mat.Norm(productOf(mat.NewDense(9, 8, s.X), difference), 2)
	onC := mat.Norm(difference, 2)
	want := []float64{1000 * onC * onC / 24, onX * onX / 27, 100.0 / 18, 50}
	got, err := s.Errors(model)
	if err != nil || !floats.EqualApprox([]float64{got.Coef, got.Prediction, got.FPR, got.FNR}, want, 1e-12) {
		t.Errorf("got %+v, %v, want %v", got, err, want)
	}
	if got, err := s.Errors(interceptOnly(8, 3)); err != nil || got.FPR != 0 || got.FNR != 100 {
		t.Errorf("rank 0: got %+v, %v", got, err)
	}
	_, err = s.Errors(interceptOnly(7, 3))
	wantError(t, "wrong shape", err, ErrValue, "7 predictors")
}

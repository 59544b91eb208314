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

// truth is a sparse design: factor k has the predictors 4k to 4k+3.
type truth struct{ x, signal, y *mat.Dense }

func drawTruth(t *testing.T, design peer.Simulation) truth {
	design.Missing = new(0.0)
	s, err := peer.Simulate(t.Context(), design)
	check(t, err)
	x := mat.NewDense(s.N, s.P, s.X)
	u := build(s.P, len(s.D), func(j, k int) float64 { return s.U[k][j] * s.D[k] })
	return truth{x, times(x, u, build(len(s.D), s.Q, func(k, j int) float64 { return s.V[k][j] })), mat.NewDense(s.N, s.Q, s.Y)}
}

// wantFactors checks that each true factor is one fitted factor, with at most one stray predictor.
func wantFactors(t *testing.T, label string, model *peer.Model, rank int) {
	t.Helper()
	if model.Rank() != rank || model.Selection != "subset" || !model.Converged {
		t.Fatalf("%s: rank %d by %s with the warnings %v, want rank %d", label, model.Rank(), model.Selection, model.Warnings, rank)
	}
	for k := range rank {
		if !slices.ContainsFunc(model.U, func(u []float64) bool {
			var own, stray int
			for i, j := range model.Support {
				if u[i] != 0 && j/4 == k {
					own++
				} else if u[i] != 0 {
					stray++
				}
			}
			return own == 4 && stray <= 1
		}) {
			t.Errorf("%s: no factor is true factor %d: %v on %v", label, k, model.U, model.Support)
		}
	}
}

func TestRefinedFindsNothingInNoise(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	found := 0
	for seed := range uint64(40) {
		rng := seeded(seed)
		n, p, q := 30+rng.IntN(100), 5+rng.IntN(200), 1+rng.IntN(40)
		// Every other Y has a strong factor of its own.
		y := plus(normals(rng, n, q), float64(seed%2), times(normals(rng, n, 1), normals(rng, 1, q)))
		if fitDense(t, normals(rng, n, p), withHoles(rng, y, 0.1), peer.Options{}).Rank() > 0 {
			found++
		}
	}
	if found > 2 {
		t.Errorf("%d of 40 fits to noise have factors", found)
	}
}

func TestRefinedFindsRankTwenty(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	s := drawTruth(t, peer.Simulation{N: 300, P: 200, Q: 60, Rank: 20})
	wantFactors(t, "rank 20", fitDense(t, s.x, withHoles(seeded(1), s.y, 0.1), peer.Options{}), 20)
}

func TestRefinedRecoversSparseFactorsFromHardResponses(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	const n, q = 200, 45
	for seed := range uint64(3) {
		rng, s := seeded(seed), drawTruth(t, peer.Simulation{N: n, P: 120, Q: q, SNR: 1, RandomState: seed})
		errors := plus(s.y, -1, s.signal)
		for label, y := range map[string]*mat.Dense{
			"70% missing": withHoles(rng, s.y, 0.7),
			"disjoint blocks": mapped(s.y, func(i, j int, value float64) float64 {
				return either(3*i/n == 3*j/q, value, math.NaN())
			}),
			"unequal noise":         plus(s.signal, 1, mapped(errors, func(_, j int, e float64) float64 { return e * math.Pow(3, float64(j%5-2)) })),
			"factors beside X":      withHoles(rng, plus(s.y, 3, times(normals(rng, n, 4), normals(rng, 4, q))), 0.1),
			"factors of equal size": plus(times(s.x, build(120, 3, func(j, k int) float64 { return either(j/4 == k, 1.0, 0) }), orthonormalRows(rng, 3, q)), 0.2, errors),
		} {
			wantFactors(t, label, fitDense(t, s.x, y, peer.Options{}), 3)
		}
	}
}

func orthonormalRows(rng *rand.Rand, rows, cols int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(normals(rng, cols, rows))
	qr.QTo(&q)
	return build(rows, cols, func(i, j int) float64 { return q.At(j, i) })
}

func TestRefinedIsNearTheOracleOnSparseTruth(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	var ours, oracle float64
	for seed := range uint64(8) {
		s := drawTruth(t, peer.Simulation{N: 150, P: 200, Q: 60, RandomState: seed})
		// The oracle knows the latent factors themselves, and fits only the intercept and the loadings.
		var svd mat.SVD
		var factors mat.Dense
		svd.Factorize(centred(s.signal), mat.SVDThin)
		svd.UTo(&factors)
		basis := pickColumns(&factors, 0, 1, 2)
		best := plus(times(basis, basis.T(), s.y), 1, columnMeans(s.y))
		oracle += math.Pow(mat.Norm(plus(best, -1, s.signal), 2), 2)
		ours += math.Pow(mat.Norm(plus(fittedValues(t, s.x, s.y, peer.Options{}), -1, s.signal), 2), 2)
	}
	if ours > 1.15*oracle {
		t.Errorf("the error is %.2f times the oracle's", ours/oracle)
	}
}

// In this draw the blend beats the sparse fit on the held-out rows by two standard errors, but by next to nothing.
func TestATriflingGainDoesNotMakeASparseFitDense(t *testing.T) {
	t.Parallel()
	s := drawTruth(t, peer.Simulation{N: 100, P: 40, Q: 30, RandomState: 58})
	wantFactors(t, "with folds", fitDense(t, s.x, s.y, peer.Options{Tuning: "cv"}), 3)
}

func TestRefinedMatchesIdealRidgeOnManyWeakEffects(t *testing.T) {
	t.Parallel()
	const n, p, q, sd = 120, 150, 20, 8.0
	rng := seeded(5)
	x, fresh, c := centred(normals(rng, n, p)), normals(rng, 400, p), times(normals(rng, p, 2), orthonormalRows(rng, 2, q))
	y := plus(times(x, c), sd, normals(rng, n, q))
	model := fitDense(t, x, y, peer.Options{})
	// Each response's coefficients have variance 2/q, which gives the ideal penalty for fitting it alone.
	var ridge mat.Dense
	check(t, ridge.Solve(plus(times(x.T(), x), sd*sd*q/2, build(p, p, func(i, j int) float64 { return either(i == j, 1.0, 0) })), times(x.T(), y)))
	errorOf := func(estimate *mat.Dense) float64 { return mat.Norm(times(fresh, plus(estimate, -1, c)), 2) }
	if ours, theirs := errorOf(coefOf(t, model)), errorOf(&ridge); model.Selection != "blend" || ours > theirs {
		t.Errorf("the %s fit has the error %.1f, and ridge %.1f", model.Selection, ours, theirs)
	}
}

func TestABlendFillsAHighFixedRank(t *testing.T) {
	t.Parallel()
	rng := seeded(6)
	x := normals(rng, 70, 32)
	// Three strong factors, so that nothing but the fixed rank calls for more components.
	y := plus(times(x, normals(rng, 32, 3), normals(rng, 3, 70)), 8, normals(rng, 70, 70))
	if model := fitDense(t, x, y, peer.Options{Rank: peer.FixedRank(30)}); model.Selection != "blend" || model.D[29] == 0 {
		t.Errorf("the %s fit has the strengths %v", model.Selection, model.D)
	}
}

func TestRankCrossValidationScoresTheBestFitOfEachRank(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	rng := seeded(7)
	x := normals(rng, 200, 30)
	// Two sparse factors that load on the responses almost alike, so that neither alone is the best one.
	weights := build(30, 2, func(j, k int) float64 { return either(j/3 == k, 1.0, 0) })
	y := plus(times(x, weights, build(2, 12, func(k, j int) float64 { return 1 + 0.3*float64(k*(j%3-1)) })), 1, normals(rng, 200, 12))
	errors := fitDense(t, x, y, peer.Options{Rank: peer.RankBy("cv"), MaxRank: 2}).RankCV.MeanError
	score, err := fitDense(t, x, y, peer.Options{Rank: peer.FixedRank(1)}).Score(t.Context(), view(x), view(y))
	check(t, err)
	if math.Abs(errors[1]-(1-score)) > 0.03 {
		t.Errorf("rank 1 has the error %.2f, but a fit of rank 1 leaves %.2f", errors[1], 1-score)
	}
}

func TestSingularValuesAreThoseOfTheCentredY(t *testing.T) {
	t.Parallel()
	rng := seeded(8)
	y := mapped(normals(rng, 50, 6), func(_, j int, value float64) float64 { return 7 + value*math.Pow(4, float64(j)) })
	var svd mat.SVD
	svd.Factorize(centred(y), mat.SVDNone)
	got := fitDense(t, normals(rng, 50, 5), y, peer.Options{}).SingularValues
	wantClose(t, "singular values", mat.NewVecDense(len(got), got), mat.NewVecDense(6, svd.Values(nil)), 1e-9)
}

func TestAResponseSeenOnThreeRowsIsNotPredictedWildly(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for seed := range uint64(24) {
		s := drawTruth(t, peer.Simulation{N: 120, P: 40, Q: 12, Rank: 2, SNR: 1, RandomState: seed})
		y := withColumn(s.y, 0, func(i int, value float64) float64 { return either(i < 3, value, math.NaN()) })
		truth := pickColumns(s.y, 0)
		errors := plus(pickColumns(fittedValues(t, s.x, y, peer.Options{}), 0), -1, truth)
		if ratio := mat.Norm(errors, 2) / mat.Norm(centred(truth), 2); ratio > 2.5 {
			t.Errorf("seed %d: the errors are %.1f times the response's spread", seed, ratio)
		}
	}
}

func TestTheSeedChangesNoDefaultFit(t *testing.T) {
	t.Parallel()
	x, y := weakEffects(t)
	wantClose(t, "C", coefOf(t, fitDense(t, x, y, peer.Options{RandomState: 9})), coefOf(t, fitDense(t, x, y, peer.Options{})), 0)
}

package peer_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func identityOf(size int) *mat.Dense {
	return build(size, size, func(i, j int) float64 { return either(i == j, 1, 0) })
}

func lowRankData(n, p, q int) (x, y *mat.Dense) {
	rng := seeded(5)
	x = normals(rng, n, p)
	return x, plus(times(x, normals(rng, p, 2), normals(rng, 2, q)), 1, normals(rng, n, q))
}

// reducedRankRidge is B V Vᵀ, for the ridge fit B and the leading eigenvectors V of YᵀXB.
func reducedRankRidge(t *testing.T, x, y *mat.Dense, lambda float64, rank int) *mat.Dense {
	x, y = centred(x), centred(y)
	n, p := x.Dims()
	_, q := y.Dims()
	var ridge, v mat.Dense
	check(t, ridge.Solve(plus(times(x.T(), x), float64(n)*lambda, identityOf(p)), times(x.T(), y)))
	var svd mat.SVD
	svd.Factorize(times(y.T(), x, &ridge), mat.SVDThin)
	svd.VTo(&v)
	leading := v.Slice(0, q, 0, rank)
	return times(&ridge, leading, leading.T())
}

func TestClassicalFitsEqualTheClosedForm(t *testing.T) {
	for _, c := range []struct {
		p, q    int
		penalty string
		lambda  float64
	}{{8, 5, "none", 0}, {4, 9, "none", 0}, {8, 5, "ridge", 0.3}, {70, 5, "ridge", 2}} {
		for _, options := range []peer.Options{{}, {Method: "paper"}} {
			x, y := lowRankData(40, c.p, c.q)
			options.Penalty, options.Rank, options.Lambda = c.penalty, peer.FixedRank(3), peer.Numbers{c.lambda}
			wantClose(t, c.penalty, coefOf(t, fitDense(t, x, y, options)), reducedRankRidge(t, x, y, c.lambda, 3), 1e-9)
		}
	}
}

func TestClassicalFitWithHolesIsTheClosedFormOfItsOwnFilling(t *testing.T) {
	x, y := lowRankData(60, 6, 5)
	y = withHoles(seeded(1), y, 0.2)
	for _, lambda := range []float64{0, 0.2} {
		model := fitDense(t, x, y, peer.Options{Penalty: "ridge", Lambda: peer.Numbers{lambda}, Rank: peer.FixedRank(2), Tol: 1e-10})
		fitted := predictDense(t, model, x)
		filled := mapped(y, func(i, j int, value float64) float64 { return either(math.IsNaN(value), fitted.At(i, j), value) })
		wantClose(t, "coef", coefOf(t, model), reducedRankRidge(t, x, filled, lambda, 2), 1e-7)
	}
}

func TestClassicalFitsChooseRankAndLambda(t *testing.T) {
	x, y := lowRankData(150, 10, 8)
	for _, c := range [][3]string{{"none", "", "CV"}, {"ridge", "", "CV"}, {"none", "bic", "BIC"}, {"ridge", "gic", "GIC"}} {
		penalty := c[0]
		model := fitDense(t, x, withHoles(seeded(2), y, 0.2), peer.Options{Penalty: penalty, Tuning: c[1], KeepPath: true})
		if !strings.HasPrefix(model.Paths[0].Measure, c[2]) {
			t.Errorf("%v: chosen by %s", c, model.Paths[0].Measure)
		}
		if model.Rank() != 2 || !model.Converged || (model.Lambda[0] > 0) != (penalty == "ridge") || model.Lambda[0] > 0.1 {
			t.Errorf("%s: rank %d, λ %v, warnings %v", penalty, model.Rank(), model.Lambda, model.Warnings)
		}
	}
}

func TestOrthogonalKeepsPredictions(t *testing.T) {
	testkit.Long(t)
	x, y := clearSignal(t)
	for _, options := range []peer.Options{
		{}, {Method: "paper", Rank: peer.FixedRank(3)}, {Penalty: "ridge"}, {Rank: peer.FixedRank(5), Penalty: "lasso", Lambda: peer.Numbers{0.9}},
	} {
		want := fittedValues(t, x, y, options)
		options.Orthogonal, options.KeepPath = true, true
		model := fitDense(t, x, y, options)
		wantClose(t, "predictions", predictDense(t, model, x), want, 1e-9)
		v := build(model.Rank(), model.NumResponses, func(k, j int) float64 { return model.V[k][j] })
		wantClose(t, "VᵀV", times(v, v.T()), identityOf(model.Rank()), 1e-9)
		u := build(len(model.Support), model.Rank(), func(i, k int) float64 { return model.U[k][i] })
		scores := centred(times(pickColumns(x, model.Support...), u))
		variances := mapped(identityOf(model.Rank()), func(k, _ int, one float64) float64 {
			return either(model.D[k] > 0, one*float64(model.NumSamples), 0)
		})
		wantClose(t, "covariance", times(scores.T(), scores), variances, 1e-7)
	}
}

func TestNoPenaltyGivesTheShortestWeightsInTheUnitsOfX(t *testing.T) {
	for _, p := range []int{6, 50} {
		x, y := lowRankData(20, p, 5)
		x = mapped(x, func(i, j int, value float64) float64 { return float64(1+j%4) * either(j == 1, x.At(i, 0), value) })
		model := fitDense(t, x, y, peer.Options{Penalty: "none", Rank: peer.FixedRank(2), Standardize: new(false)})
		wantClose(t, "coef", coefOf(t, model), reducedRankRidge(t, x, y, 1e-8, 2), 1e-5)
	}
}

func TestNoPenaltyKeepsColumnsOfAnySize(t *testing.T) {
	for _, copied := range []bool{false, true} {
		x, y := lowRankData(40, 6, 5)
		x = mapped(x, func(i, j int, value float64) float64 { return either(copied && j == 1, x.At(i, 0), value) })
		options := peer.Options{Penalty: "none", Rank: peer.FixedRank(2), Standardize: new(false)}
		uneven := mapped(x, func(_, j int, value float64) float64 { return value * math.Pow(1e3, float64(j)) })
		wantClose(t, "fitted values", fittedValues(t, uneven, y, options), fittedValues(t, x, y, options), 1e-8)
	}
}

// A count of parameters lets AIC take every factor here, since the largest of the noise gains more than it counts.
func TestCriterionPaysForChoosingTheDirections(t *testing.T) {
	x, y := lowRankData(100, 100, 50)
	options := peer.Options{Penalty: "none", Tuning: "aic", MaxRank: 10, FitIntercept: new(false)}
	if rank := fitDense(t, x, y, options).Rank(); rank != 2 {
		t.Errorf("rank %d, want 2", rank)
	}
}

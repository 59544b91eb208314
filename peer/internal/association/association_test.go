package association

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/testkit/synthetic"
	"peerreg/peer/internal/thin"
)

// problemOf has standardised predictors, their kinship, and the given responses.
func problemOf(columns, responses thin.Block) (estimate.Problem, *mixed.Ridge) {
	n, p := thin.Len(columns), len(columns)
	problem := estimate.Problem{
		X: synthetic.Design(columns), Y: response.New(synthetic.Pool(), thin.Transpose(responses, n), true),
		RMS: thin.Constant(p, 1), Fixed: thin.One(thin.Constant(n, 1/math.Sqrt(float64(n)))),
	}
	kinship := spectral.Kinship{Pool: synthetic.Pool(), X: problem.X, Divisor: float64(p)}
	model := mixed.New(kinship.Pool, kinship.Exact(thin.Range(p)), n-1)
	return problem, mixed.NewRidge(model, mixed.Rows{Fixed: problem.Fixed, DesignEffect: 1}, n)
}

func standardNormal(rng *rand.Rand, count, n int) thin.Block {
	columns := thin.Random(rng, count, n)
	synthetic.Standardise(columns)
	return columns
}

func TestAPredictorIsTestedBesideTheKinshipOfTheOthers(t *testing.T) {
	const n, p = 50, 12
	rng := rand.New(rand.NewPCG(1, 1))
	columns := standardNormal(rng, p, n)
	z := thin.PlusMix(thin.Random(rng, 1, n), thin.Scaled(0.4, thin.Random(rng, 1, p)), columns)
	synthetic.Standardise(z)
	problem, ridge := problemOf(columns, z)
	log10P := make([]float64, p)
	New(Tests{Problem: problem, Components: z, MostColumns: p}).Test(log10P, thin.Range(p), ridge, thin.Constant(p, 1.0/p))

	ratio, y := ridge.Ratios[ridge.Tune(ridge.Columns(z, nil))[0]], mat.NewVecDense(n, z[0])
	inverseWithout := func(left int) *mat.Dense {
		covariance := mat.NewDense(n, n, nil)
		for i := range n {
			covariance.Set(i, i, 1)
		}
		for j, column := range columns {
			if x := mat.NewVecDense(n, column); j != left {
				covariance.RankOne(covariance, ratio/p, x, x)
			}
		}
		if err := covariance.Inverse(covariance); err != nil {
			t.Fatal(err)
		}
		return covariance
	}
	variance := mat.Inner(y, inverseWithout(-1), y) / (n - 1)
	for j, column := range columns {
		x, inverse := mat.NewVecDense(n, column), inverseWithout(j)
		score := mat.Inner(x, inverse, y)
		want := math.Log10(distuv.ChiSquared{K: 1}.Survival(score * score / mat.Inner(x, inverse, x) / variance))
		if ratio == 0 || math.Abs(log10P[j]-want) > 1e-6 {
			t.Errorf("predictor %d at the ratio %g: got %g, want %g", j, ratio, log10P[j], want)
		}
	}
}

func TestTailsDoNotUnderflow(t *testing.T) {
	// For two degrees of freedom the tail is exp(−x/2), and for four it is (1 + x/2) times that.
	for _, x := range []float64{0.5, 40, 1100, 1200, 1e5} {
		for df, want := range map[int]float64{2: -x / 2, 4: -x/2 + math.Log1p(x/2)} {
			if got := logChiSquaredTail(x, df); math.Abs(got-want) > 1e-8*x {
				t.Errorf("χ² = %g on %d: got %g, want %g", x, df, got, want)
			}
		}
	}
	if got := math.Exp(sidak(math.Log(0.1), 3)); math.Abs(got-0.271) > 1e-12 {
		t.Errorf("the least of three has the p-value %g", got)
	}
	if got := sidak(-5000, 10); got != -5000+math.Log(10) {
		t.Errorf("far in the tail, the least of ten has the logarithm %g", got)
	}
}

func TestCorrelatedResponsesAreNoHotspot(t *testing.T) {
	const n, p, q = 150, 60, 120
	rng := rand.New(rand.NewPCG(2, 2))
	columns, responses := standardNormal(rng, p, n), thin.Random(rng, q, n)
	for j := range q / 4 {
		thin.AddScaled(responses[j:j+1], 0.25, columns[7:8])
	}
	evidence := func() []float64 {
		synthetic.Standardise(responses)
		problem, ridge := problemOf(columns, responses)
		return Hotspots(Tests{Problem: problem, MostColumns: p}, responses, thin.Range(p), ridge)
	}
	for j, value := range evidence() {
		if (value > math.Log(p)) != (j == 7) {
			t.Errorf("predictor %d has the log Bayes factor %g", j, value)
		}
	}
	// As many copies of one response are one response's worth of evidence.
	for j := range q {
		responses[j] = thin.PlusScaled(responses[:1], 0.01, thin.Random(rng, 1, n))[0]
	}
	if value := evidence()[7]; value > 5 {
		t.Errorf("copies give the log Bayes factor %g", value)
	}
}

func TestAHotspotIsFoundAmongMorePredictorsThanAreExamined(t *testing.T) {
	const n, p, q, hotspot = 60, 2 * constants.ExactSize, 300, 2000
	rng := rand.New(rand.NewPCG(3, 3))
	columns, responses := standardNormal(rng, p, n), thin.Random(rng, q, n)
	for j := range q / 4 {
		thin.AddScaled(responses[j:j+1], 0.3, columns[hotspot:])
	}
	synthetic.Standardise(responses)
	problem, ridge := problemOf(columns, responses)
	evidence := Hotspots(Tests{Problem: problem, MostColumns: p}, responses, thin.Range(p), ridge)
	if best := floats.MaxIdx(evidence); best != hotspot || evidence[best] < math.Log(p) {
		t.Errorf("predictor %d has the largest log Bayes factor, %g", best, evidence[best])
	}
}

func TestAKrylovBasisGivesTheNullItsMean(t *testing.T) {
	const n, p, q = 300, 900, 40
	rng := rand.New(rand.NewPCG(4, 4))
	columns := synthetic.Linked(rng, n, p, 0.9)
	responses := thin.PlusMix(thin.Random(rng, q, n), thin.Scaled(0.06, thin.Random(rng, q, p)), columns)
	synthetic.Standardise(responses)
	problem, _ := problemOf(columns, responses)
	// The space is grown from other vectors than the responses, and so misses much of their backgrounds.
	kinship := spectral.Kinship{Pool: synthetic.Pool(), X: problem.X, Divisor: p}
	space := kinship.Krylov(standardNormal(rng, 4, n), standardNormal(rng, 6, n))
	for range 3 {
		space.Step()
	}
	ridge := mixed.NewRidge(mixed.New(kinship.Pool, space.Basis(nil), n-1), mixed.Rows{Fixed: problem.Fixed, DesignEffect: 1}, n)
	log10P := make([]float64, p)
	New(Tests{Problem: problem, Components: responses[:1], Responses: responses, MostColumns: p}).Test(log10P, thin.Range(p), ridge, nil)
	if small := floats.Count(func(v float64) bool { return v < -2 }, log10P); small > 2*p/100 {
		t.Errorf("%d of %d p-values are below 0.01", small, p)
	}
}

// counted counts the columns that are gathered.
type counted struct {
	design.Design
	columns *int
}

func (x counted) Gather(columns []int) thin.Block {
	*x.columns += len(columns)
	return x.Design.Gather(columns)
}

func TestARemoteXSendsFewColumnsAndKeepsItsFindings(t *testing.T) {
	const n, p, mostColumns, cause = 80, 2000, 40, 7
	rng := rand.New(rand.NewPCG(5, 5))
	columns := standardNormal(rng, p, n)
	z := thin.PlusScaled(thin.Random(rng, 1, n), 2, columns[cause:cause+1])
	synthetic.Standardise(z)
	problem, ridge := problemOf(columns, z)
	test := func(remote bool, designEffect float64) (log10P float64, gathered int) {
		tests := Tests{Problem: problem, Components: z, MostColumns: mostColumns}
		tests.X, tests.Remote = counted{problem.X, &gathered}, remote
		tests.DesignEffects = func([]float64) float64 { return designEffect }
		all := make([]float64, p)
		New(tests).Test(all, thin.Range(p), ridge, nil)
		return all[cause], gathered
	}
	unguarded, _ := test(false, 1)
	local, _ := test(false, 2)
	remote, gathered := test(true, 2)
	if remote != local || remote <= unguarded {
		t.Errorf("log10 p is %g for a remote X, %g for a local one, and %g with no design effect", remote, local, unguarded)
	}
	if gathered > mostColumns/2 {
		t.Errorf("%d columns were sent, and a gather holds %d", gathered, mostColumns)
	}
}

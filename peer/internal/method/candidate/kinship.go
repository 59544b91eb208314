package candidate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/mixed"
)

// kinship is what the samples share of K = X diag(scale²) Xᵀ, the covariance of a background.
type kinship struct {
	// usable lists the predictors that can enter.
	usable []int
	// A predictor's background has the prior standard deviation scale, and its effects the prior odds.
	scale, odds []float64
	// exact says that K is decomposed in full. gram holds K if it is decomposed from its rows.
	exact        bool
	gram         thin.Square
	designEffect float64
}

// mostStarts is the most directions of Y that a Krylov space starts from.
const mostStarts = 128

// PrepareKinship does the work on X that the backgrounds share. The whole sample needs it before any fold is taken.
func (s *Sample) PrepareKinship() {
	// An unpenalised predictor gets a penalty too small to matter.
	const leastFactor = 1e-4
	n, p := s.X.Dims()
	variances, factors := priorVariances(s.Problem, s.Config.StepTwo.MaxColumns), s.Config.PenaltyFactors(p)
	s.scale, s.odds, s.exact = make([]float64, p), make([]float64, p), s.affordsExact()
	for _, j := range s.usable {
		s.scale[j] = math.Sqrt(variances[j] / max(factors[j], leastFactor))
		s.odds[j] = variances[j] * math.Pow(float64(len(s.usable)), 1-factors[j])
	}
	// A Krylov space would soon fill very few rows, and its traces would then be too rough.
	if s.exact && len(s.usable) >= n || !s.exact && n <= 2*mostStarts {
		s.gram = design.Kinship(s.X, thin.Squared(thin.One(s.scale))[0])
	}
	if s.Groups != nil {
		s.designEffect = mixed.DesignEffect(s.Groups, s.X.Gather(design.Sample(s.usable)))
	}
}

// affordsExact reports whether to decompose the kinship in full. That is so where it takes some seconds or no more than a Krylov
// method would, and as far as the memory of a laptop goes where the responses are too many for a Krylov space to start from.
func (s *Sample) affordsExact() bool {
	// A copy of an X of smallBytes costs less than the rounds of a Krylov method would.
	const mostOrder, smallBytes = 8192, 32 << 20
	n, q := s.Y.Dims()
	p := len(s.usable)
	// With fewer predictors than rows, all of X is gathered.
	if p < n && (p > s.Config.StepTwo.MaxColumns || s.Remote && n*p > smallBytes/8) {
		return false
	}
	return mixed.Work(n, p) <= mixed.SomeSeconds || n <= mixed.OrdinaryRows || q > mostStarts && min(n, p) <= min(mostOrder, 16*q)
}

// Ridge returns the model of the sample's background. The first call decomposes the kinship.
func (s *Sample) Ridge() *mixed.Ridge {
	if s.ridge == nil {
		s.Config.Progress("fitting the background", 0, 0)
		model := mixed.New(s.Y.Pool, s.decompose(), s.DF())
		// The sample of all the rows comes last, and has overwritten gram.
		s.gram = nil
		s.ridge = mixed.NewRidge(model, mixed.Rows{Fixed: s.Fixed, Groups: s.Groups, DesignEffect: s.designEffect}, len(s.Split.Train))
	}
	return s.ridge
}

func (s *Sample) decompose() *mixed.Basis {
	k := mixed.Kinship{Pool: s.Y.Pool, X: &design.View{Parent: s.allRows, Scale: s.scale}, Split: s.Split, Divisor: thin.SumSquares(s.sizes(s.scale))}
	switch {
	case s.gram != nil:
		return k.FromRows(s.gram)
	case s.exact:
		return k.Exact(s.usable)
	}
	return s.krylovBasis(k)
}

// sizes returns the root mean square of each predictor times its scale.
func (s *Sample) sizes(scale []float64) []float64 {
	return floats.MulTo(make([]float64, len(scale)), scale, s.RMS)
}

// krylovBasis grows a Krylov space from the directions of Y that have a background, until their likelihood stops rising.
// It adds the predictors that are most like those directions, so that strong effects can be told from the background.
func (s *Sample) krylovBasis(k mixed.Kinship) *mixed.Basis {
	// A step that changes the errors' variance by less than this share is the last. A larger space would cost as much as the exact basis.
	const settled, mostSize = 0.005, 1200
	// So many predictors hold the strong effects.
	const mostAdded = 128
	rough := s.Problem
	rough.X = s.X.Rough()
	test, y := sparse.NewScoreTest(rough, s.Config), s.complete()
	start := test.Backgrounds(y.Scores)
	if len(start) == factor.MostComponents && s.Y.Live() > len(start) {
		// The background is of high rank.
		start = factor.FindComponents(s.Y.Pool, y.Columns, mostStarts).Scores
	}
	space := k.Krylov(start, sparse.Probes(s.Problem, s.Config))
	for step, before := 1, math.Inf(1); space.Step(); step++ {
		s.Config.Progress("fitting the background", step, 0)
		basis, coordinates := space.Preview(start)
		// The mean log of the errors' variance.
		var deviance float64
		model := mixed.New(s.Y.Pool, basis, s.DF())
		for k, squares := range thin.EachSumSquares(start) {
			deviance += floats.Min(model.Deviances(coordinates[k:k+1], squares)) / float64(s.DF()*len(start))
		}
		if math.Abs(before-deviance) < settled {
			break
		}
		if space.Size() > mostSize {
			s.Warn(estimate.WarnConvergence, "the background did not converge within %d directions of X, whose columns "+
				"are nearly collinear; predictions may be less good than they could be", mostSize)
			break
		}
		before = deviance
	}
	likeness := thin.RowSquares(sparse.Correlations(rough, start), len(s.RMS))
	return space.Basis(thin.Union(design.Largest(likeness, min(mostAdded, s.Config.StepTwo.MaxColumns))))
}

// StandardBasis returns the basis of the background, if there is one that is exact and gives every standardised predictor the same weight.
func (s *Sample) StandardBasis() *mixed.Basis {
	const rounding = 1e-9
	if !s.exact || s.Config.PredictsOnly {
		return nil
	}
	if sizes := thin.Pick(s.sizes(s.scale), s.usable); floats.Max(sizes) > (1+rounding)*floats.Min(sizes) {
		return nil
	}
	return s.Ridge().Basis
}

// weightsOf returns the weights, on the predictors that can enter, whose fitted values have the given coordinates in
// the basis. It adds any sparse weights to them.
func (s *Sample) weightsOf(coordinates thin.Block, strong design.Weights) design.Weights {
	weights := s.Ridge().Basis.Weights(coordinates)
	thin.ScaleEntries(s.scale, weights)
	for k, values := range strong.Values {
		for i, j := range strong.Support {
			weights[k][j] += values[i]
		}
	}
	if len(s.usable) < len(s.RMS) {
		weights = thin.PickEach(weights, s.usable)
	}
	return design.Weights{Support: s.usable, Values: weights}
}

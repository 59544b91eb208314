package lmm

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/mixed"
)

// Kinship is K = Σ_i Values[i] Vectors[i] Vectors[i]ᵀ: the mean of xxᵀ over some standardised predictors. The zero Kinship is none.
type Kinship struct {
	Vectors thin.Block
	Values  []float64
	// Ratios is the grid of h, from 0. A place in it is a step.
	Ratios []float64
	// Partial says that the vectors are only the leading ones. The other eigenvalues are taken as equal to their mean,
	// Remainder. That only adds to the errors' variance, so it has been taken off Values.
	Partial   bool
	Remainder float64

	// spans says that the vectors span every predictor.
	spans bool
}

// NoKinship is that of a problem with no background.
func NoKinship() Kinship { return Kinship{Ratios: []float64{0}} }

// Limits bounds the cost of a kinship.
type Limits struct {
	// Columns is the most that may be gathered at once.
	Columns int
	// Patient allows an exact kinship ten times the usual work.
	Patient bool
}

// Exact reports whether the kinship of p predictors is decomposed in full. It is for a study of ordinary size, and
// for a larger one where that and the responses' holes take some seconds each. With fewer predictors than rows, they are all gathered.
func (l Limits) Exact(y *response.Y, p int) bool {
	const passes, steps = 3, 8
	n, _ := y.Dims()
	order := min(n, p)
	var observing float64
	for _, count := range y.Count {
		holes := n - int(count)
		apart, within := holeWork(n, order, steps, holes, holes > order)
		observing += passes * min(apart, within)
	}
	most := mixed.SomeSeconds
	if l.Patient {
		most *= 10
	}
	// A partial kinship would have as many vectors as so few predictors give.
	affordable := n <= mixed.OrdinaryRows || p <= lanczosSteps*widestBlock || max(mixed.Work(n, p), observing) <= most
	return affordable && (p >= n || p <= l.Columns)
}

// Populations and families lie in the first few dozen directions, which so many Lanczos steps of such blocks find.
const lanczosSteps, widestBlock = 3, 48

// FromBasis returns the kinship of so many predictors, given their exact basis.
func FromBasis(problem estimate.Problem, basis *mixed.Basis, predictors int) Kinship {
	k := Kinship{Vectors: basis.Vectors, Values: basis.Values, spans: predictors == len(problem.Usable())}
	k.Ratios = k.grid(predictors)
	return k
}

// Decompose returns the kinship of the listed predictors, which ascend.
func Decompose(problem estimate.Problem, predictors []int, limits Limits) Kinship {
	_, p := problem.X.Dims()
	scale := thin.Scatter(thin.One(thin.Inverses(thin.Pick(problem.RMS, predictors))), predictors, p)[0]
	source := mixed.Kinship{Pool: problem.Y.Pool, X: &design.View{Parent: problem.X, Scale: scale}, Divisor: float64(len(predictors))}
	if limits.Exact(problem.Y, len(predictors)) {
		return FromBasis(problem, source.Exact(predictors), len(predictors))
	}
	var k Kinship
	k.setLeading(source, problem, predictors)
	k.Ratios = k.grid(len(predictors))
	return k
}

// Without returns Decompose for the usable predictors outside a block, given the kinship of them all.
func (k *Kinship) Without(problem estimate.Problem, block []int, limits Limits) Kinship {
	n, p := problem.X.Dims()
	usable, pool := problem.Usable(), problem.Y.Pool
	rest := slices.DeleteFunc(slices.Clone(usable), func(j int) bool { return thin.Has(block, j) })
	if k.Partial || len(rest) < n {
		return Decompose(problem, rest, limits)
	}
	// The block's part is a far smaller product than that of the rest.
	weights := thin.Scatter(thin.One(design.InverseSquares(thin.Pick(problem.RMS, block), 1)), block, p)[0]
	gram := thin.Scaled(-1, design.Kinship(problem.X, weights))
	weighted := thin.ScaledEach(thin.Scaled(float64(len(usable)), thin.One(k.Values))[0], k.Vectors)
	thin.AddMixOn(pool, gram, thin.Transpose(weighted, n), k.Vectors)
	basis := mixed.Kinship{Pool: pool, X: problem.X, Divisor: float64(len(rest))}.FromRows(gram)
	return FromBasis(problem, basis, len(rest))
}

// setLeading takes a few Lanczos steps from random vectors. One that started from Y would pass its noise off as a background.
func (k *Kinship) setLeading(source mixed.Kinship, problem estimate.Problem, predictors []int) {
	n, _ := problem.X.Dims()
	start := thin.Random(rand.New(rand.NewPCG(0, 0)), min(widestBlock, len(predictors)), n)
	thin.ProjectOut(start, problem.Fixed)
	space := source.Krylov(start[1:], start[:1])
	for range lanczosSteps {
		if !space.Step() {
			break
		}
	}
	basis, squares := space.Basis(nil), problem.Squares()
	var trace float64
	for _, j := range predictors {
		trace += squares[j] / (problem.RMS[j] * problem.RMS[j]) / source.Divisor
	}
	k.Partial = true
	k.Remainder = max(0, trace-floats.Sum(basis.Values)) / float64(max(1, problem.DF()-len(basis.Values)))
	floats.AddConst(-k.Remainder, basis.Values)
	rank := thin.Count(len(basis.Values), func(i int) bool { return basis.Values[i] > 0 })
	k.Vectors, k.Values = basis.Vectors[:rank], basis.Values[:rank]
}

// grid runs from where the background barely touches the first direction to where it takes nearly all of the last.
func (k *Kinship) grid(predictors int) []float64 {
	const (
		// The ends, as hλ, and the h beyond which the errors are lost in rounding of the data.
		barely, nearlyAll, highest = 0.25, 64, 1e4
		// Beyond this h, a heritability of 0.9, the likelihood is flat enough for longer steps.
		high = 8
		// So few predictors can all be tested one by one. Their background is kept to where the typical one's
		// z-statistic has the variance 1 + weak, or a few that all matter would pass for a background.
		few, weak = 64, 6
	)
	ratios := []float64{0}
	if len(k.Values) == 0 {
		return ratios
	}
	most := min(highest, nearlyAll/k.Values[len(k.Values)-1])
	if predictors <= few && predictors/2 < len(k.Values) {
		most = weak / k.Values[predictors/2]
	}
	for h := barely / k.Values[0]; h <= most; h *= 2 {
		ratios = append(ratios, h)
		if h > high {
			h *= 2
		}
	}
	return ratios
}

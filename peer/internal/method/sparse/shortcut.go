package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/subset"
	"peerreg/peer/internal/stat/tails"
)

// Search selects predictors until the choice is settled, or until it is plain that many
// weak effects will keep it from being so. It reports whether the truth may be sparse.
func (s *Fit) Search(test ScoreTest) (plausible bool) {
	for s.step() {
		if s.hopeless(test) || s.collectsWeakEffects(test) {
			return false
		}
	}
	return true
}

// unseen is the share, of the error or of X, that may escape the test for a background, for the test to be trusted.
const unseen = 0.04

// amongProxies is the share of the error that the choice among predictors that could be proxies for a background may cost.
const amongProxies = 0.005

// Clear reports whether the data leave no doubt that the truth is sparse: little hangs on the choice of predictors,
// and the score test could see a background beside them, and sees none.
func (s *Fit) Clear(test ScoreTest) bool {
	if !s.selected || s.uncertain() || test.Blind && !s.passesFTest() {
		return false
	}
	// With few rows, the test would miss a background that matters.
	variances := s.residual.variances
	if 2*tails.SignificantChiSquare*thin.SumSquares(variances) > unseen*math.Pow(floats.Sum(variances), 2)*float64(s.search.DF) {
		return false
	}
	test, taken := test.beside(s.Scores)
	// Factors that follow the main directions of X may be proxies for a background, and hide it from the test.
	if taken > unseen && s.costOfChoosing(math.Inf(1)) > amongProxies {
		return false
	}
	if shows := s.ShowsBackground(test); !shows || s.Rank() == 0 {
		return !shows
	}
	// Shrunken loadings leave a trace of the factors in the residual, which among very many responses would pass for a background.
	rest, _ := newStatistics(s.problem, thin.Residual(s.residual.scores, thin.Basis(thin.Clone(s.Scores))))
	floats.Mul(rest.variances, variances)
	return !test.significant(rest.totals, rest.variances)
}

// passesFTest reports whether the predictors are so few that least squares on them all would show any
// background, and it shows none beside the scores. Unlike the score test, it weighs every direction of X alike.
func (s *Fit) passesFTest() bool {
	// With p predictors it misses at most the share 2.5 √(2p) / n of a residual, which is then under what may be unseen.
	usable, df := s.problem.Usable(), float64(s.search.DF-s.Rank())
	if p := len(usable); p > min(design.Streamed, s.config.StepTwo.MaxColumns) || tails.Significant*math.Sqrt(float64(2*p)) > unseen*(df-float64(p)) {
		return false
	}
	const dependent = 1e-6
	others := thin.Extend(thin.Basis(thin.Clone(s.Scores)), s.problem.X.Gather(usable), dependent)
	mean := float64(len(others)) / df
	test := ScoreTest{mean: mean, variance: 2 * mean * (1 - mean) / (df + 2)}
	return !test.significant(thin.EachSumSquares(thin.Dots(others, s.residual.scores)), s.residual.variances)
}

// manyFactors is more than a sparse truth commonly has. Beyond it the search is dear, and soon gives way to a background.
const manyFactors = 2 * fewestDirections

// hopeless reports whether the choice of predictors is in doubt, has outgrown what an iteration brings in, or needs many factors,
// while the test cannot rule out a background. While the rank rises, the test only sees the factors that are still to come.
// Many factors on most of the predictors would take up the background itself.
func (s *Fit) hopeless(test ScoreTest) bool {
	crowded := slices.ContainsFunc(s.Weights.Values, func(weights []float64) bool {
		return len(thin.Used(thin.One(weights))) > screened/2
	})
	background := test.Blind || !s.rising && s.ShowsBackground(test)
	if s.Rank() > manyFactors {
		return background || 2*len(s.Weights.Support) > len(s.problem.Usable())
	}
	return background && (crowded || s.uncertain())
}

// quickIteration is so few multiplications, a fiftieth of a second, that the search may as well go on.
const quickIteration = 5e8

// collectsWeakEffects reports whether the rank keeps rising by factors that have a background, or that each move a few of very many
// responses. There may be thousands of those, and an iteration costs the square of the rank, so they are left to the other candidates.
func (s *Fit) collectsWeakEffects(test ScoreTest) bool {
	const narrowShare = 0.01
	n, q := s.problem.Y.Dims()
	rank := float64(s.Rank())
	if s.Rank() <= manyFactors || !s.rising {
		return false
	}
	// The first scores are those of the factors that the iteration started from, which have had their chance.
	known := min(s.known, len(s.residual.totals))
	if test.significant(s.residual.totals[:known], s.residual.variances[:known]) && s.costOfChoosing(subset.ClearCut) > 0 {
		return true
	}
	if float64(n)*float64(q)*rank*rank <= quickIteration || s.config.Specific == estimate.Never {
		return false
	}
	squares := thin.Squared(s.Loadings)
	narrow := thin.Where(s.Rank(), func(k int) bool {
		// (Σ v²)² / Σ v⁴ counts the responses that a factor moves.
		return math.Pow(floats.Sum(squares[k]), 2) < narrowShare*float64(q)*thin.SumSquares(squares[k])
	})
	return 2*len(narrow) > s.Rank()
}

// tolerableDoubt is the share of the error that weights which are not clear-cut may cost before a background is fitted anyway.
const tolerableDoubt = 0.02

// uncertain reports whether the weights that are not clear-cut could cost a visible share of the error.
func (s *Fit) uncertain() bool { return s.costOfChoosing(subset.ClearCut) > tolerableDoubt }

// costOfChoosing is the share of the error that comes of choosing the weights that gain less than so many times their penalty.
func (s *Fit) costOfChoosing(clearCut float64) float64 {
	return floats.Dot(s.costs(0, clearCut), thin.EachSumSquares(s.Loadings)) / thin.SumSquares(s.SD)
}

// costs returns the mean squared error of each factor's scores on new rows. In units of σ²/n, a weight costs estimating,
// and also its penalty for having been chosen, if it gains less than clearCut times that.
func (s *Fit) costs(estimating, clearCut float64) []float64 {
	costs := make([]float64, s.Rank())
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		n := float64(len(target))
		squares := math.Pow(floats.Distance(target, s.Scores[k], 2), 2)
		b := s.block(k, thin.Constant(len(target), 1))
		df := max(1, n-float64(len(b.at)))
		variances := make([]float64, len(b.at))
		thin.InverseDiagonal(variances, b.root)
		for a, weight := range thin.Pick(s.Weights.Values[k], b.at) {
			costs[k] += estimating * squares / df / n
			if chiSquare := df * math.Log1p(weight*weight/(variances[a]*squares)); chiSquare < clearCut*s.search.Penalty {
				costs[k] += s.search.Penalty * squares / df / n
			}
		}
	}
	return costs
}

// ShowsBackground reports whether the test finds one in what the last iteration started from.
func (s *Fit) ShowsBackground(test ScoreTest) bool {
	return test.significant(s.residual.totals, s.residual.variances)
}

// ShowsSpecificEffects reports whether, in what the fit and the factors of Y leave of a response, some predictor passes what noise
// gives among all the pairs.
func (s *Fit) ShowsSpecificEffects() bool {
	n, _ := s.problem.X.Dims()
	live, leading := s.problem.Y.Varying(), s.first
	spikes := thin.Count(len(leading.D), func(k int) bool { return leading.D[k]*leading.D[k] > float64(n)*factor.Edge(n, len(live)) })
	shared := thin.Basis(thin.Clone(slices.Concat(s.problem.Fixed, s.Scores, leading.Z[:min(spikes, len(live)/tails.RowsPerParameter)])))
	needed := 2*math.Log(float64(len(s.problem.Usable()))*float64(len(live))) + tails.SignificantChiSquare
	passes := slices.Collect(s.problem.Passes(live))
	// Where such effects are common a sample has one, and a pass for so few costs no more than to read X.
	const few = 32
	if len(passes) > 1 {
		passes = slices.Insert(passes, 0, thin.Sample(live, few))
	}
	for _, some := range passes {
		residuals := s.problem.Y.PickColumns(s.Fitted(), response.Residual, some)
		thin.ProjectOut(residuals, shared)
		thin.Normalise(residuals)
		if s.anyPasses(residuals, needed, float64(n-len(shared))) {
			return true
		}
	}
	return false
}

// anyPasses reports whether the best predictor of some residual, of length 1, has the needed likelihood ratio
// statistic −ν log(1 − R²), even after the discount for heavy tails.
func (s *Fit) anyPasses(residuals thin.Block, needed, df float64) bool {
	n, p := s.problem.X.Dims()
	best := s.problem.X.Rough().Scan(matrix.Scan{
		Kind: matrix.Screen, Vectors: residuals, Weights: design.InverseSquares(s.problem.RMS, n),
		Count: 1, Bonuses: make([]float64, p), Floors: thin.Constant(len(residuals), -math.Expm1(-needed/df)),
	})[0]
	passing := thin.Where(len(residuals), func(c int) bool { return len(best.Places[c]) > 0 })
	for some := range slices.Chunk(passing, s.config.StepTwo.MaxColumns) {
		for i, column := range s.problem.X.Gather(slices.Concat(thin.Pick(best.Places, some)...)) {
			c := some[i]
			chiSquare := -df * math.Log(max(1-best.Values[c][0], 1e-12))
			if tails.DiscountRatio(chiSquare, tails.Jump(tails.Kurtosis(column), tails.Kurtosis(residuals[c]), n), n) > needed {
				return true
			}
		}
	}
	return false
}

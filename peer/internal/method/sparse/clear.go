package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/subset"
	"peerreg/peer/internal/stat/tails"
)

// Search selects predictors until the choice is settled, or until it is plain that many
// weak effects will keep it from being so. It reports whether the truth may be sparse.
func (s *Fit) Search(test ScoreTest) (plausible bool) {
	giveUp := func() bool { return s.hopeless(test) || s.collectsWeakEffects(test) }
	s.selectPredictors(giveUp)
	if giveUp() {
		return false
	}
	return s.Rank() <= 2*fewestDirections || !test.Blind && !s.ShowsBackground(test)
}

// unseen is the share, of the error or of X, that may escape the test for a background, for the test to be trusted.
const unseen = 0.04

// amongProxies is the share of the error that the choice among predictors that could stand in for a background may cost.
const amongProxies = 0.005

// Clear reports whether the data leave no doubt that the truth is sparse: little hangs on the choice of predictors,
// and the score test could see a background beside them, and sees none.
func (s *Fit) Clear(test ScoreTest) bool {
	if !s.selected || test.Blind || s.uncertain() {
		return false
	}
	variances := s.leftover.variances
	if len(variances) > 0 && !powerful(variances, s.search.DF) {
		return false
	}
	test, taken := test.Beside(s.problem, s.Scores)
	// Factors that follow the main directions of X may stand in for a background, and hide it from the test.
	proxies := taken > unseen && s.costOfChoosing(math.Inf(1)) > amongProxies
	passes := func(l leftover) bool { return test.Score(l.totals, l.variances) <= tails.Significant }
	return !proxies && (passes(s.leftover) || s.Rank() > 0 && passes(s.leftover.beside(s.problem, s.Scores)))
}

// powerful reports whether the test would see any background that matters, in errors with the given
// principal variances. With few rows it would not.
func powerful(variances []float64, df int) bool {
	total := floats.Sum(variances)
	return 2*tails.SignificantChiSquare*thin.SumSquares(variances) <= unseen*total*total*float64(df)
}

// hopeless reports whether the choice of predictors is in doubt, or has outgrown what an iteration brings in,
// while the test cannot rule out a background. While the rank rises, the test only sees the factors that are still to come.
func (s *Fit) hopeless(test ScoreTest) bool {
	crowded := slices.ContainsFunc(s.Weights.Values, func(weights []float64) bool {
		return len(thin.Used(thin.One(weights))) > screened/2
	})
	background := test.Blind || !s.rising && s.ShowsBackground(test)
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
	if s.Rank() <= 2*fewestDirections || !s.rising {
		return false
	}
	// The first scores are those of the factors that the iteration started from, which have had their chance.
	known := min(s.known, len(s.leftover.totals))
	if test.Score(s.leftover.totals[:known], s.leftover.variances[:known]) > tails.Significant && s.costOfChoosing(subset.ClearCut) > 0 {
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
	_, choosing := s.costs(clearCut)
	return floats.Dot(choosing, thin.EachSumSquares(s.Loadings)) / thin.SumSquares(s.SD)
}

// costs returns the mean squared error of each factor's scores on new rows, in two parts: that of
// estimating its weights, and that of having chosen those that gain less than so many times their penalty.
func (s *Fit) costs(clearCut float64) (estimating, choosing []float64) {
	estimating, choosing = make([]float64, s.Rank()), make([]float64, s.Rank())
	if s.Rank() == 0 {
		return estimating, choosing
	}
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		n := float64(len(target))
		squares := math.Pow(floats.Distance(target, s.Scores[k], 2), 2)
		b := s.block(k, thin.Constant(len(target), 1))
		df := max(1, n-float64(len(b.at)))
		variances := make([]float64, len(b.at))
		thin.InverseDiagonal(variances, b.root)
		for a, weight := range thin.Pick(s.Weights.Values[k], b.at) {
			estimating[k] += squares / df / n
			if chiSquare := df * math.Log1p(weight*weight/(variances[a]*squares)); chiSquare < clearCut*s.search.Penalty {
				choosing[k] += s.search.Penalty * squares / df / n
			}
		}
	}
	return estimating, choosing
}

// ExpectedErrors returns each response's mean squared error on new rows: its errors' variance,
// plus what estimating its loadings adds, plus the errors of the factors.
func (s *Fit) ExpectedErrors() []float64 {
	errors := make([]float64, len(s.SD))
	for j, sd := range s.SD {
		coefficients := len(s.problem.Fixed)
		for _, loadings := range s.Loadings {
			if loadings[j] != 0 {
				coefficients++
			}
		}
		if count := s.problem.Y.Count[j]; s.Rank() == 0 {
			// With no factor, SD is not yet on the residual degrees of freedom.
			sd *= math.Sqrt(count / max(1, count-float64(coefficients)))
		}
		errors[j] = sd * sd * (1 + float64(coefficients)/max(1, s.problem.Y.Count[j]-float64(coefficients)))
	}
	estimating, choosing := s.costs(subset.ClearCut)
	floats.Add(estimating, choosing)
	thin.AddMix(thin.One(errors), thin.One(estimating), thin.Squared(s.Loadings))
	return errors
}

// ShowsBackground reports whether the test finds one in what the last iteration started from.
func (s *Fit) ShowsBackground(test ScoreTest) bool {
	return test.Score(s.leftover.totals, s.leftover.variances) > tails.Significant
}

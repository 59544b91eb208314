package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
)

// block is one factor's nonzero weights in a refit.
type block struct {
	at      []int // positions in the model's support
	columns thin.Block
	root    thin.Block // the Cholesky factor of their weighted Gram matrix
}

// refit re-estimates the nonzero weights by generalised least squares on the observed entries,
// and then the loadings. It returns how far the fit moved relative to its size or, if that is less, the mean square
// of the weights' moves in standard errors. Among collinear predictors a fit can drift for ever by amounts that do not matter.
func (s *Fit) refit() float64 {
	const sweeps = 3
	if s.Rank() == 0 {
		return 0
	}
	pull, information := factor.FromTotals(s.nuisance, s.SD).Information(s.problem.Y, s.Fitted(), s.Loadings)
	blocks := make([]block, s.Rank())
	s.search.Pool.For(len(blocks), func(k int) { blocks[k] = s.block(k, information[response.Pair(k, k)]) })
	weights := design.Weights{Support: s.Weights.Support, Values: thin.Clone(s.Weights.Values)}
	before, scores := s.Model, thin.Clone(s.Scores)
	for step := range sweeps * len(blocks) {
		k := step % len(blocks)
		b := blocks[k]
		change := thin.Dots(b.columns, pull[k:k+1])
		thin.Solve(b.root, change[0])
		for a, i := range b.at {
			weights.Values[k][i] += change[0][a]
		}
		moved := thin.Mix(change, b.columns, len(scores[k]))[0]
		floats.Add(scores[k], moved)
		for l := range pull {
			for i, value := range information[response.Pair(k, l)] {
				pull[l][i] -= value * moved[i]
			}
		}
	}
	s.Model = regress(s.problem, weights, scores).shrunk(false)
	if s.Rank() != before.Rank() {
		return math.Inf(1)
	}
	moved, size := squaredDistance(before.factors(), s.factors())
	variance := thin.SumSquares(s.SD) / float64(s.problem.Y.Live())
	return min(math.Sqrt(moved/size), moved/(float64(before.nonzero())*variance+math.SmallestNonzeroFloat64))
}

func (s *Fit) block(k int, information []float64) block {
	b := block{at: thin.Used(s.Weights.Values[k : k+1])}
	b.columns = thin.Pick(s.search.Set.Columns, s.positions(thin.Pick(s.Weights.Support, b.at)))
	b.root = thin.Dots(b.columns, thin.ScaledEntries(information, b.columns))
	thin.Cholesky(b.root)
	return b
}

// positions returns where the predictors stand in the working set.
func (s *Fit) positions(predictors []int) []int {
	at := make([]int, len(predictors))
	for i, j := range predictors {
		at[i], _ = s.search.Set.Position(j)
	}
	return at
}

// squaredDistance returns ‖b − a‖²_F and ‖a‖²_F for fits with the same factors, taken from their differences so that nothing cancels.
func squaredDistance(a, b response.Fit) (distance, size float64) {
	squares := func(scores, loadings thin.Block) float64 {
		return max(0, floats.Dot(slices.Concat(thin.Dots(scores, scores)...), slices.Concat(thin.Dots(loadings, loadings)...)))
	}
	scores := slices.Concat(thin.PlusScaled(b.Scores, -1, a.Scores), a.Scores)
	loadings := slices.Concat(b.Loadings, thin.PlusScaled(b.Loadings, -1, a.Loadings))
	return squares(scores, loadings), squares(a.Scores, a.Loadings)
}

// Finish ends the search, and refits until the fit stops moving or the iterations run out. It is called once.
func (s *Fit) Finish() {
	for s.step() {
	}
	s.Converged = s.Rank() == 0
	tol := s.config.StepOne.Tol
	if s.config.StepTwo.Rough {
		// No comparison would show moves of a tenth of a standard error.
		tol = max(tol, 0.01)
	}
	for !s.Converged && s.Iterations < s.config.StepOne.MaxIter {
		s.Iterations++
		s.config.Progress("refitting", s.Iterations, 0)
		s.Converged = s.refit() <= tol
	}
	s.Model = regress(s.problem, s.Weights, s.Scores).shrunk(true)
}

// Package sparse is the default's sparse fit: a few factors, each of a few predictors, and no background.
// Each factor's weights u minimise
//
//	‖z − X u‖² / σ² + (2 log p + 2) ‖u‖₀
//
// for its scores z, by the forward selection of package subset. The loadings are shrunk by empirical Bayes.
package sparse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/subset"
	"peerreg/peer/internal/stat/tails"
)

// Fit grows a Model with few weights, in iterations that each take one product with X and one gather.
type Fit struct {
	Model
	// Iterations counts those of selection and of refitting. Converged is set by Finish.
	Iterations int
	Converged  bool

	problem   estimate.Problem
	config    estimate.Config
	criterion lasso.Criterion
	rng       *rand.Rand
	search    subset.Search
	// nuisance holds the loadings of the factors of Y that X did not explain in the last iteration.
	nuisance thin.Block
	// residual is that of the fit which the last iteration started from, and known is that fit's rank.
	residual statistics
	known    int
	// first holds the leading factors of Y as the first iteration saw it. X has had no part in them.
	first factor.SVD
	// seen lists the supports of the earlier iterations, and selected marks the end of the search.
	seen                           []string
	selected, rising, outOfColumns bool
	// rises counts the iterations that have set a new highestRank.
	rises, highestRank int
}

// Clear choices repeat within roughIterations. Later ones only exchange doubtful predictors, which a comparison of fits would not show.
const roughIterations, mostIterations = 3, 8

// New starts with no factors.
func New(problem estimate.Problem, config estimate.Config) *Fit {
	n, _ := problem.X.Dims()
	two := config.StepTwo
	if two.Penalty != nil {
		// The tuning and the limit are then those of the penalty.
		two.Tuning, two.MaxNonzero = "", n
	}
	c := lasso.NewCriterion(two.Tuning, n, len(problem.Usable()))
	return &Fit{
		Model: Null(problem.Y), problem: problem, config: config, criterion: c, rng: config.Random(estimate.ForStart),
		search: subset.Search{Pool: two.Pool, Penalty: c.Penalty, DF: problem.DF(), MaxNonzero: two.MaxNonzero},
	}
}

// step runs one iteration of selection, and reports whether there was one to run. They end when
// the supports repeat, which among many weak effects they never do, or else at a limit.
func (s *Fit) step() bool {
	if s.selected || s.Iterations >= s.config.StepOne.MaxIter {
		return false
	}
	s.Iterations++
	s.config.Progress("selecting predictors", s.Iterations, 0)
	s.seen = append(s.seen, s.supports())
	s.iterate()
	// An iteration that raises the rank is not counted against the limit.
	if s.rising = s.Rank() > s.highestRank; s.rising {
		s.highestRank = s.Rank()
		s.rises++
	}
	counted := s.Iterations - s.rises
	s.selected = slices.Contains(s.seen, s.supports()) || counted >= mostIterations || s.config.StepTwo.Rough && counted >= roughIterations
	return true
}

// supports describes which weights are not zero, whatever the order of the factors.
func (s *Fit) supports() string {
	var each []string
	for k := range s.Scores {
		each = append(each, fmt.Sprint(s.Weights.Pick([]int{k}).Support))
	}
	slices.Sort(each)
	return fmt.Sprint(each)
}

// iterate searches the leading directions of Y for predictors, finds the sparsest factors of those, and refits them.
func (s *Fit) iterate() {
	n, _ := s.problem.X.Dims()
	white := s.whiten(s.problem.Y)
	directions := s.directions(white)
	if len(directions) == 0 {
		return
	}
	residual := thin.Residual(white.Y.Project(white.Fit, white.Mode, directions), s.problem.Fixed)
	fitted := thin.Dots(thin.ScaledEntries(white.Scale, s.Loadings), directions)
	scores := thin.PlusMix(residual, fitted, s.Scores)

	support := s.screen(residual)
	s.surcharge(scores)
	limit := max(1, min(n/2, s.search.DF-len(scores)-2))
	// An iteration costs the square of the rank, which therefore at most doubles: a background shows before that is dear.
	canonical := s.search.Analyse(scores, s.search.Forward(scores, support, limit), min(s.config.MaxRank, max(2*s.Rank(), manyFactors)+1))
	set := s.search.Set
	s.outOfColumns = s.outOfColumns && 2*len(canonical.Support) > len(set.Columns)
	columns := thin.Pick(set.Columns, canonical.Support)
	canonical.Weights = s.withEvidence(canonical.Weights, thin.Mix(canonical.Weights, columns, n))
	weights := design.Weights{Support: thin.Pick(set.Predictors, canonical.Support), Values: s.search.Sparsest(canonical)}
	s.nuisance = spikes(canonical.Covariance, directions, white)
	s.Model = s.justified(weights, thin.Mix(weights.Values, columns, n))
	s.refit()
}

// fewestDirections of the residual are searched in each iteration, as weak factors hide among the noise.
const fewestDirections = 6

// directions returns an orthonormal basis of the residual's leading directions and of the current loadings.
func (s *Fit) directions(white factor.White) thin.Block {
	live := s.problem.Y.Live()
	room := max(0, min(2*factor.MostComponents, live, max(1, s.search.DF/3)-s.Rank()))
	// The factors that X does not explain are still there, so the search need not count up to them again.
	least := fewestDirections
	if len(s.nuisance) > factor.MostComponents {
		least = room
	}
	if live <= factor.MostComponents {
		least = live
	}
	leading, _ := white.Leading(s.rng, least, room)
	if s.Iterations == 1 {
		s.first = leading
	}
	// What rounding leaves of a direction that the loadings already span is no direction.
	own := thin.Basis(thin.ScaledEntries(white.Scale, s.Loadings))
	return append(own, thin.Extend(own, thin.Clone(leading.V), 1e-3)...)
}

// screened is the fewest predictors that a pass over X hands on to an exact comparison.
const screened = 32

// perScore more are handed on for each score, since the best is often a neighbour of the right one.
const perScore = 4

// screen measures the residual, which it overwrites, and makes a new working set of the support and of
// the predictors that the residual favours. It returns the positions of those that are in from the start.
func (s *Fit) screen(residual thin.Block) []int {
	// So many entries stay in cache, and cost no more than fewer would.
	const cheapEntries = 1 << 14
	var correlations thin.Block
	s.residual, correlations = newStatistics(s.problem, residual)
	s.known = s.Rank()
	n, p := s.problem.X.Dims()
	factors, k := s.config.PenaltyFactors(p), len(residual)
	start := thin.Union(s.Weights.Support, thin.Where(p, func(j int) bool { return factors[j] == 0 }))
	chosen := slices.Clone(start)
	choose := func(scores, count int) {
		nearness, room := s.search.Nearness(correlations[:scores]), s.config.StepTwo.MaxColumns-len(chosen)
		floats.Div(nearness, factors)
		for _, j := range chosen {
			nearness[j] = 0
		}
		s.outOfColumns = room < count && len(chosen)+room < p
		chosen = append(chosen, design.Largest(nearness, min(count, room))...)
	}
	// What the known factors still lack shows weakly, so they get candidates of their own.
	if s.Rank() > 0 {
		choose(min(k, s.Rank()), max(screened+perScore*s.Rank(), cheapEntries/n))
	}
	choose(k, max(screened/2+perScore*k+len(start), cheapEntries/n/2))
	s.search.Set, s.search.Factors = design.NewWorkingSet(s.problem.X), thin.Pick(factors, chosen)
	s.search.Set.Add(chosen)
	return thin.Range(len(start))
}

// surcharge raises the penalty of a rare predictor where the scores have heavy tails, as a few rows can then make its χ².
func (s *Fit) surcharge(scores thin.Block) {
	if heaviest := tails.Heaviest(scores); heaviest > 0 {
		for i, column := range s.search.Set.Columns {
			s.search.Factors[i] *= tails.Surcharge(s.search.Penalty, tails.Jump(tails.Kurtosis(column), heaviest, len(column)), len(column))
		}
	}
}

// withEvidence keeps the components whose loadings, over all the responses, are more than what choosing them would bring about.
func (s *Fit) withEvidence(components, scores thin.Block) thin.Block {
	r := regress(s.problem, design.Weights{}, scores)
	priors, df := r.priors(r.normalScores), float64(thin.Len(components)-len(components))
	return thin.Pick(components, thin.Where(len(components), func(k int) bool { return priors[k].Evidence > df+s.search.Penalty/2 }))
}

// justified fits loadings, after dropping the factors whose evidence over all the responses does
// not cover the penalty of their weights. Given enough predictors, even a direction of noise is fitted well.
func (s *Fit) justified(weights design.Weights, scores thin.Block) Model {
	for {
		r, shortfall := regress(s.problem, weights, scores), make([]float64, len(scores))
		for k, prior := range r.priors(r.normalScores) {
			shortfall[k] = s.search.Cost(s.positions(weights.Pick([]int{k}).Support)) - 2*prior.Evidence
		}
		// Two factors that overlap can each look needless beside the other, so only the worse half goes at once.
		failing := design.Largest(shortfall, len(shortfall))
		if len(failing) == 0 {
			return r.shrunk(false)
		}
		kept := thin.Where(len(scores), func(k int) bool { return !slices.Contains(failing[:(len(failing)+1)/2], k) })
		weights.Values, scores = thin.Pick(weights.Values, kept), thin.Pick(scores, kept)
	}
}

// spikes returns the loadings of the directions in which the whitened errors have clearly more than unit variance.
func spikes(covariance, directions thin.Block, white factor.White) thin.Block {
	n, q := white.Y.Dims()
	variances, vectors := thin.Eigen(covariance)
	count := thin.Count(len(variances), func(k int) bool { return variances[k] > factor.Edge(n, q) })
	for k := range count {
		floats.Scale(math.Sqrt(variances[k]-1), vectors[k])
	}
	return thin.ScaledEntries(thin.Inverses(white.Scale), thin.Mix(vectors[:count], directions, q))
}

// Release lets go of the working set. The fit can then neither go on nor be presented.
func (s *Fit) Release() { s.search.Set = nil }

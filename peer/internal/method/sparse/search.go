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
	// leftover is the last iteration's view of the residual.
	// known is the rank that it started from.
	leftover leftover
	known    int
	// first is the first iteration's view of Y, in which X has had no part.
	first    factor.Matrix
	firstSVD factor.SVD
	// seen lists the supports of the earlier iterations, and selected marks the end of the search.
	seen                                     []string
	selected, rising, finished, outOfColumns bool
	lastIteration, highestRank               int
}

// Clear choices repeat within roughIterations. Later ones only exchange doubtful predictors, which a comparison of fits would not show.
const roughIterations, mostIterations = 3, 8

// New starts with no factors.
func New(problem estimate.Problem, config estimate.Config) *Fit {
	n, _ := problem.X.Dims()
	two := config.StepTwo
	tuning := two.Tuning
	if two.Penalty != nil {
		tuning = ""
	}
	c := lasso.NewCriterion(tuning, n, len(thin.Used(thin.One(problem.RMS))))
	s := &Fit{
		Model: Null(problem.Y), problem: problem, config: config, criterion: c, rng: config.Random(estimate.ForStart),
		search:        subset.Search{Pool: two.Pool, Penalty: c.Penalty, Factors: two.Factors, DF: n - len(problem.Fixed), MaxNonzero: two.MaxNonzero},
		lastIteration: mostIterations,
	}
	if config.Rough {
		s.lastIteration = roughIterations
	}
	if two.Penalty != nil {
		s.search.MaxNonzero = n
	}
	return s
}

// selectPredictors runs iterations until the supports repeat. Among many weak effects they never do,
// so it also stops where giveUp says so. A later call goes on from there.
func (s *Fit) selectPredictors(giveUp func() bool) {
	for !s.selected && s.Iterations < s.config.StepOne.MaxIter {
		s.Iterations++
		s.config.Progress("selecting predictors", s.Iterations, 0)
		s.seen = append(s.seen, s.supports())
		s.iteration()
		// An iteration that raises the rank is not counted against the limit.
		if s.rising = s.Rank() > s.highestRank; s.rising {
			s.highestRank = s.Rank()
			s.lastIteration++
		}
		s.selected = slices.Contains(s.seen, s.supports()) || s.Iterations >= s.lastIteration
		if !s.selected && giveUp() {
			return
		}
	}
}

// First returns Y as the first iteration saw it, and its leading factors. X has had no part in them.
func (s *Fit) First() (factor.Matrix, factor.SVD) { return s.first, s.firstSVD }

// supports describes which weights are not zero, whatever the order of the factors.
func (s *Fit) supports() string {
	var each []string
	for k := range s.Scores {
		each = append(each, fmt.Sprint(s.Weights.Pick([]int{k}).Support))
	}
	slices.Sort(each)
	return fmt.Sprint(each)
}

func (s *Fit) iteration() {
	n, _ := s.problem.X.Dims()
	white := s.whiten(s.problem.Y)
	directions := s.directions(white)
	if len(directions) == 0 {
		return
	}
	residual := thin.Residual(white.Y.Project(white.Fit, white.Mode, directions), s.problem.Fixed)
	fitted := thin.Dots(thin.ScaledEntries(white.Scale, s.Loadings), directions)
	scores := thin.PlusMix(residual, fitted, s.Scores)

	s.leftover, s.known = newLeftover(s.problem, residual), s.Rank()
	support := s.gatherCandidates()
	// These are the largest thing that an iteration holds, and only their totals are needed later.
	s.leftover.products = nil
	s.search.Surcharges = s.surcharges(scores)
	limit := max(1, min(n/2, s.search.DF-len(scores)-2))
	canonical := s.search.Analyse(scores, s.search.Forward(scores, support, limit), s.config.MaxRank)
	set := s.search.Set
	s.outOfColumns = s.outOfColumns && 2*len(canonical.Support) > len(set.Columns)
	columns := thin.Pick(set.Columns, canonical.Support)
	if len(canonical.Weights) > 0 {
		canonical.Weights = s.withEvidence(canonical.Weights, thin.Mix(canonical.Weights, columns, n))
	}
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
		s.first, s.firstSVD = white.Matrix, leading
	}
	// What rounding leaves of a direction that the loadings already span is no direction.
	own := thin.Basis(thin.ScaledEntries(white.Scale, s.Loadings))
	return append(own, thin.Extend(own, thin.Clone(leading.V), 1e-3)...)
}

// screened is the fewest predictors that a pass over X hands on to an exact comparison.
const screened = 32

// perScore more are handed on for each score, since the best is often a neighbour of the right one.
const perScore = 4

// gatherCandidates makes a new working set of the support and of the predictors that the residual favours.
// It returns the positions of those that are in from the start.
func (s *Fit) gatherCandidates() []int {
	// So many entries stay in cache, and cost no more than fewer would.
	const cheapEntries = 1 << 14
	n, p := s.problem.X.Dims()
	factors, k := s.search.Factors, len(s.leftover.products)
	free := thin.Where(len(factors), func(j int) bool { return factors[j] == 0 })
	start := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.Weights.Support, free))))
	chosen := slices.Clone(start)
	choose := func(scores, count int) {
		nearness, room := s.leftover.nearness(scores, s.search), s.config.StepTwo.MaxColumns-len(chosen)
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
	s.search.Set = design.NewWorkingSet(s.problem.X)
	s.search.Set.Add(chosen)
	return thin.Range(len(start))
}

// surcharges raises the penalty of a rare predictor where the scores have heavy tails, as a few rows can then make its χ².
func (s *Fit) surcharges(scores thin.Block) []float64 {
	heaviest := tails.Heaviest(scores)
	if heaviest == 0 {
		return nil
	}
	surcharges := make([]float64, len(s.search.Set.Columns))
	for i, column := range s.search.Set.Columns {
		surcharges[i] = tails.Surcharge(s.search.Penalty, tails.Jump(tails.Kurtosis(column), heaviest, len(column)), len(column))
	}
	return surcharges
}

// withEvidence keeps the components whose loadings, over all the responses, are more than what choosing them would bring about.
func (s *Fit) withEvidence(components, scores thin.Block) thin.Block {
	normalise(scores)
	evidence := regress(s.problem.Y, s.problem.Fixed, scores).evidence()
	spare := float64(thin.Len(components) - len(components))
	return thin.Pick(components, thin.Where(len(components), func(k int) bool { return evidence[k] > spare+s.search.Penalty/2 }))
}

// justified fits loadings, after dropping the factors whose evidence over all the responses does
// not cover the penalty of their weights. Given enough predictors, even a direction of noise is fitted well.
func (s *Fit) justified(weights design.Weights, scores thin.Block) Model {
	for len(scores) > 0 {
		r, shortfall := regressNormalised(s.problem, weights, scores), make([]float64, len(scores))
		for k, evidence := range r.evidence() {
			shortfall[k] = s.search.Cost(s.positions(weights.Pick([]int{k}).Support)) - 2*evidence
		}
		// Two factors that overlap can each look needless beside the other, so only the worse half goes at once.
		failing := design.Largest(shortfall, len(shortfall))
		if len(failing) == 0 {
			return r.model(s.problem, weights, scores, false)
		}
		kept := thin.Where(len(scores), func(k int) bool { return !slices.Contains(failing[:(len(failing)+1)/2], k) })
		weights.Values, scores = thin.Pick(weights.Values, kept), thin.Pick(scores, kept)
	}
	return Null(s.problem.Y)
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

package refine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/criterion"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/subset"
	"peerreg/peer/internal/thin"
)

// sparseFit grows a model with few weights, in rounds that each take one product with X and one gather.
type sparseFit struct {
	model
	problem   estimate.Problem
	config    estimate.Config
	criterion criterion.Criterion
	rng       *rand.Rand
	search    subset.Search
	// nuisance holds the loadings of the factors of Y that X did not explain in the last round.
	nuisance thin.Block
	// leftover is the last round's view of the residual.
	leftover     leftover
	spectrum     []float64
	rounds       int
	outOfColumns bool
}

func newSparseFit(problem estimate.Problem, config estimate.Config) *sparseFit {
	n, _ := problem.X.Dims()
	two := config.StepTwo
	tuning := two.Tuning
	if two.Penalty != nil {
		tuning = ""
	}
	c := criterion.New(tuning, n, len(thin.Used(thin.One(problem.Spread))))
	s := &sparseFit{
		model: nullModel(problem.Y), problem: problem, config: config, criterion: c, rng: config.Random(estimate.ForStart),
		search: subset.Search{Pool: two.Pool, Price: c.Price, Factors: two.Factors, Freedom: n - len(problem.Fixed), MaxNonzero: two.MaxNonzero},
	}
	if two.Penalty != nil {
		s.search.MaxNonzero = n
	}
	return s
}

// selectPredictors runs rounds until the supports repeat. Among many weak effects they never do,
// so it also stops where the choice is unclear and a round has added little to the fit.
func (s *sparseFit) selectPredictors() {
	const mostRounds, fewRounds, little = 8, 3, 0.03
	seen, null, gained := []string{s.supports()}, s.sd, 0.0
	// A round that raises the rank is not counted against the limit.
	for counted, highest := 0, 0; counted < mostRounds && s.rounds < s.config.StepOne.MaxIter; counted++ {
		s.rounds++
		s.config.Progress("selecting predictors", s.rounds, 0)
		s.round()
		if slices.Contains(seen, s.supports()) {
			return
		}
		before := gained
		if gained = logRatio(null, s.sd); s.rounds >= fewRounds && math.Abs(gained-before) < little*gained {
			if _, clearCut := s.firmness(); !clearCut {
				return
			}
		}
		if seen = append(seen, s.supports()); s.rank() > highest {
			highest = s.rank()
			counted--
		}
	}
}

// logRatio adds up log(a/b) over the responses that vary.
func logRatio(a, b []float64) (total float64) {
	for j := range a {
		if a[j] > 0 && b[j] > 0 {
			total += math.Log(a[j] / b[j])
		}
	}
	return total
}

// supports describes which weights are not zero, whatever the order of the factors.
func (s *sparseFit) supports() string {
	var each []string
	for k := range s.scores {
		each = append(each, fmt.Sprint(s.weights.Pick([]int{k}).Support))
	}
	slices.Sort(each)
	return fmt.Sprint(each)
}

func (s *sparseFit) round() {
	n, _ := s.problem.X.Dims()
	white := s.whiten(s.problem.Y)
	directions := s.directions(white)
	if len(directions) == 0 {
		return
	}
	residual := thin.Residual(white.Y.Project(white.Fit, white.Mode, directions), s.problem.Fixed)
	fitted := thin.Dots(thin.ScaledEntries(white.Scale, s.loadings), directions)
	scores := thin.PlusMix(residual, fitted, s.scores)

	s.leftover = newLeftover(s.problem, residual)
	support := s.gatherCandidates()
	limit := max(1, min(n/2, s.search.Freedom-len(scores)-2))
	canonical := s.search.Analyse(scores, s.search.Forward(scores, support, limit), s.config.MaxRank)
	set := s.search.Set
	s.outOfColumns = s.outOfColumns && 2*len(canonical.Support) > len(set.Columns)
	columns := thin.Pick(set.Columns, canonical.Support)
	if len(canonical.Weights) > 0 {
		canonical.Weights = s.withEvidence(canonical.Weights, thin.Mix(canonical.Weights, columns, n))
	}
	weights := design.Weights{Support: thin.Pick(set.Predictors, canonical.Support), Values: s.search.Sparsest(canonical)}
	s.nuisance = spikes(canonical.Covariance, directions, white)
	s.model = s.justified(weights, thin.Mix(weights.Values, columns, n))
	s.refit()
}

// directions returns an orthonormal basis of the residual's leading directions and of the current loadings.
func (s *sparseFit) directions(white noise.White) thin.Block {
	const fewest, most, fewResponses = 6, 64, 24
	live := s.problem.Y.Live()
	room := max(0, min(most, live, max(1, s.search.Freedom/3)-s.rank()))
	least := fewest
	if live <= fewResponses {
		least = live
	}
	leading, _ := white.Leading(s.rng, least, room)
	if s.spectrum == nil {
		s.spectrum = leading.D
	}
	// What rounding leaves of a direction that the loadings already span is no direction.
	own := thin.Basis(thin.ScaledEntries(white.Scale, s.loadings))
	return append(own, thin.Extend(own, leading.V, 1e-3)...)
}

// gatherCandidates makes a new working set of the support and of the predictors that the residual favours.
// It returns the positions of those that are in from the start.
func (s *sparseFit) gatherCandidates() []int {
	const fewest, perScore, perFactor, cheapEntries = 16, 4, 12, 1 << 14
	n, p := s.problem.X.Dims()
	factors, k := s.search.Factors, len(s.leftover.products)
	free := thin.Where(len(factors), func(j int) bool { return factors[j] == 0 })
	start := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.weights.Support, free))))
	chosen := slices.Clone(start)
	choose := func(scores, count int) {
		promise, room := s.leftover.promise(scores, s.search), s.config.StepTwo.MaxColumns-len(chosen)
		for _, j := range chosen {
			promise[j] = 0
		}
		s.outOfColumns = room < count && len(chosen)+room < p
		chosen = append(chosen, design.Largest(promise, min(count, room))...)
	}
	// What the known factors still lack shows weakly, so they get candidates of their own.
	if s.rank() > 0 {
		choose(min(k, s.rank()), max(perFactor*min(s.rank(), 8), cheapEntries/n))
	}
	choose(k, max(fewest+perScore*k+len(start), cheapEntries/n/2))
	s.search.Set = design.NewWorkingSet(s.problem.X)
	s.search.Set.Add(chosen)
	return thin.Range(len(start))
}

// withEvidence keeps the components whose loadings, over all the responses, are more than what choosing them would bring about.
func (s *sparseFit) withEvidence(components, scores thin.Block) thin.Block {
	normalise(scores)
	evidence := regress(s.problem.Y, s.problem.Fixed, scores).evidence()
	spare := float64(thin.Len(components) - len(components))
	return thin.Pick(components, thin.Where(len(components), func(k int) bool { return evidence[k] > spare+s.search.Price/2 }))
}

// justified fits loadings, after dropping the factors whose evidence over all the responses does
// not cover the price of their weights. Given enough predictors, even a direction of noise is fitted well.
func (s *sparseFit) justified(weights design.Weights, scores thin.Block) model {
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
	return nullModel(s.problem.Y)
}

// spikes returns the loadings of the directions in which the whitened errors have clearly more than unit variance.
func spikes(covariance, directions thin.Block, white noise.White) thin.Block {
	n, q := white.Y.Dims()
	variances, vectors := thin.Eigen(covariance)
	count := len(thin.Where(len(variances), func(k int) bool { return variances[k] > noise.Edge(n, q) }))
	for k := range count {
		floats.Scale(math.Sqrt(variances[k]-1), vectors[k])
	}
	return thin.ScaledEntries(thin.Inverses(white.Scale), thin.Mix(vectors[:count], directions, q))
}

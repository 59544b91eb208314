package signal

import (
	"math"

	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// Responses is a summary of Y in which X has had no part, so that no predictor is tested on a score fitted to it.
type Responses struct {
	// Leading holds the leading principal components, with mean square 1.
	Leading thin.Block
	// Singles has every response if the components span them, and else none.
	Singles []Single
}

// Single is one response.
type Single struct {
	// Direction is what a unit effect on it alone does to the leading components.
	Direction []float64
	// Kurtosis is its excess.
	Kurtosis float64
}

// frame is the responses turned into independent scores, each with its own ratio, and regressed on the leads.
type frame struct {
	scores  thin.Block
	moments mixed.Moments
	profile mixed.Profile
	steps   []int
	// singles and components hold the patterns that do not depend on the leads.
	singles, components []pattern
	heaviest            float64
	conditionals        []*conditional
	scratch             statistics
}

// reframe estimates the covariances of the errors and of the background, given the leads.
func (s *Search) reframe() {
	leading, leads := s.responses.Leading, thin.Pick(s.set.Columns, s.leads)
	n, k := thin.Len(leading), len(leading)
	turn := s.decorrelation(leads)
	s.frame = frame{scores: thin.Mix(turn, leading, n), heaviest: tails.Heaviest(leading)}
	turned := func(direction []float64) []float64 { return thin.Dots(turn, thin.One(direction))[0] }
	for _, axis := range thin.Identity(k)[:min(k, constants.FewestDirections)] {
		s.components = append(s.components, pattern{direction: turned(axis), kurtosis: s.heaviest})
	}
	for _, single := range s.responses.Singles {
		s.singles = append(s.singles, pattern{direction: turned(single.Direction), kurtosis: max(single.Kurtosis, s.heaviest)})
	}

	model := s.background.With(leads)
	s.moments = model.Moments(s.scores)
	s.profile = model.Profile(s.moments)
	s.steps = s.profile.Best(constants.SignificantChiSquare * (1 - s.saturation()))
	s.condition()
}

// saturation says, from 0 to 1, how well leads that were merely the best of many could mimic a background.
// Each can gain a little over 2 log p by luck, and all that there is to gain in a score is about the number of rows.
// The square keeps it negligible until those are near.
func (s *Search) saturation() float64 {
	luck := (2*s.logCount + constants.SignificantChiSquare) * float64(len(s.leads))
	return math.Pow(min(1, luck*s.rows.Typical/s.background.DF), 2)
}

// decorrelation returns the combinations of the leading components whose errors, after
// the leads, have unit variance and are uncorrelated, as are their backgrounds.
func (s *Search) decorrelation(leads thin.Block) thin.Square {
	// Keeps a component that the leads fit exactly from being blown up beyond its digits.
	const least = 1e-8
	leading := s.responses.Leading
	explained := thin.Dots(thin.Basis(thin.Clone(leads)), leading)
	shares, turn := thin.Eigen(thin.Dots(explained, explained))
	for c, share := range shares {
		floats.Scale(1/math.Sqrt(max(least, 1-share/float64(thin.Len(leading)))), turn[c])
	}
	if len(s.background.Basis.Values) == 0 {
		return turn
	}
	white := s.background.Moments(thin.Mix(turn, leading, thin.Len(leading)))
	return thin.Mix(s.background.Canonical(white), turn, len(turn))
}

// condition regresses the scores and the candidates on the leads, anew. A lead that the others span is dropped.
func (s *Search) condition() {
	pool, n := s.background.Pool, float64(thin.Len(s.scores))
	products := thin.DotsOn(pool, s.set.Columns, s.scores)
	squared := thin.Squared(s.coordinates)
	s.set.Prepare(s.leads)
	s.conditionals = nil
	mixed.ByStep(s.steps, func(step int, scores []int) {
		// aᵀPb is aᵀb less the product of the coordinates under the smoother.
		smoother := s.background.Basis.Smoother(s.background.Ratios[step])
		z := s.moments.Pick(scores)
		smoothed := thin.ScaledEntries(smoother, z.Coordinates)
		r := &conditional{scores: scores, gram: s.gramUnder(smoother), squares: z.Squares, products: thin.Pick(products, scores)}
		thin.AddScaled(r.products, -1, thin.Dots(s.coordinates, smoothed))
		for c := range r.squares {
			r.squares[c] -= floats.Dot(smoothed[c], z.Coordinates[c])
		}
		r.whole = thin.Scaled(n, thin.One(s.set.Diagonal))[0]
		floats.Sub(r.whole, thin.Dots(squared, thin.One(smoother))[0])
		r.information = slices.Clone(r.whole)
		s.conditionals = append(s.conditionals, r)
	})
	count := len(s.kurtosis)
	s.scratch = statistics{thin.New(len(s.scores), count), thin.New(len(s.scores), count), s.kurtosis}
	leads := s.leads
	s.leads = nil
	for _, j := range leads {
		if s.open(j) {
			s.add(j)
		}
	}
}

// gramUnder returns conditional.gram for a smoother. It starts with the rows of the leads, and remembers the others.
func (s *Search) gramUnder(smoother []float64) func(j int) []float64 {
	n, known := float64(thin.Len(s.scores)), map[int][]float64{}
	compute := func(candidates []int) {
		s.set.Prepare(candidates)
		rows := thin.Scaled(n, thin.Pick(s.set.Gram, candidates))
		smoothed := thin.ScaledEntries(smoother, thin.Pick(s.coordinates, candidates))
		thin.AddScaled(rows, -1, thin.Dots(s.coordinates, smoothed))
		for i, j := range candidates {
			known[j] = rows[i]
		}
	}
	compute(s.leads)
	return func(j int) []float64 {
		if known[j] == nil {
			compute([]int{j})
		}
		return known[j]
	}
}

// prior gives equal weight to four kinds of effect: on all the leading scores independently,
// on one response, along one principal component, and along the effect of another lead.
func (s *Search) prior() prior {
	others := s.leadPatterns()
	logKind := -math.Log(float64(3 + min(1, len(others))))
	p := prior{leading: len(s.responses.Leading), logPrior: logKind, kurtosis: s.heaviest, rows: thin.Len(s.scores)}
	p.patterns = slices.Concat(s.singles, s.components, others)
	for m := range p.patterns {
		alike := len(others)
		if m < len(s.singles) {
			alike = len(s.singles)
		} else if m < len(s.singles)+len(s.components) {
			alike = len(s.components)
		}
		p.patterns[m].logPrior = logKind - math.Log(float64(alike))
	}
	return p
}

// leadPatterns returns the leads' effects on the leading scores, each shrunk by the variance that the effects on its
// score show beyond their errors. That brings out the few factors that they share.
func (s *Search) leadPatterns() []pattern {
	directions := thin.New(len(s.leads), len(s.responses.Leading))
	for _, r := range s.conditionals {
		for i, c := range r.scores {
			noise := max(0, r.squares[i]) / s.df()
			var variance float64
			for l, effects := range r.effects {
				variance += (effects[i]*effects[i]/r.inverse[l][l] - noise) / float64(len(s.leads))
			}
			for l := 0; l < len(s.leads) && variance > 0; l++ {
				directions[l][c] = r.effects[l][i] * variance / (variance + noise)
			}
		}
	}
	// The cost of a step grows with the patterns, and the longest few say all that the scores share.
	directions = thin.Pick(directions, slices.Sorted(slices.Values(design.Largest(thin.EachSumSquares(directions), 2*constants.Directions))))
	patterns := make([]pattern, len(directions))
	for l, direction := range directions {
		patterns[l] = pattern{direction: direction, kurtosis: s.heaviest}
	}
	return patterns
}

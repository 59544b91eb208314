// Package association tests each predictor x against the responses, beside a background. For a column z,
//
//	χ² = (xᵀPz)² / (σ² xᵀPx),  σ² = zᵀPz / ν,
//
// is the score statistic of package mixed's model. One test sums it over the leading components of Y, and one
// takes its largest over the responses. Šidák's correction joins them.
package association

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// Tests is what the predictors are tested against.
type Tests struct {
	estimate.Problem
	// Components and Responses are complete, and free of the fixed columns. Responses may be nil.
	Components, Responses thin.Block
	// DesignEffects gives a column of X its design effect, and is nil for independent rows.
	DesignEffects func(column []float64) float64
	MostColumns   int
}

// Scan tests the predictors, one block at a time.
type Scan struct {
	Tests
	// columns holds the components, and then the responses that vary, which are listed in live.
	columns thin.Block
	live    []int
	squares []float64
	guards
}

// New takes a product with X if there are controls.
func New(t Tests) *Scan {
	t.Components = t.Components[:min(len(t.Components), constants.TestedComponents)]
	if tails.Mardia(t.Components) > 0 {
		// A rare predictor would otherwise be judged by the few rows that are large in everything.
		evened := thin.Basis(thin.Residual(tails.NormalLengths(t.Components), t.Fixed))
		t.Components = thin.Scaled(math.Sqrt(float64(thin.Len(evened))), evened)
	}
	s := &Scan{Tests: t, squares: t.Squares()}
	s.live = thin.Where(len(t.Responses), func(j int) bool { return t.Y.Weight[j] > 0 && thin.SumSquares(t.Responses[j]) > 0 })
	s.columns = slices.Concat(t.Components, thin.Pick(t.Responses, s.live))
	s.guards = newGuards(s)
	return s
}

// statistic is one predictor's: the sum over the components, and the largest over the responses, which is that of column best.
type statistic struct {
	joint, largest float64
	best           int
}

// Test writes into log10P the entries of the tested predictors, which ascend.
// The background's kinship is Σ_j shares[j] x_j x_jᵀ. With nil shares, a predictor is tested beside its own part of it too.
func (s *Scan) Test(log10P []float64, tested []int, background *mixed.Ridge, shares []float64) {
	f := s.fit(background, shares, len(tested) == len(s.Usable()))
	statistics, k := make([]statistic, len(tested)), len(s.Components)
	s.each(f, tested, func(c int, chiSquares []float64) {
		for i, value := range chiSquares {
			if st := &statistics[i]; c < k {
				st.joint += value
			} else if value > st.largest {
				st.largest, st.best = value, c
			}
		}
	})
	s.guard(statistics, tested, background.DesignEffect)
	for i, j := range tested {
		log10P[j] = min(0, s.logP(statistics[i])/math.Ln10)
	}
}

// fitted is the columns under a background: P z, and σ² times the design effect.
type fitted struct {
	background *mixed.Ridge
	shares     []float64
	steps      []int
	residuals  thin.Block
	variances  []float64
	// byOwnMean says that the χ² of all the predictors are formed together, and are then calibrated.
	byOwnMean bool
}

func (s *Scan) fit(background *mixed.Ridge, shares []float64, testsAll bool) fitted {
	z := background.Columns(s.columns, nil)
	f := fitted{background: background, shares: shares, steps: background.Tune(z)}
	f.residuals = background.Residuals(z, f.steps)
	for c, residuals := range f.residuals {
		f.variances = append(f.variances, background.DesignEffect*floats.Dot(s.columns[c], residuals)/background.Freedom)
	}
	if !background.Basis.Exact && len(background.Basis.Values) > 0 {
		f.byOwnMean = testsAll
		if !testsAll {
			s.calibrate(f)
		}
	}
	return f
}

// calibrate makes up for what a Krylov basis lacks. Where the ratio has its greatest likelihood,
// χ² averages 1 over the predictors of the kinship, so it scales each variance to that end.
func (s *Scan) calibrate(f fitted) {
	kinship := s.Usable()
	if f.shares != nil {
		kinship = thin.Used(thin.One(f.shares))
	}
	sample := thin.Pick(kinship, thin.Spaced(len(kinship), 2*constants.ExactSize))
	s.each(f, sample, func(c int, chiSquares []float64) { f.variances[c] *= thin.Mean(chiSquares) })
}

// each hands over the χ² of some predictors, for one column after another.
func (s *Scan) each(f fitted, predictors []int, visit func(c int, chiSquares []float64)) {
	const entriesAtOnce = 1 << 22
	atOnce := max(4*constants.Directions, entriesAtOnce/len(s.squares))
	cross := s.crossWith(predictors)
	precisions := s.precisions(f, predictors, cross, atOnce)
	for some := range slices.Chunk(thin.Range(len(s.columns)), atOnce) {
		for i, scores := range cross(thin.Pick(f.residuals, some)) {
			if c := some[i]; f.variances[c] > 0 {
				floats.Mul(scores, scores)
				floats.Mul(scores, precisions[f.steps[c]])
				floats.Scale(1/f.variances[c], scores)
				if mean := thin.Mean(scores); f.byOwnMean && mean > 0 {
					floats.Scale(1/mean, scores)
				}
				visit(c, scores)
			}
		}
	}
}

// crossWith returns the product with some columns of X. It gathers them if they are few.
func (s *Scan) crossWith(predictors []int) func(thin.Block) thin.Block {
	if p := len(s.squares); 2*len(predictors) < p && len(predictors) <= s.MostColumns {
		columns := s.X.Gather(predictors)
		return func(vectors thin.Block) thin.Block { return thin.DotsOn(s.Y.Pool, columns, vectors) }
	}
	return func(vectors thin.Block) thin.Block { return thin.PickEach(s.X.Cross(vectors), predictors) }
}

// precisions returns what turns (xᵀPz)²/σ² into χ² at each step that a column has, and 0 for a predictor that the controls explain.
func (s *Scan) precisions(f fitted, predictors []int, cross func(thin.Block) thin.Block, atOnce int) map[int][]float64 {
	const rounding = 1e-8
	steps, basis := slices.Compact(slices.Sorted(slices.Values(f.steps))), f.background.Basis
	information, smoothers := make(thin.Block, len(steps)), make(thin.Block, len(steps))
	for i, step := range steps {
		information[i], smoothers[i] = thin.Pick(s.squares, predictors), f.background.Smoother(step)
	}
	for some := range slices.Chunk(thin.Range(len(basis.Vectors)), atOnce) {
		thin.SubMix(information, thin.PickEach(smoothers, some), thin.Squared(cross(thin.Pick(basis.Vectors, some))))
	}
	n, _ := s.X.Dims()
	precisions := map[int][]float64{}
	for at, step := range steps {
		for i, j := range predictors {
			if information[at][i] <= rounding*float64(n)*s.RMS[j]*s.RMS[j] {
				information[at][i] = 0
			}
			// Taking x itself out of the kinship divides both its score and its information by this (Sherman and Morrison).
			if basis.Exact && f.shares != nil {
				information[at][i] *= max(rounding, 1-f.background.Ratios[step]*f.shares[j]*information[at][i])
			}
		}
		precisions[step] = thin.Inverses(information[at])
	}
	return precisions
}

// logP is the natural logarithm of a predictor's p-value.
func (s *Scan) logP(st statistic) float64 {
	joint := logChiSquaredTail(st.joint, len(s.Components))
	if len(s.live) == 0 {
		return joint
	}
	return sidak(min(joint, sidak(logChiSquaredTail(st.largest, 1), len(s.live))), 2)
}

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

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/matrix"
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
	f, k := s.fit(background, shares, tested), len(s.Components)
	statistics := make([]statistic, len(tested))
	for c, scores := range s.X.Cross(f.residuals[:k]) {
		precisions := f.precisions[f.steps[c]]
		for i, j := range tested {
			statistics[i].joint += scores[j] * scores[j] * precisions[j]
		}
	}

	scans, columns := f.scans(matrix.Peak, k)
	for g, peaks := range s.X.Rough().Scan(scans...) {
		for i, j := range tested {
			if st := &statistics[i]; peaks.Values[0][j] > st.largest {
				st.largest, st.best = peaks.Values[0][j], columns[g][peaks.Places[0][j]]
			}
		}
	}

	s.guard(statistics, tested, background.DesignEffect)
	for i, j := range tested {
		log10P[j] = min(0, s.logP(statistics[i])/math.Ln10)
	}
}

// logP is the natural logarithm of a predictor's p-value.
func (s *Scan) logP(st statistic) float64 {
	joint := logChiSquaredTail(st.joint, len(s.Components))
	if len(s.live) == 0 {
		return joint
	}
	return sidak(min(joint, sidak(logChiSquaredTail(st.largest, 1), len(s.live))), 2)
}

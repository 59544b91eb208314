package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// audit tells refuse, which must abort, of the first shape, index or value that no fit has.
// The methods of Model, and the wrappers, rely on all that it checks.
func (m *Model) audit(refuse func(flaw string)) {
	a := modelfile.Audit{Refuse: refuse, Sizes: map[string]float64{
		"p": float64(m.NumPredictors), "q": float64(m.NumResponses), "rank": float64(m.Rank()),
		"fixed":  float64(1 + len(m.Controls) + len(m.CovariateCoef)),
		"shares": estimate.LassoShare + 1,
		// No X that fits an address space is wider, and sums and small multiples of this cannot overflow.
		"widest": min(math.MaxInt/16, 1<<44),
		// A probability is a sum of ratios, and may pass 1 by rounding.
		"certain":  1 + 1e-9,
		"leftmost": -input.FarthestPosition, "rightmost": input.FarthestPosition,
	}}
	a.Tags(savedModel{Model: *m, state: m.state})
	// The rest rely on the shapes.
	m.auditOptions(a)
	m.auditColumns(a)
	m.auditEffects(a)
}

func (m *Model) auditOptions(a modelfile.Audit) {
	o, p, q := &m.Options, m.NumPredictors, m.NumResponses
	for _, scalar := range []float64{o.L1Ratio, o.Gamma, o.LambdaMinRatio, o.Tol, o.Window} {
		a.Require(matrix.Finite(scalar), "an option holds %v", scalar)
	}
	a.Require(!floats.HasNaN(o.Lambda) && !floats.HasNaN(o.PenaltyFactor), "an option holds NaN")
	a.Require(o.Blocks == nil || len(o.Blocks) == p, "the option blocks has %d entries, not %d", len(o.Blocks), p)
	a.Require(len(o.Levels) == 0 || len(o.Levels) == q, "the option levels has %d entries, not %d", len(o.Levels), q)
	a.Require(len(o.Family) <= 1 || len(o.Family) == q, "the option family has %d entries, not %d", len(o.Family), q)
	for _, name := range o.Family {
		a.Require(slices.Contains(glm.FamilyNames, name), "the option family holds an unknown name")
	}
	a.Require(o.Family.Gaussian() || m.Dispersion != nil, "there is a family, but no dispersion")
}

func (m *Model) auditColumns(a modelfile.Audit) {
	width := 0
	for _, c := range m.Covariates {
		a.Require(len(c.Levels) >= 2 || !c.Reference && (c.Levels == nil || len(c.Levels) == 1), "a covariate has too few levels")
		width += c.Width()
	}
	a.Require(m.Covariates == nil || width == len(m.CovariateCoef), "the coding of the covariates has %d entries, not %d", width, len(m.CovariateCoef))
	a.Require(m.PredictorMap == nil || len(m.PredictorMap.Positions) == m.NumPredictors, "predictor_map has not a row for each predictor")
	if m.ResponseMap != nil {
		a.Require(m.PredictorMap != nil && len(m.ResponseMap.Positions) == m.NumResponses, "response_map needs a row for each response, and a predictor_map")
	}
	a.Require(!slices.ContainsFunc(m.Controls, m.inSupport), "a predictor is both a control and in the support")
}

func (m *Model) auditEffects(a modelfile.Audit) {
	for _, own := range m.Specific {
		for i, j := range own.Predictors {
			sound := m.inSupport(j) && matrix.Finite(own.Effects[i]/own.Scale)
			a.Require(sound, "the specific effect of predictor %d is outside the support, or too large for its scale", j)
		}
	}
	u := m.state.Uncertainty
	for j := range u.Inflation {
		a.Require(u.DistanceShare[j] <= 1-u.FixedShare[j], "the uncertainty's shares add up to more than 1")
	}
	if m.Inference == nil {
		return
	}
	widest := slices.Max(m.ResponseScale)
	for _, s := range m.Inference.Signals {
		a.Require(len(s.Predictors) > 0 && len(s.Predictors) <= m.NumPredictors, "a signal's size holds %d", len(s.Predictors))
		a.Require(s.Local || s.Effect != nil, "a signal that is not local has no effect")
		a.Require(!s.Local || matrix.Finite(m.plainSD(s, widest)), "a local signal's effect_sd is not finite")
	}
}

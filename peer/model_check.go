package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// firstFlaw describes the first shape, index or value that no fit has, or returns "".
// The methods of Model, and the wrappers, rely on all that it checks.
func firstFlaw(m *Model) string {
	sizes := modelfile.Sizes{
		"p": float64(m.NumPredictors), "q": float64(m.NumResponses), "rank": float64(m.Rank()),
		"fixed":  float64(1 + len(m.Controls) + len(m.CovariateCoef)),
		"shares": estimate.LassoShare + 1,
		// No X that fits an address space is wider, and sums and small multiples of this cannot overflow.
		"widest": min(math.MaxInt/16, 1<<44),
		// A probability is a sum of ratios, and may pass 1 by rounding.
		"certain":  1 + 1e-9,
		"leftmost": -input.FarthestPosition, "rightmost": input.FarthestPosition,
	}
	if flaw := modelfile.Audit(savedModel{Model: *m, state: m.state}, sizes); flaw != nil {
		return flaw.Error()
	}
	// The rest are the rules that tags cannot state. They rely on the shapes.
	return cmp.Or(flawOfOptions(m), flawOfColumns(m), flawOfEffects(m), flawOfSignals(m))
}

func flawOfOptions(m *Model) string {
	o, q := &m.Options, m.NumResponses
	scalars := []float64{o.L1Ratio, o.Gamma, o.LambdaMinRatio, o.Tol, o.Window}
	switch at := matrix.FirstNonFinite(scalars); {
	case at >= 0:
		return fmt.Sprint("an option holds ", scalars[at])
	case floats.HasNaN(o.Lambda) || floats.HasNaN(o.PenaltyFactor):
		return "an option holds NaN"
	case o.Blocks != nil && len(o.Blocks) != m.NumPredictors:
		return fmt.Sprintf("the option blocks has %d entries, not %d", len(o.Blocks), m.NumPredictors)
	case len(o.Levels) > 0 && len(o.Levels) != q:
		return fmt.Sprintf("the option levels has %d entries, not %d", len(o.Levels), q)
	case len(o.Family) > 1 && len(o.Family) != q:
		return fmt.Sprintf("the option family has %d entries, not %d", len(o.Family), q)
	case slices.ContainsFunc(o.Family, func(name string) bool { return !slices.Contains(glm.FamilyNames, name) }):
		return "the option family holds an unknown name"
	case !o.Family.Gaussian() && m.Dispersion == nil:
		return "there is a family, but no dispersion"
	}
	return ""
}

func flawOfColumns(m *Model) string {
	width := 0
	for _, covariate := range m.Covariates {
		if covariate.Reference && len(covariate.Levels) < 2 || covariate.Levels != nil && len(covariate.Levels) == 0 {
			return "a covariate has too few levels"
		}
		width += covariate.Width()
	}
	switch {
	case m.Covariates != nil && width != len(m.CovariateCoef):
		return fmt.Sprintf("the coding of the covariates has %d entries, not %d", width, len(m.CovariateCoef))
	case m.PredictorMap != nil && len(m.PredictorMap.Positions) != m.NumPredictors:
		return "predictor_map has not a row for each predictor"
	case m.ResponseMap != nil && (m.PredictorMap == nil || len(m.ResponseMap.Positions) != m.NumResponses):
		return "response_map needs a row for each response, and a predictor_map"
	case slices.ContainsFunc(m.Controls, m.inSupport):
		return "a predictor is both a control and in the support"
	}
	return ""
}

func flawOfEffects(m *Model) string {
	for _, own := range m.Specific {
		for i, j := range own.Predictors {
			if !m.inSupport(j) || math.IsInf(own.Effects[i]/own.Scale, 0) {
				return fmt.Sprintf("the specific effect of predictor %d is outside the support, or too large for its scale", j)
			}
		}
	}
	u := m.state.Uncertainty
	for j := range u.Inflation {
		if u.DistanceShare[j] > 1-u.FixedShare[j] {
			return "the uncertainty's shares add up to more than 1"
		}
	}
	return ""
}

func flawOfSignals(m *Model) string {
	if m.Inference == nil {
		return ""
	}
	widest := slices.Max(m.ResponseScale)
	for _, s := range m.Inference.Signals {
		switch {
		case len(s.Predictors) == 0 || len(s.Predictors) > m.NumPredictors:
			return fmt.Sprint("a signal's size holds ", len(s.Predictors))
		case !s.Local && s.Effect == nil:
			return "a signal that is not local has no effect"
		// SignalEffects divides so.
		case s.Local && !(widest/(s.Scale*math.Sqrt(float64(m.NumSamples))) <= math.MaxFloat64):
			return "a local signal's effect_sd is not finite"
		}
	}
	return ""
}

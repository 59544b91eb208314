package peer

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

// assembly is a model while it is put together.
type assembly struct {
	*Model
	set    *prepare.Data
	result *method.Fitted
}

// assemble puts a fit in the form that Model documents.
// It aborts with an ErrValue if a number has overflowed.
func assemble(set *prepare.Data, result *method.Fitted) *Model {
	x, y := set.Predictors, set.Responses
	m := assembly{set: set, result: result, Model: &Model{
		Options: Options(set.Options), Unsupervised: set.Unsupervised, HasOffset: set.HasOffset,
		NumSamples: y.Rows, NumPredictors: x.Cols, NumResponses: y.Cols,
		PredictorNames: slices.Clone(x.Names), ResponseNames: slices.Clone(y.Names), Alleles: slices.Clone(x.Alleles),
		PredictorMap: set.Maps.PredictorMap, ResponseMap: set.Maps.ResponseMap,
		Selection: result.Selection, Blend: result.Shares, SingularValues: result.Spectrum,
		Iterations: result.Iterations, Passes: result.Passes, RankCV: result.RankCV,
		ResidualDF: result.ResidualDF, ResidualSD: result.ResidualSD,
		Warnings: result.Warnings, Converged: !result.Has(estimate.WarnConvergence),
	}}
	m.factors()
	m.fixedPart()
	m.errors()
	if result.Inference != nil {
		m.inference()
		m.uncertainty()
	}
	m.audit(func(flaw string) {
		fault.Refuse("the fit left the range of floating point (%s); bring the units of X and Y, and the options, nearer to 1", flaw)
	})
	return m.Model
}

// factors sets the support, U, D and V with their paths, and the specific effects.
func (m assembly) factors() {
	result := m.result
	correction := cmp.Or(result.Correction, new(estimate.Correction))
	weights := result.Weights()
	m.Support = slices.Concat(weights.Support, thin.Pick(correction.Weights.Support, thin.Used(correction.Weights.Values)))
	for j, scale := range result.SpecificScale {
		if own := design.Join(result.Specific[j]); scale > 0 {
			m.Specific = append(m.Specific, SpecificEffects{Response: j, Predictors: own.Support, Effects: own.Values[0], Scale: scale})
			m.Support = append(m.Support, own.Support...)
		}
	}
	m.Support = thin.Union(m.Support)
	m.SupportScale, m.state.SupportCentre = thin.Pick(result.RMS, m.Support), thin.Pick(result.Centre, m.Support)
	m.state.FillWeights, m.state.FillLoadings, m.state.FillLevel = m.onSupport(correction.Weights), nilIfEmpty(correction.Loadings), correction.Level
	m.U, m.FactorScale = m.onSupport(weights), nilIfEmpty(result.FactorScale)
	for k, loadings := range result.Loadings {
		d, sign := floats.Norm(loadings, 2), signOfLargest(loadings)
		scaleKeepingZeros(sign, m.U[k])
		m.addFactor(d, unitLoadings(loadings, d), m.newPath(result.Traces[k], sign))
	}
	for len(m.D) < result.FixedRank {
		m.addEmptyFactor()
	}
}

// fixedPart sets the intercept and the controls. Those of the fit's columns that lie beyond X are the covariates.
func (m assembly) fixedPart() {
	p, centre := m.NumPredictors, m.result.Centre
	controls, coef := m.set.Controls, m.result.ControlCoef
	inX := len(controls) - m.set.Covariates.Cols
	m.Controls, m.ControlCoef, m.state.ControlCentre = controls[:inX:inX], coef[:inX:inX], thin.Pick(centre, controls[:inX])
	m.CovariateCoef, m.CovariateNames = nilIfEmpty(coef[inX:]), slices.Clone(m.set.Covariates.Names)
	m.state.CovariateCentre, m.state.ResponseCentre = nilIfEmpty(slices.Clone(centre[p:])), m.result.Level
	m.Covariates, m.state.CovariateScale = m.set.Coding, nilIfEmpty(slices.Clone(m.result.RMS[p:]))
	m.state.PredictorMeans = m.set.Fill

	m.Intercept = slices.Clone(m.state.ResponseCentre)
	thin.SubMix(thin.One(m.Intercept), thin.Dots(m.U, thin.One(m.state.SupportCentre)), m.loadings())
	thin.SubMix(thin.One(m.Intercept), thin.One(thin.Pick(centre, controls)), coef)
	for _, own := range m.Specific {
		m.Intercept[own.Response] -= floats.Dot(own.Effects, thin.Pick(centre, own.Predictors))
	}
}

// errors records the spread of the responses, and what the families add to it.
func (m assembly) errors() {
	state := &m.state
	state.NoiseLoadings, state.NoiseSD = nilIfEmpty(m.result.Noise.Loadings), m.result.Noise.SD
	m.ResponseScale = m.result.Y.RMS()
	for j, r := range m.result.Responses {
		m.Dispersion = append(m.Dispersion, r.Dispersion)
		state.SpreadLevel, state.SpreadSlope = append(state.SpreadLevel, r.Spread.Level), append(state.SpreadSlope, r.Spread.Slope)
		m.ResponseScale[j] = r.SD
	}
	if m.Options.Family == nil && !m.Unsupervised {
		state.SeemBinary, state.SeemCounts = prepare.Discrete(m.set.Y.Rows)
	}
}

func (m assembly) addFactor(d float64, v []float64, path Path) {
	m.D, m.V = append(m.D, d), append(m.V, v)
	m.Lambda, m.Paths = append(m.Lambda, path.Lambda[path.Chosen]), append(m.Paths, path)
}

// addEmptyFactor honours a fixed rank that the data do not fill.
func (m assembly) addEmptyFactor() {
	v := make([]float64, m.NumResponses)
	if m.Options.Orthogonal {
		// The response that the orthonormal V holds least of has the most left beside it.
		v[floats.MinIdx(thin.RowSquares(m.V, len(v)))] = 1
		thin.ProjectOut(thin.One(v), m.V)
	} else {
		v[len(m.D)] = 1
	}
	m.addFactor(0, unitLoadings(v, thin.Norm(v)), m.untunedPath(design.Weights{Values: thin.New(1, 0)}))
	// With no weights it has no spread, which only a penalised model records.
	scale := 1.0
	if m.Selection == estimate.Penalised {
		scale = 0
	}
	m.U, m.FactorScale = append(m.U, make([]float64, len(m.Support))), append(m.FactorScale, scale)
}

// unitLoadings scales loadings of that length to 1, with the entry of largest size positive.
func unitLoadings(loadings []float64, length float64) []float64 {
	v := slices.Clone(loadings)
	if length == 0 {
		v[0] = 1
		return v
	}
	scaleKeepingZeros(signOfLargest(v)/length, v)
	return v
}

package peer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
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
	m.inference()
	m.fillRanges()
	m.uncertainty()
	if flaw := firstFlaw(m.Model); flaw != "" {
		fault.Refuse("the fit left the range of floating point (%s); bring the units of X and Y, and the options, nearer to 1", flaw)
	}
	return m.Model
}

// factors sets the support, U, D and V with their paths, and the specific effects.
func (m assembly) factors() {
	result := m.result
	if result.Specific != nil {
		m.Specific = newSpecificEffects(result.Specific, result.SpecificScale)
	}
	// One more vector brings the predictors of the specific effects into the support.
	correction, rank := cmp.Or(result.Correction, new(estimate.Correction)), len(result.Loadings)
	weights := design.Join(result.Weights(), specificPredictors(m.Specific), correction.Weights)
	m.Support, m.U = weights.Support, nilIfEmpty(weights.Values[:rank:rank])
	m.SupportScale, m.state.SupportCentre = thin.Pick(result.RMS, m.Support), thin.Pick(result.Centre, m.Support)
	m.state.FillWeights, m.state.FillLoadings = nilIfEmpty(weights.Values[rank+1:]), nilIfEmpty(correction.Loadings)
	m.state.FillLevel = correction.Level
	for k, loadings := range result.Loadings {
		d := floats.Norm(loadings, 2)
		v, sign := estimate.UnitLoadings(loadings, d)
		estimate.ScaleKeepingZeros(sign, m.U[k])
		trace := result.Traces[k]
		m.D, m.V, m.Lambda = append(m.D, d), append(m.V, v), append(m.Lambda, trace.Steps[trace.Chosen].Lambda)
		m.Paths = append(m.Paths, newPath(trace, sign, m.Options.KeepPath))
	}
	m.FactorScale = nilIfEmpty(result.FactorScale)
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

// fillRanges keeps the range that each Gaussian response has shown. One wild entry in a row would otherwise carry its holes far out.
func (m assembly) fillRanges() {
	if m.Inference == nil || m.Dispersion != nil {
		return
	}
	m.state.FillLeast, m.state.FillMost = thin.Constant(m.NumResponses, math.Inf(1)), thin.Constant(m.NumResponses, math.Inf(-1))
	for _, row := range m.set.Y.Rows {
		for j, value := range row {
			if value < m.state.FillLeast[j] {
				m.state.FillLeast[j] = value
			}
			if value > m.state.FillMost[j] {
				m.state.FillMost[j] = value
			}
		}
	}
}

// newSpecificEffects leaves out the responses that have none, given the scale of each one's part of the fit.
func newSpecificEffects(specific []design.Weights, scales []float64) (listed []SpecificEffects) {
	for j, own := range specific {
		own = design.Join(own)
		if scale := scales[j]; scale > 0 {
			listed = append(listed, SpecificEffects{Response: j, Predictors: own.Support, Effects: own.Values[0], Scale: scale})
		}
	}
	return listed
}

// specificPredictors returns a vector of ones on the predictors that have a specific effect.
func specificPredictors(specific []SpecificEffects) design.Weights {
	var all []int
	for _, own := range specific {
		all = append(all, own.Predictors...)
	}
	all = slices.Compact(slices.Sorted(slices.Values(all)))
	return design.Weights{Support: all, Values: thin.One(thin.Constant(len(all), 1))}
}

func newPath(trace lasso.Trace, sign float64, keep bool) Path {
	path := Path{Measure: trace.Measure, Chosen: trace.Chosen}
	parts := make([]design.Weights, len(trace.Steps))
	for i, step := range trace.Steps {
		path.Lambda, path.Criterion = append(path.Lambda, step.Lambda), append(path.Criterion, step.Score)
		path.Nonzero, parts[i] = append(path.Nonzero, step.Nonzero), step.Weights
	}
	if keep {
		joined := design.Join(parts...)
		path.Support, path.Weights = joined.Support, joined.Values
		for _, weights := range path.Weights {
			estimate.ScaleKeepingZeros(sign, weights)
		}
	}
	return path
}

// addEmptyFactor honours a fixed rank that the data do not fill.
func (m assembly) addEmptyFactor() {
	v := make([]float64, m.NumResponses)
	v[len(m.D)] = 1
	if m.Options.Orthogonal {
		v = m.unusedDirection()
	}
	path := Path{Measure: "none", Lambda: []float64{0}, Criterion: []float64{0}, Nonzero: []int{0}}
	if m.Options.KeepPath {
		path.Weights = thin.New(1, 0)
	}
	m.U, m.D, m.V = append(m.U, make([]float64, len(m.Support))), append(m.D, 0), append(m.V, v)
	m.Lambda, m.Paths = append(m.Lambda, 0), append(m.Paths, path)
	// With no weights it has no spread, which only a penalised model records.
	scale := 1.0
	if m.Selection == estimate.Penalised {
		scale = 0
	}
	m.FactorScale = append(m.FactorScale, scale)
}

// unusedDirection returns unit loadings that are orthogonal to the orthonormal V.
func (m assembly) unusedDirection() []float64 {
	v := make([]float64, m.NumResponses)
	v[floats.MinIdx(thin.EachSumSquares(thin.Transpose(m.V, len(v))))] = 1
	thin.ProjectOut(thin.One(v), m.V)
	v, _ = estimate.UnitLoadings(v, thin.Norm(v))
	return v
}

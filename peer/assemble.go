package peer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// assemble puts a method's result in the form that Model documents.
func (m *Model) assemble(fitted *fit.Fitted, config estimate.Config, centre, rms []float64) {
	if m.Options.Orthogonal {
		fitted.Orthogonalize()
	}
	fitted.SortByStrength()
	m.responseCentre, m.ControlCoef = fitted.Offsets()
	if fitted.Specific != nil {
		m.Specific = newSpecificEffects(fitted.Specific, fitted.SpecificParts())
	}
	// One more vector brings the predictors of the specific effects into the support.
	correction, rank := cmp.Or(fitted.Correction, new(estimate.Correction)), len(fitted.Loadings)
	weights := design.Join(fitted.Weights(), m.specificPredictors(), correction.Weights)
	m.Support, m.U = weights.Support, nilIfEmpty(weights.Values[:rank:rank])
	m.fillWeights, m.fillLoadings, m.fillLevel = nilIfEmpty(weights.Values[rank+1:]), nilIfEmpty(correction.Loadings), correction.Level
	m.SupportScale, m.supportCentre = thin.Pick(rms, m.Support), thin.Pick(centre, m.Support)
	m.controlCentre = thin.Pick(centre, m.Controls)
	for k, loadings := range fitted.Loadings {
		d := floats.Norm(loadings, 2)
		v, sign := unitLoadings(loadings, d)
		scaleKeepingZeros(sign, m.U[k])
		trace := fitted.Traces[k]
		m.D, m.V, m.Lambda = append(m.D, d), append(m.V, v), append(m.Lambda, trace.Steps[trace.Chosen].Lambda)
		m.Paths = append(m.Paths, newPath(trace, sign, m.Options.KeepPath))
	}
	for config.RankRule == estimate.RankFixed && len(m.D) < config.Rank {
		m.addEmptyFactor()
	}
	m.Intercept = slices.Clone(m.responseCentre)
	thin.SubMix(thin.One(m.Intercept), thin.Dots(m.U, thin.One(m.supportCentre)), m.loadings())
	thin.SubMix(thin.One(m.Intercept), thin.One(m.controlCentre), m.ControlCoef)
	for _, own := range m.Specific {
		m.Intercept[own.Response] -= floats.Dot(own.Effects, thin.Pick(centre, own.Predictors))
	}
	m.Selection, m.Blend, m.SingularValues, m.Iterations = fitted.Selection, fitted.Shares, fitted.Spectrum(), fitted.Rounds
	m.noiseLoadings, m.noiseSD = nilIfEmpty(fitted.Noise.Loadings), fitted.Noise.SD
}

// unitLoadings scales to unit length, with the entry of largest size positive, and returns the sign that took.
func unitLoadings(loadings []float64, length float64) (v []float64, sign float64) {
	v = slices.Clone(loadings)
	if length == 0 {
		v[0] = 1
		return v, 1
	}
	largest := v[0]
	for _, value := range v {
		// The first of entries that tie up to rounding decides.
		if math.Abs(value) > math.Abs(largest)*(1+1e-9) {
			largest = value
		}
	}
	sign = math.Copysign(1, largest)
	scaleKeepingZeros(sign/length, v)
	return v, sign
}

// scaleKeepingZeros multiplies v by c, and leaves no negative zero.
func scaleKeepingZeros(c float64, v []float64) {
	for i := range v {
		if v[i] *= c; v[i] == 0 {
			v[i] = 0
		}
	}
}

func newPath(trace tune.Trace, sign float64, keep bool) Path {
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
			scaleKeepingZeros(sign, weights)
		}
	}
	return path
}

// addEmptyFactor honours a fixed rank that the data do not fill.
func (m *Model) addEmptyFactor() {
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
}

// unusedDirection returns unit loadings that are orthogonal to the orthonormal V.
func (m *Model) unusedDirection() []float64 {
	v := make([]float64, m.NumResponses)
	v[floats.MinIdx(thin.EachSumSquares(thin.Transpose(m.V, len(v))))] = 1
	thin.ProjectOut(thin.One(v), m.V)
	v, _ = unitLoadings(v, thin.Norm(v))
	return v
}

// loadings returns V diag(D).
func (m *Model) loadings() [][]float64 { return thin.ScaledEach(m.D, m.V) }

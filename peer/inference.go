package peer

import (
	"math"

	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

// "go doc -all ./peer/internal/stat/estimate" lists the fields of these.
type (
	// Inference says which predictors matter, and how well the model should predict.
	Inference = estimate.Findings
	// Signal is a credible set: the fewest predictors that hold one real effect with probability 0.95.
	Signal = estimate.Signal
	// MovedResponse is a signal's effect on a response that it moves.
	MovedResponse = estimate.Moved
	// Response is what a fit says of one response. Model.Summary tabulates it, with q-values.
	Response = estimate.Response
)

// CheckInference returns nil if the model has an Inference, and otherwise an ErrValue that says why not.
func (m *Model) CheckInference() error {
	if m.Inference != nil {
		return nil
	}
	return fault.Value("this model has no signals, inclusion probabilities, expected scores or standard deviations: %s", whyNoInference(m))
}

// CheckPValues returns nil if the model has p-values, and otherwise an ErrValue that says why not.
func (m *Model) CheckPValues() error {
	switch wanted := m.Options.PValues; {
	case m.Inference != nil && m.Inference.Log10PValues != nil:
		return nil
	case m.Inference != nil && wanted != nil && !*wanted:
		return fault.Value("this model has no p-values: it was fitted with p_values set to false")
	}
	return fault.Value("this model has no p-values: %s", whyNoInference(m))
}

func whyNoInference(m *Model) string {
	switch {
	case m.Unsupervised:
		return "it was fitted with no X"
	case options.Settings(m.Options).Classical():
		return `the penalties "none" and "ridge" give none; fit with the default penalty`
	case m.Options.Method == options.MethodPaper:
		return `the method "paper" gives none; fit with the default method`
	}
	return "an earlier release fitted it; fit it again"
}

// NoFactor is the Factor of a signal that drives none, as in a model of rank 0.
const NoFactor = -1

// SignalEffects returns the Effect and the EffectSD of one of the model's signals, and forms them if it has none.
// The standard error of an effect that is given as 0 is what least squares on all the rows would have.
func (m *Model) SignalEffects(s Signal) (effect, sd []float64) {
	if s.Effect != nil {
		return s.Effect, s.EffectSD
	}
	effect = make([]float64, m.NumResponses)
	sd = each(m.ResponseScale, func(scale float64) float64 { return m.plainSD(s, scale) })
	for _, moved := range s.Responses {
		effect[moved.Response], sd[moved.Response] = moved.Effect, moved.EffectSD
	}
	return effect, sd
}

// plainSD is the standard error, by least squares, of a signal's effect on a response of that scale.
func (m *Model) plainSD(s Signal, scale float64) float64 {
	return scale / (s.Scale * math.Sqrt(float64(m.NumSamples)))
}

package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/estimate"
)

// Signal is a credible set: the fewest predictors that hold one real effect with probability 0.95.
// Where several responses show the effect, it is the union of their sets.
type Signal struct {
	// Predictors are in the order of their Probabilities, which descend.
	Predictors    []int
	Probabilities []float64
	// Effect holds the change in each response for one unit of the first predictor, and EffectSD
	// its standard error. Scale is the standard deviation of that predictor.
	// Under Options.LazyFactors a Local signal has neither list; Model.SignalEffects forms them.
	Effect, EffectSD []float64
	Scale            float64
	// LogOdds is the log of the odds that the effect exists.
	LogOdds float64
	// Factor is the factor that the signal mostly drives, or NoFactor.
	Factor int
	// Responses lists those that it moves, each with a probability of at least 0.95, in ascending order.
	Responses []MovedResponse
	// Purity is the least absolute correlation between two of the predictors. It is 0 if an earlier release fitted the model.
	Purity float64
	// Local says that only the regressions of its Responses have found it. Its effect on any other is given as 0.
	Local bool
}

// MovedResponse is a signal's effect on a response that it moves.
type MovedResponse struct {
	Response int
	// Probability is that of the signal's moving this response.
	Probability float64
	// Effect and EffectSD are as in Signal.
	Effect, EffectSD float64
}

// NoFactor is the Factor of a signal that drives none, as in a model of rank 0.
const NoFactor = -1

func newSignal(found estimate.Signal, scale float64) Signal {
	s := Signal{
		Predictors: found.Predictors, Probabilities: found.Probabilities, Effect: found.Effect, EffectSD: found.EffectSD,
		Scale: scale, LogOdds: found.LogOdds, Purity: found.Purity, Local: found.Effect == nil,
	}
	for _, moved := range found.Responses {
		s.Responses = append(s.Responses, MovedResponse{moved.Response, moved.Probability, moved.Effect, moved.SD})
	}
	return s
}

// SignalEffects returns the Effect and the EffectSD of one of the model's signals, and forms them if it has none.
// The standard error of an effect that is given as 0 is what least squares on all the rows would have.
func (m *Model) SignalEffects(s Signal) (effect, sd []float64) {
	if s.Effect != nil {
		return s.Effect, s.EffectSD
	}
	effect, sd = make([]float64, m.NumResponses), make([]float64, m.NumResponses)
	for j, scale := range m.ResponseScale {
		sd[j] = scale / (s.Scale * math.Sqrt(float64(m.NumSamples)))
	}
	for _, moved := range s.Responses {
		effect[moved.Response], sd[moved.Response] = moved.Effect, moved.EffectSD
	}
	return effect, sd
}

// withLocalEffects returns the model with the effects of each local signal as the function gives them.
func (m *Model) withLocalEffects(effects func(Signal) (effect, sd []float64)) *Model {
	if !m.hasLocalSignals() {
		return m
	}
	changed, inference := *m, *m.Inference
	changed.Inference, inference.Signals = &inference, slices.Clone(inference.Signals)
	for i, s := range inference.Signals {
		if s.Local {
			inference.Signals[i].Effect, inference.Signals[i].EffectSD = effects(s)
		}
	}
	return &changed
}

func (m *Model) hasLocalSignals() bool {
	return m.Inference != nil && slices.ContainsFunc(m.Inference.Signals, func(s Signal) bool { return s.Local })
}

// migrateSignals lists the responses for the signals of an earlier release, which has only their effects.
// By Bonferroni's bound, the chance that it lists any that does not move is 5%.
func (m *Model) migrateSignals() {
	const level = 0.05
	if m.Inference == nil {
		return
	}
	critical := -distuv.UnitNormal.Quantile(level / 2 / float64(m.NumResponses))
	for i, s := range m.Inference.Signals {
		if s.Purity > 0 || s.Responses != nil {
			continue
		}
		for j, effect := range s.Effect {
			if math.Abs(effect) > critical*s.EffectSD[j] {
				s.Responses = append(s.Responses, MovedResponse{j, 1 - level, effect, s.EffectSD[j]})
			}
		}
		m.Inference.Signals[i] = s
	}
}

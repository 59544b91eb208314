package main

import (
	"math"
	"slices"

	"peerreg/peer"
)

// inferenceResults are the names of peer_model_get that only a model with an Inference has.
var inferenceResults = map[string]func(result, *peer.Model) error{
	"expected_score": func(r result, m *peer.Model) error { return r.floats(m.Inference.ExpectedScore) },
	"inclusion":      exportInclusion,
	"signal_size": func(r result, m *peer.Model) error {
		return r.integers(each(m.Inference.Signals, func(s peer.Signal) int { return len(s.Predictors) })...)
	},
	"signal_predictors": func(r result, m *peer.Model) error {
		return r.integers(slices.Concat(each(m.Inference.Signals, func(s peer.Signal) []int { return s.Predictors })...)...)
	},
	"signal_probabilities": func(r result, m *peer.Model) error {
		return r.floats(slices.Concat(each(m.Inference.Signals, func(s peer.Signal) []float64 { return s.Probabilities })...))
	},
	"signal_factor": func(r result, m *peer.Model) error {
		return r.integers(each(m.Inference.Signals, func(s peer.Signal) int { return s.Factor })...)
	},
	"signal_log_odds": func(r result, m *peer.Model) error {
		return r.floats(each(m.Inference.Signals, func(s peer.Signal) float64 { return s.LogOdds }))
	},
	"signal_purity": func(r result, m *peer.Model) error {
		return r.floats(each(m.Inference.Signals, func(s peer.Signal) float64 { return s.Purity }))
	},
	"signal_response_count": func(r result, m *peer.Model) error {
		return r.integers(each(m.Inference.Signals, func(s peer.Signal) int { return len(s.Responses) })...)
	},
	"signal_responses": func(r result, m *peer.Model) error {
		moved := slices.Concat(each(m.Inference.Signals, func(s peer.Signal) []peer.MovedResponse { return s.Responses })...)
		return r.integers(each(moved, func(r peer.MovedResponse) int { return r.Response })...)
	},
	"signal_effect":    exportSignalEffects(func(effect, _ []float64) []float64 { return effect }),
	"signal_effect_sd": exportSignalEffects(func(_, sd []float64) []float64 { return sd }),
	"blocks":           func(r result, m *peer.Model) error { return r.strings(m.Options.Blocks...) },
	"signal_standard_effect": func(r result, m *peer.Model) error {
		summary, err := m.Summary(peer.SummaryOptions{})
		if err != nil {
			return err
		}
		return r.lists(summary.Effects, m.NumResponses)
	},
	"p_values":       exportPValues(func(log10 float64) float64 { return math.Pow(10, log10) }),
	"log10_p_values": exportPValues(func(log10 float64) float64 { return log10 }),
}

func exportSignalEffects(pick func(effect, sd []float64) []float64) func(result, *peer.Model) error {
	return func(r result, m *peer.Model) error {
		signals, q := m.Inference.Signals, m.NumResponses
		return r.computed("the signals' effects", len(signals), q, func(dst []float64) ([]float64, error) {
			for i, signal := range signals {
				copy(dst[i*q:], pick(m.SignalEffects(signal)))
			}
			return dst, nil
		})
	}
}

func exportPValues(convert func(log10 float64) float64) func(result, *peer.Model) error {
	return func(r result, m *peer.Model) error {
		if err := m.CheckPValues(); err != nil {
			return err
		}
		return r.floats(each(m.Inference.Log10PValues, convert))
	}
}

func exportInclusion(r result, model *peer.Model) error {
	if err := peer.CheckMemory(16*float64(model.NumPredictors), "the inclusion probabilities"); err != nil {
		return err
	}
	inclusion := make([]float64, model.NumPredictors)
	for i, j := range model.Inference.Candidates {
		inclusion[j] = model.Inference.Inclusion[i]
	}
	return r.floats(inclusion)
}

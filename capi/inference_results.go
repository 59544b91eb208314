package main

import (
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
	"signal_effect": func(r result, m *peer.Model) error {
		return r.lists(each(m.Inference.Signals, func(s peer.Signal) []float64 { return s.Effect }), m.NumResponses)
	},
	"signal_effect_sd": func(r result, m *peer.Model) error {
		return r.lists(each(m.Inference.Signals, func(s peer.Signal) []float64 { return s.EffectSD }), m.NumResponses)
	},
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

package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"peerreg/capi/internal/arrowin"
	"peerreg/peer"
)

// modelResults, factorResults and pathResults are the names of peer_model_get, which include/peer.h documents.
var modelResults = map[string]func(result, *peer.Model) error{
	"n_samples":       func(r result, m *peer.Model) error { return r.integers(m.NumSamples) },
	"n_predictors":    func(r result, m *peer.Model) error { return r.integers(m.NumPredictors) },
	"n_responses":     func(r result, m *peer.Model) error { return r.integers(m.NumResponses) },
	"rank":            func(r result, m *peer.Model) error { return r.integers(m.Rank()) },
	"shared_rank":     func(r result, m *peer.Model) error { return r.integers(m.SharedRank()) },
	"iterations":      func(r result, m *peer.Model) error { return r.integers(m.Iterations) },
	"passes":          func(r result, m *peer.Model) error { return r.integers(m.Passes) },
	"converged":       func(r result, m *peer.Model) error { return r.boolean(m.Converged) },
	"unsupervised":    func(r result, m *peer.Model) error { return r.boolean(m.Unsupervised) },
	"method":          func(r result, m *peer.Model) error { return r.strings(m.Options.Method) },
	"family":          func(r result, m *peer.Model) error { return r.strings(m.Families()...) },
	"dispersion":      func(r result, m *peer.Model) error { return r.floats(m.Dispersion) },
	"selection":       func(r result, m *peer.Model) error { return r.strings(m.Selection) },
	"blend":           func(r result, m *peer.Model) error { return r.floats(m.Blend) },
	"options":         exportOptions,
	"predictor_names": func(r result, m *peer.Model) error { return r.strings(m.PredictorNames...) },
	"response_names":  func(r result, m *peer.Model) error { return r.strings(m.ResponseNames...) },
	"support":         func(r result, m *peer.Model) error { return r.integers(m.Support...) },
	"support_scale":   func(r result, m *peer.Model) error { return r.floats(m.SupportScale) },
	"response_scale":  func(r result, m *peer.Model) error { return r.floats(m.ResponseScale) },
	"intercept":       func(r result, m *peer.Model) error { return r.floats(m.Intercept) },
	"coef": func(r result, m *peer.Model) error {
		return r.computed("the coefficient matrix", m.NumPredictors, m.NumResponses, m.Coef)
	},
	"controls":        func(r result, m *peer.Model) error { return r.integers(m.Controls...) },
	"control_coef":    func(r result, m *peer.Model) error { return r.lists(m.ControlCoef, m.NumResponses) },
	"covariate_coef":  func(r result, m *peer.Model) error { return r.lists(m.CovariateCoef, m.NumResponses) },
	"covariate_names": func(r result, m *peer.Model) error { return r.strings(m.CovariateNames...) },
	"covariate_columns": func(r result, m *peer.Model) error {
		columns, _ := m.CovariateLevels()
		return r.strings(columns...)
	},
	"covariate_levels": func(r result, m *peer.Model) error {
		_, levels := m.CovariateLevels()
		return r.strings(levels...)
	},
	"alleles":         func(r result, m *peer.Model) error { return r.pairs(m.Alleles) },
	"has_offset":      func(r result, m *peer.Model) error { return r.boolean(m.HasOffset) },
	"residual_df":     func(r result, m *peer.Model) error { return r.floats(m.ResidualDF) },
	"residual_sd":     func(r result, m *peer.Model) error { return r.floats(m.ResidualSD) },
	"singular_values": func(r result, m *peer.Model) error { return r.floats(m.SingularValues) },
	"warnings": func(r result, m *peer.Model) error {
		return r.strings(each(m.Warnings, func(w peer.Warning) string { return w.Message })...)
	},
	"warning_kinds": func(r result, m *peer.Model) error {
		return r.strings(each(m.Warnings, func(w peer.Warning) string { return w.Kind })...)
	},
	"specific_size": func(r result, m *peer.Model) error {
		sizes := make([]int, m.NumResponses)
		for _, own := range m.Specific {
			sizes[own.Response] = len(own.Predictors)
		}
		return r.integers(sizes...)
	},
	"specific_predictors": func(r result, m *peer.Model) error {
		return r.integers(slices.Concat(each(m.Specific, func(s peer.SpecificEffects) []int { return s.Predictors })...)...)
	},
	"specific_effects": func(r result, m *peer.Model) error {
		return r.floats(slices.Concat(each(m.Specific, func(s peer.SpecificEffects) []float64 { return s.Effects })...))
	},
	"cv_ranks":      func(r result, m *peer.Model) error { return r.integers(rankCV(m).Ranks...) },
	"cv_error":      func(r result, m *peer.Model) error { return r.lists(rankCV(m).Error, len(rankCV(m).Ranks)) },
	"cv_mean_error": func(r result, m *peer.Model) error { return r.floats(rankCV(m).MeanError) },
	"cv_fold_id":    func(r result, m *peer.Model) error { return r.integers(rankCV(m).FoldID...) },
}

// factors is all those of a model, with the specific effects among them.
type factors struct {
	*peer.Factors
	model *peer.Model
}

// factorResults have an entry for every factor, so they form those of the specific effects.
var factorResults = map[string]func(result, factors) error{
	"support_U": func(r result, f factors) error { return r.lists(f.U, len(f.model.Support)) },
	"U":         exportU,
	"V":         func(r result, f factors) error { return r.lists(f.V, f.model.NumResponses) },
	"d":         func(r result, f factors) error { return r.floats(f.D) },
	"lambda":    func(r result, f factors) error { return r.floats(f.Lambda) },
	"ranked_size": func(r result, f factors) error {
		return r.integers(each(rankedWeights(f), func(factor []rankedWeight) int { return len(factor) })...)
	},
	"ranked_predictors": func(r result, f factors) error {
		return r.integers(eachRanked(f, func(w rankedWeight) int { return w.predictor })...)
	},
	"ranked_weights": func(r result, f factors) error {
		return r.floats(eachRanked(f, func(w rankedWeight) float64 { return w.weight }))
	},
	"ranked_scaled": func(r result, f factors) error {
		return r.floats(eachRanked(f, func(w rankedWeight) float64 { return w.scaled }))
	},
	"path_chosen": func(r result, f factors) error {
		return r.integers(each(f.Paths, func(p peer.Path) int { return p.Chosen })...)
	},
	"path_measure": func(r result, f factors) error {
		return r.strings(each(f.Paths, func(p peer.Path) string { return p.Measure })...)
	},
}

var pathResults = map[string]func(result, *peer.Path) error{
	"path_lambda":    func(r result, p *peer.Path) error { return r.floats(p.Lambda) },
	"path_criterion": func(r result, p *peer.Path) error { return r.floats(p.Criterion) },
	"path_nonzero":   func(r result, p *peer.Path) error { return r.integers(p.Nonzero...) },
	"path_support":   func(r result, p *peer.Path) error { return r.integers(p.Support...) },
	"path_weights":   func(r result, p *peer.Path) error { return r.lists(p.Weights, len(p.Support)) },
}

func exportNamed(r result, model *peer.Model, name string) error {
	if export, ok := modelResults[name]; ok {
		return export(r, model)
	}
	if export, ok := inferenceResults[name]; ok {
		if err := model.CheckInference(); err != nil {
			return err
		}
		return export(r, model)
	}
	if export, ok := factorResults[name]; ok {
		formed, err := model.Factors()
		if err != nil {
			return err
		}
		return export(r, factors{formed, model})
	}
	kind, factor, _ := strings.Cut(name, "/")
	export, ok := pathResults[kind]
	if !ok {
		return arrowin.ValueError(fmt.Sprintf("unknown result %.60q; peer.h lists the valid ones", name))
	}
	k, err := strconv.Atoi(factor)
	if err != nil || k < 0 || k >= model.Rank() {
		return arrowin.ValueError(fmt.Sprintf("result %.60q needs a factor after the slash, counted from 0; the rank is %d",
			name, model.Rank()))
	}
	formed, err := model.Factors()
	if err != nil {
		return err
	}
	return export(r, &formed.Paths[k])
}

func exportOptions(r result, model *peer.Model) error {
	text, err := json.Marshal(model.Options)
	if err != nil {
		return err
	}
	return r.strings(string(text))
}

func exportU(r result, f factors) error {
	model := f.model
	dst, err := r.matrix("U", model.Rank(), model.NumPredictors)
	if err != nil {
		return err
	}
	clear(dst)
	for k, weights := range f.U {
		for i, weight := range weights {
			dst[k*model.NumPredictors+model.Support[i]] = weight
		}
	}
	return nil
}

// rankCV is empty unless the rank was cross-validated.
func rankCV(model *peer.Model) *peer.RankCV {
	if model.RankCV == nil {
		return new(peer.RankCV)
	}
	return model.RankCV
}

func each[T, U any](items []T, pick func(T) U) []U {
	picked := make([]U, len(items))
	for i, item := range items {
		picked[i] = pick(item)
	}
	return picked
}

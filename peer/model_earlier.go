package peer

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/model/modelfile"
)

// This file opens the models of formats 1 to 3. Nothing new belongs in it.

// earlierSections lists those that are read, but no longer written.
func (m *Model) earlierSections() []modelfile.Section {
	return []modelfile.Section{modelfile.Record(optionSections).As("options", &m.Options)}
}

func optionSections(o *Options) []modelfile.Section {
	override := modelfile.Optional(modelfile.Bool)
	return []modelfile.Section{
		modelfile.String.As("method", &o.Method),
		modelfile.String.As("rank_rule", &o.Rank.Rule),
		modelfile.Int.As("rank", &o.Rank.Value),
		modelfile.Int.As("max_rank", &o.MaxRank),
		modelfile.String.As("penalty", &o.Penalty),
		modelfile.Float.As("l1_ratio", &o.L1Ratio),
		modelfile.Float.As("gamma", &o.Gamma),
		modelfile.String.As("tuning", &o.Tuning),
		savedFloats.As("lam", (*[]float64)(&o.Lambda)),
		modelfile.Int.As("n_lambda", &o.NumLambda),
		modelfile.Float.As("lambda_min_ratio", &o.LambdaMinRatio),
		modelfile.Int.As("max_nonzero", &o.MaxNonzero),
		savedFloats.As("penalty_factor", (*[]float64)(&o.PenaltyFactor)),
		modelfile.List(modelfile.Record(columnSections)).As("controls", &o.Controls),
		override.As("fit_intercept", &o.FitIntercept),
		override.As("standardize", &o.Standardize),
		override.As("standardize_y", &o.StandardizeY),
		override.As("specific_effects", &o.SpecificEffects),
		override.As("p_values", &o.PValues),
		savedStrings.As("blocks", (*[]string)(&o.Blocks)),
		modelfile.Bool.As("orthogonal", &o.Orthogonal),
		modelfile.String.As("missing_x", &o.MissingX),
		modelfile.Float.As("tol", &o.Tol),
		modelfile.Int.As("max_iter", &o.MaxIter),
		modelfile.Int.As("n_folds", &o.NumFolds),
		savedInts.As("fold_id", &o.FoldID),
		modelfile.Uint64.As("random_state", &o.RandomState),
		modelfile.Bool.As("keep_path", &o.KeepPath),
		modelfile.Int.As("n_threads", &o.Threads),
		modelfile.Int.As("max_gather_bytes", &o.MaxGatherBytes),
		modelfile.Bool.As("verbose", &o.Verbose),
		savedStrings.As("family", (*[]string)(&o.Family)),
		modelfile.List(savedStrings).As("levels", &o.Levels),
	}
}

func columnSections(c *Column) []modelfile.Section {
	return []modelfile.Section{
		modelfile.Bool.As("named", &c.Named),
		modelfile.String.As("name", &c.Name),
		modelfile.Int.As("index", &c.Index),
	}
}

// migrateSignals lists the responses for the signals of an earlier release, which has only their effects.
// By Bonferroni's bound, the chance that it lists any that does not move is 5%.
func migrateSignals(m *Model) {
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
				s.Responses = append(s.Responses, MovedResponse{Response: j, Probability: 1 - level, Effect: effect, EffectSD: s.EffectSD[j]})
			}
		}
		m.Inference.Signals[i] = s
	}
}

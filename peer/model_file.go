package peer

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/family"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/modelfile"
)

// MarshalBinary writes the model in the format of docs/model-format.md. Equal models give
// equal bytes. Everything is kept but Options.Progress and Options.LazyFactors.
func (m *Model) MarshalBinary() (data []byte, err error) {
	defer fault.Recover(&err)
	if m == nil {
		return nil, fault.Value("the model is nil")
	}
	m = m.lean().withLocalEffects(func(Signal) (effect, sd []float64) { return nil, nil })
	// What could not be loaded must not replace a file that can.
	if flaw := firstFlaw(m); flaw != "" {
		return nil, fault.Value("the model is not a valid fit: %s", flaw)
	}
	return modelfile.Encode(formatOf(m), m.sections())
}

// formatOf returns the earliest format whose readers would predict the same. Those skip the sections that they do not know.
func formatOf(m *Model) uint32 {
	switch {
	case len(m.Specific) > 0 || len(m.CovariateCoef) > 0 || m.hasLocalSignals():
		return modelfile.Specific
	case !family.List(m.Options.Family).Linear():
		return modelfile.Linked
	}
	return modelfile.Linear
}

// UnmarshalBinary replaces m with a copy of the model in data. If data is damaged or from a
// newer release, it returns an ErrModel and leaves m as it was.
func (m *Model) UnmarshalBinary(data []byte) (err error) {
	defer fault.Recover(&err)
	if m == nil {
		return fault.Value("the model is nil")
	}
	var decoded Model
	if err := modelfile.Decode(data, decoded.sections()); err != nil {
		return err
	}
	if flaw := firstFlaw(&decoded); flaw != "" {
		return modelfile.Damaged("%s", flaw)
	}
	migrateSignals(&decoded)
	decoded.Options.LazyFactors = m.Options.LazyFactors
	asked, err := decoded.asAsked()
	if err != nil {
		return err
	}
	*m = *asked
	return nil
}

// Save writes the model atomically: after a failure an earlier file at path is whole.
// It follows a symbolic link, and keeps the permissions of the file that it replaces.
func (m *Model) Save(path string) (err error) {
	defer fault.Recover(&err)
	data, err := m.MarshalBinary()
	if err == nil {
		err = modelfile.WriteFile(path, data)
	}
	if err != nil {
		return fmt.Errorf("cannot save to %q: %w", path, err)
	}
	return nil
}

// Load reads a model that this or an earlier release saved, in any language.
func Load(path string) (model *Model, err error) {
	model = new(Model)
	if err := model.ReadFile(path); err != nil {
		return nil, err
	}
	return model, nil
}

// ReadFile is Load into m, in the way of UnmarshalBinary.
func (m *Model) ReadFile(path string) (err error) {
	defer fault.Recover(&err)
	data, err := modelfile.ReadFile(path)
	if err == nil {
		err = m.UnmarshalBinary(data)
	}
	if err != nil {
		return fmt.Errorf("cannot load %q: %w", path, err)
	}
	return nil
}

var (
	savedInts    = modelfile.List(modelfile.Int)
	savedFloats  = modelfile.List(modelfile.Float)
	savedRows    = modelfile.List(savedFloats)
	savedStrings = modelfile.List(modelfile.String)
)

// The names and types of the sections below are the format: add to them, but change none.

func (m *Model) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.Record((*Options).sections).As("options", &m.Options),
		modelfile.Int.As("n_samples", &m.NumSamples),
		modelfile.Int.As("n_predictors", &m.NumPredictors),
		modelfile.Int.As("n_responses", &m.NumResponses),
		savedStrings.As("predictor_names", &m.PredictorNames),
		savedStrings.As("response_names", &m.ResponseNames),
		modelfile.Bool.As("unsupervised", &m.Unsupervised),
		savedInts.As("support", &m.Support),
		savedFloats.As("support_scale", &m.SupportScale),
		savedRows.As("u", &m.U),
		savedFloats.As("d", &m.D),
		savedRows.As("v", &m.V),
		modelfile.List(modelfile.Record((*SpecificEffects).sections)).As("specific", &m.Specific),
		savedFloats.As("intercept", &m.Intercept),
		savedInts.As("controls", &m.Controls),
		savedRows.As("control_coef", &m.ControlCoef),
		savedRows.As("covariate_coef", &m.CovariateCoef),
		savedStrings.As("covariate_names", &m.CovariateNames),
		savedFloats.As("covariate_centre", &m.state.CovariateCentre),
		savedFloats.As("covariate_means", &m.state.CovariateMeans),
		modelfile.List(modelfile.Record(alleleSections)).As("alleles", &m.Alleles),
		modelfile.Bool.As("has_offset", &m.HasOffset),
		savedFloats.As("residual_df", &m.ResidualDF),
		savedFloats.As("residual_sd", &m.ResidualSD),
		modelfile.String.As("selection", &m.Selection),
		savedFloats.As("blend", &m.Blend),
		savedFloats.As("lambda", &m.Lambda),
		modelfile.List(modelfile.Record((*Path).sections)).As("paths", &m.Paths),
		savedFloats.As("singular_values", &m.SingularValues),
		modelfile.Optional(modelfile.Record((*RankCV).sections)).As("rank_cv", &m.RankCV),
		modelfile.Bool.As("converged", &m.Converged),
		modelfile.Int.As("iterations", &m.Iterations),
		modelfile.Int.As("passes", &m.Passes),
		modelfile.List(modelfile.Record((*Warning).sections)).As("warnings", &m.Warnings),
		savedFloats.As("support_centre", &m.state.SupportCentre),
		savedFloats.As("control_centre", &m.state.ControlCentre),
		savedFloats.As("predictor_means", &m.state.PredictorMeans),
		savedFloats.As("response_centre", &m.state.ResponseCentre),
		savedRows.As("noise_loadings", &m.state.Noise.Loadings),
		savedFloats.As("noise_sd", &m.state.Noise.SD),
		savedFloats.As("error_sd", &m.state.ErrorSD),
		savedRows.As("fill_weights", &m.state.FillWeights),
		savedRows.As("fill_loadings", &m.state.FillLoadings),
		savedRows.As("fill_level", &m.state.FillLevel),
		savedFloats.As("fill_least", &m.state.FillLeast),
		savedFloats.As("fill_most", &m.state.FillMost),
		savedFloats.As("response_scale", &m.ResponseScale),
		savedFloats.As("factor_scale", &m.FactorScale),
		modelfile.Optional(modelfile.Record((*Inference).sections)).As("inference", &m.Inference),
		savedFloats.As("dispersion", &m.Dispersion),
		savedFloats.As("link_ceiling", &m.state.LinkCeiling),
		savedFloats.As("spread_level", &m.state.SpreadLevel),
		savedFloats.As("spread_slope", &m.state.SpreadSlope),
		modelfile.Int.As("seem_binary", &m.seemBinary),
		modelfile.Int.As("seem_counts", &m.seemCounts),
	}
}

func alleleSections(pair *[2]string) []modelfile.Section {
	return []modelfile.Section{modelfile.String.As("a1", &pair[0]), modelfile.String.As("a2", &pair[1])}
}

func (s *SpecificEffects) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.Int.As("response", &s.Response),
		savedInts.As("predictors", &s.Predictors),
		savedFloats.As("effects", &s.Effects),
		modelfile.Float.As("scale", &s.Scale),
	}
}

func (i *Inference) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.List(modelfile.Record((*Signal).sections)).As("signals", &i.Signals),
		savedInts.As("candidates", &i.Candidates),
		savedFloats.As("inclusion", &i.Inclusion),
		savedFloats.As("log10_p_values", &i.Log10PValues),
		savedFloats.As("expected_score", &i.ExpectedScore),
	}
}

func (s *Signal) sections() []modelfile.Section {
	return []modelfile.Section{
		savedInts.As("predictors", &s.Predictors),
		savedFloats.As("probabilities", &s.Probabilities),
		savedFloats.As("effect", &s.Effect),
		savedFloats.As("effect_sd", &s.EffectSD),
		modelfile.Float.As("scale", &s.Scale),
		modelfile.Float.As("log_odds", &s.LogOdds),
		modelfile.Int.As("factor", &s.Factor),
		modelfile.List(modelfile.Record((*MovedResponse).sections)).As("responses", &s.Responses),
		modelfile.Float.As("purity", &s.Purity),
		modelfile.Bool.As("local", &s.Local),
	}
}

func (r *MovedResponse) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.Int.As("response", &r.Response),
		modelfile.Float.As("probability", &r.Probability),
		modelfile.Float.As("effect", &r.Effect),
		modelfile.Float.As("effect_sd", &r.EffectSD),
	}
}

func (p *Path) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.String.As("measure", &p.Measure),
		savedFloats.As("lambda", &p.Lambda),
		savedFloats.As("criterion", &p.Criterion),
		savedInts.As("nonzero", &p.Nonzero),
		modelfile.Int.As("chosen", &p.Chosen),
		savedInts.As("support", &p.Support),
		savedRows.As("weights", &p.Weights),
	}
}

func (cv *RankCV) sections() []modelfile.Section {
	return []modelfile.Section{
		savedInts.As("ranks", &cv.Ranks),
		savedRows.As("error", &cv.Error),
		savedFloats.As("mean_error", &cv.MeanError),
		savedInts.As("fold_id", &cv.FoldID),
	}
}

func (w *Warning) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.String.As("kind", &w.Kind),
		modelfile.String.As("message", &w.Message),
	}
}

func (o *Options) sections() []modelfile.Section {
	override := modelfile.Optional(modelfile.Bool)
	return []modelfile.Section{
		modelfile.String.As("method", &o.Method),
		modelfile.String.As("rank_rule", &o.Rank.rule),
		modelfile.Int.As("rank", &o.Rank.value),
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
		modelfile.List(modelfile.Record((*Column).sections)).As("controls", &o.Controls),
		override.As("fit_intercept", &o.FitIntercept),
		override.As("standardize", &o.Standardize),
		override.As("standardize_y", &o.StandardizeY),
		override.As("specific_effects", &o.SpecificEffects),
		override.As("p_values", &o.PValues),
		modelfile.List(modelfile.String).As("blocks", &o.Blocks),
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
		savedStrings.As("family", &o.Family),
		modelfile.List(savedStrings).As("levels", &o.Levels),
	}
}

func (c *Column) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.Bool.As("named", &c.named),
		modelfile.String.As("name", &c.name),
		modelfile.Int.As("index", &c.index),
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
				s.Responses = append(s.Responses, MovedResponse{j, 1 - level, effect, s.EffectSD[j]})
			}
		}
		m.Inference.Signals[i] = s
	}
}

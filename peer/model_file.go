package peer

import (
	"fmt"

	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/sys/fault"
)

// MarshalBinary writes the model in the format of docs/model-format.md. Equal models give
// equal bytes. Everything is kept but Options.Progress.
func (m *Model) MarshalBinary() (data []byte, err error) {
	defer fault.Recover(&err)
	if m == nil {
		return nil, fault.Value("the model is nil")
	}
	// What could not be loaded must not replace a file that can.
	if flaw := firstFlaw(m); flaw != "" {
		return nil, fault.Value("the model is not a valid fit: %s", flaw)
	}
	return modelfile.Encode(m.sections())
}

// UnmarshalBinary replaces m with a copy of the model in data. If data is damaged or from a
// newer release, it returns an ErrModel and leaves m as it was.
func (m *Model) UnmarshalBinary(data []byte) (err error) {
	defer fault.Recover(&err)
	if m == nil {
		return fault.Value("the model is nil")
	}
	var decoded Model
	if err := modelfile.Decode(data, append(decoded.sections(), decoded.earlierSections()...)); err != nil {
		return err
	}
	if flaw := firstFlaw(&decoded); flaw != "" {
		return modelfile.Damaged("%s", flaw)
	}
	migrateSignals(&decoded)
	*m = decoded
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
	savedMap     = modelfile.Optional(modelfile.Record(mapSections))
	// Unlike Options, Settings has no strict reader, so an option of a later release is skipped.
	savedOptions = modelfile.JSON[options.Settings]()
)

// The names and types of the sections below are the format: add to them, but change none.

func (m *Model) sections() []modelfile.Section {
	return []modelfile.Section{
		savedOptions.As("options_json", (*options.Settings)(&m.Options)),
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
		modelfile.List(modelfile.Record(specificSections)).As("specific", &m.Specific),
		savedFloats.As("intercept", &m.Intercept),
		savedInts.As("controls", &m.Controls),
		savedRows.As("control_coef", &m.ControlCoef),
		savedRows.As("covariate_coef", &m.CovariateCoef),
		savedStrings.As("covariate_names", &m.CovariateNames),
		modelfile.List(modelfile.Record(covariateSections)).As("covariates", &m.Covariates),
		savedFloats.As("covariate_scale", &m.state.CovariateScale),
		savedFloats.As("covariate_centre", &m.state.CovariateCentre),
		savedFloats.As("covariate_means", &m.state.CovariateMeans),
		modelfile.List(modelfile.Record(alleleSections)).As("alleles", &m.Alleles),
		savedMap.As("predictor_map", &m.PredictorMap),
		savedMap.As("response_map", &m.ResponseMap),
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
		modelfile.List(modelfile.Record(warningSections)).As("warnings", &m.Warnings),
		savedFloats.As("support_centre", &m.state.SupportCentre),
		savedFloats.As("control_centre", &m.state.ControlCentre),
		savedFloats.As("predictor_means", &m.state.PredictorMeans),
		savedFloats.As("response_centre", &m.state.ResponseCentre),
		savedRows.As("noise_loadings", &m.state.Noise.Loadings),
		savedFloats.As("noise_sd", &m.state.Noise.SD),
		savedFloats.As("error_sd", &m.state.ErrorSD),
		savedUncertainty.As("uncertainty", &m.state.Uncertainty),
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

func covariateSections(c *Covariate) []modelfile.Section {
	return []modelfile.Section{
		modelfile.String.As("name", &c.Name),
		savedStrings.As("levels", &c.Levels),
		modelfile.Bool.As("reference", &c.Reference),
	}
}

func alleleSections(pair *[2]string) []modelfile.Section {
	return []modelfile.Section{modelfile.String.As("a1", &pair[0]), modelfile.String.As("a2", &pair[1])}
}

func mapSections(m *Map) []modelfile.Section {
	return []modelfile.Section{savedStrings.As("chromosome", &m.Chromosomes), savedFloats.As("position", (*[]float64)(&m.Positions))}
}

func specificSections(s *SpecificEffects) []modelfile.Section {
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
		modelfile.List(modelfile.Record((*Response).sections)).As("responses", &i.Responses),
	}
}

func (r *Response) sections() []modelfile.Section {
	return []modelfile.Section{
		modelfile.Int.As("n_observed", &r.Observed),
		modelfile.Float.As("heritability", &r.Heritability),
		modelfile.Float.As("expected_gain", &r.ExpectedGain),
		modelfile.Float.As("probability", &r.Probability),
		modelfile.Int.As("predictor", &r.Predictor),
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
		modelfile.Float.As("df", &r.DF),
		modelfile.Float.As("explained", &r.Explained),
		modelfile.Int.As("hidden_factors", &r.HiddenFactors),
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

func warningSections(w *Warning) []modelfile.Section {
	return []modelfile.Section{
		modelfile.String.As("kind", &w.Kind),
		modelfile.String.As("message", &w.Message),
	}
}

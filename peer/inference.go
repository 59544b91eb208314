package peer

import (
	"math"

	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/sys/fault"
)

// Inference says which predictors matter, and how well the model should predict.
type Inference struct {
	// Signals is ordered by evidence, strongest first.
	Signals []Signal `file:"signals"`
	// Inclusion[i] is the probability that predictor Candidates[i] has an effect of its own, beyond
	// the background of many weak ones. Candidates ascends; for any other it is negligible.
	Candidates []int     `file:"candidates" shape:"candidates" in:"[0,p)" is:"ascending"`
	Inclusion  []float64 `file:"inclusion" shape:"candidates" in:"[0,certain]"`
	// Log10PValues holds, for each predictor, the base-10 logarithm of the p-value of its having no association with any
	// response. It is NaN for a control and 0 for a constant, and nil if Options.PValues is false or an earlier release fitted the model.
	Log10PValues []float64 `file:"log10_p_values" shape:"p" in:"(-inf,0]" is:"optional,gappy"`
	// ExpectedScore estimates what Score would give each response on new rows.
	ExpectedScore []float64 `file:"expected_score" shape:"q" in:"(-inf,1]"`
	// Responses has an entry for each. It is nil in a compact model, and if an earlier release fitted the model.
	Responses []Response `file:"responses" shape:"q" is:"optional"`
}

// Response is what a fit says of one response. Model.Summary tabulates it, with q-values.
type Response struct {
	// Observed counts its rows.
	Observed int `file:"n_observed"`
	// Heritability is the share of its variance beside the covariates that X accounts for, or NaN if nothing could be tested.
	Heritability float64 `file:"heritability" in:"[0,certain]" is:"gappy"`
	// ExpectedGain is its ExpectedScore less that of the covariates and controls alone.
	ExpectedGain float64 `file:"expected_gain"`
	// Probability is that of its having an effect, which with a ResponseMap means a local one.
	Probability float64 `file:"probability" in:"[0,certain]"`
	// Predictor is the likeliest to hold that effect, or -1.
	Predictor int `file:"predictor" in:"[-1,p)"`
}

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

// Signal is a credible set: the fewest predictors that hold one real effect with probability 0.95.
// Where several responses show the effect, it is the union of their sets.
type Signal struct {
	// Predictors are in the order of their Probabilities, which descend.
	Predictors    []int     `file:"predictors" shape:"members" in:"[0,p)"`
	Probabilities []float64 `file:"probabilities" shape:"members" in:"[0,certain]"`
	// Effect holds the change in each response for one unit of the first predictor, and EffectSD
	// its standard error. Scale is the standard deviation of that predictor.
	// A Local signal has neither list; Model.SignalEffects forms them.
	Effect   []float64 `file:"effect" shape:"q" with:"EffectSD"`
	EffectSD []float64 `file:"effect_sd" shape:"q" in:"[0,inf)" with:"Effect"`
	Scale    float64   `file:"scale" in:"[0,inf)"`
	// LogOdds is the log of the odds that the effect exists.
	LogOdds float64 `file:"log_odds" in:"[-inf,inf]"`
	// Factor is the factor that the signal mostly drives, among those of Model.Factors, or NoFactor.
	Factor int `file:"factor" in:"[-1,rank)"`
	// Responses lists those that it moves, each with a probability of at least 0.95, in ascending order.
	Responses []MovedResponse `file:"responses" is:"ascending"`
	// Purity is the least absolute correlation between two of the predictors. It is 0 if an earlier release fitted the model.
	Purity float64 `file:"purity" in:"[0,certain]"`
	// Local says that only the searches of its Responses have found it. Its effect on any other is given as 0.
	Local bool `file:"local"`
}

// MovedResponse is a signal's effect on a response that it moves.
type MovedResponse struct {
	Response int `file:"response" in:"[0,q)"`
	// Probability is that of the signal's moving this response.
	Probability float64 `file:"probability" in:"[0,certain]"`
	// Effect and EffectSD are as in Signal.
	Effect   float64 `file:"effect"`
	EffectSD float64 `file:"effect_sd" in:"[0,inf)"`
	// DF is the degrees of freedom of Effect / EffectSD, and Explained the effect's share of the response's variance
	// beside the covariates. Both are 0 if an earlier release fitted the model.
	DF        float64 `file:"df" in:"[0,inf)"`
	Explained float64 `file:"explained" in:"[0,1]"`
	// HiddenFactors counts those that the effect was estimated beside.
	HiddenFactors int `file:"hidden_factors" in:"[0,q]"`
}

// NoFactor is the Factor of a signal that drives none, as in a model of rank 0.
const NoFactor = -1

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

package estimate

import "peerreg/peer/internal/linalg/thin"

// Inference is the findings, and how well the fit should predict.
type Inference struct {
	Findings
	// Error holds each response's expected squared error on a new row.
	Error []float64
	// Under a Likelihood, Links takes its place: the linear predictors, less the offsets, on the listed Rows while they were held out.
	Rows  []int
	Links thin.Block
}

// Findings is peer.Inference. Its tags, and those of its parts, are those of package modelfile. A method leaves out what
// follows from the whole model: ExpectedScore, a signal's Scale, Factor and Local, and a response's Observed and ExpectedGain.
type Findings struct {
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
	// Responses has an entry for each. A method leaves it nil where nothing could be tested.
	// A model has none if it is compact, or if an earlier release fitted it.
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
	Responses []Moved `file:"responses" is:"ascending"`
	// Purity is the least absolute correlation between two of the predictors. It is 0 if an earlier release fitted the model.
	Purity float64 `file:"purity" in:"[0,certain]"`
	// Local says that only the searches of its Responses have found it. Its effect on any other is given as 0.
	Local bool `file:"local"`
}

// Moved is a signal's effect on a response that it moves.
type Moved struct {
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

// Uncertainty says how a response's error variance on a new row differs from its mean over the observed entries, σ².
// For the row's distance d from the rows of the fit, and its fixed columns z, which are 1, the centred controls and the centred covariates, it is
//
//	Inflation² (σ² (1 + DistanceShare (d − 1) + FixedShare (‖Fixed z‖² − 1)) + Σ (Unknown · z)²).
//
// It holds no row of the fit. The zero value gives every row σ². The tags are those of package modelfile.
type Uncertainty struct {
	// For the centred row x on the model's support, d = Σ_i (Scale[i] x[i])² − Σ_k (Directions[k] · x)². Its mean is 1.
	Scale      []float64  `file:"scale" shape:"s" in:"[0,inf)" with:"Inflation"`
	Directions thin.Block `file:"directions" shape:",s"`
	Fixed      thin.Block `file:"fixed" shape:",fixed"`
	// These have an entry for each response.
	Inflation     []float64 `file:"inflation" shape:"q" in:"[1,inf)" is:"optional"`
	DistanceShare []float64 `file:"distance_share" shape:"q" in:"[0,1]" with:"Inflation"`
	FixedShare    []float64 `file:"fixed_share" shape:"q" in:"[0,1]" with:"Inflation"`
	// Unknown[u] is an effect of the fixed columns that the observed rows of response UnknownFor[u] say little or nothing about.
	Unknown    thin.Block `file:"unknown" shape:"unknowns,fixed"`
	UnknownFor []int      `file:"unknown_for" shape:"unknowns" in:"[0,q)"`
}

package peer

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// Model is a fit, in the caller's units: Y ≈ Intercept + X C + covariates CovariateCoef, where
// C = U diag(D) Vᵀ plus the Specific effects and the rows of the controls. Under Options.Family, that is on each response's link scale.
//
// D descends, each V[k] has unit length and its entry of largest size is positive.
// Treat the fields as read-only; any number of goroutines may then share a Model.
//
// The tags are the model's format, and the rules that a load holds it to. Add to them, but change none.
type Model struct {
	// Options holds the options in force, with the method's defaults filled in.
	Options Options `file:"-"`

	NumSamples    int `file:"n_samples" in:"[0,widest]"`
	NumPredictors int `file:"n_predictors" in:"[0,widest]"`
	NumResponses  int `file:"n_responses" in:"[1,widest]"`
	// The names are nil where the data had none.
	PredictorNames []string `file:"predictor_names" shape:"p" is:"optional"`
	ResponseNames  []string `file:"response_names" shape:"q" is:"optional"`
	// Unsupervised marks a fit with no X, whose predictors are the rows of Y.
	Unsupervised bool `file:"unsupervised"`

	// Support lists, in ascending order, the predictors with a weight in some factor.
	Support []int `file:"support" shape:"s" in:"[0,p)" is:"ascending"`
	// SupportScale holds their standard deviations, which make weights comparable.
	SupportScale []float64 `file:"support_scale" shape:"s" in:"[0,inf)"`
	D            []float64 `file:"d" shape:"r" in:"[0,inf)"`
	// U[k][i] is the weight of predictor Support[i] in factor k.
	U [][]float64 `file:"u" shape:"r,s"`
	// V[k][j] is the loading of response j on factor k.
	V         [][]float64 `file:"v" shape:"r,q"`
	Intercept []float64   `file:"intercept" shape:"q"`
	// ResponseScale and FactorScale hold the standard deviations of the responses and of the factors,
	// which make loadings comparable. They are nil in some models of format 1.
	ResponseScale []float64 `file:"response_scale" shape:"q" in:"[0,inf)" with:"Inference"`
	FactorScale   []float64 `file:"factor_scale" shape:"r" in:"[0,inf)" with:"Specific"`
	// Specific lists the effects on single responses, in ascending order of the responses. Factors
	// gives each entry as one more factor.
	Specific []SpecificEffects `file:"specific" is:"ascending"`
	// ControlCoef[c][j] is the effect on response j of predictor Controls[c]; Controls ascends.
	Controls    []int       `file:"controls" shape:"c" in:"[0,p)" is:"ascending"`
	ControlCoef [][]float64 `file:"control_coef" shape:"c,q"`
	// Covariates says how each column of Extras.Covariates is coded. It is nil in a model of format 3.
	Covariates []Covariate `file:"covariates"`
	// CovariateCoef[c][j] is the effect on response j of the coded column c. Those are named in CovariateNames,
	// where an indicator is "sex[male vs female]".
	CovariateCoef  [][]float64 `file:"covariate_coef" shape:"z,q"`
	CovariateNames []string    `file:"covariate_names" shape:"z" is:"optional"`
	// Alleles is Matrix.Alleles of the fit's X.
	Alleles [][2]string `file:"alleles" shape:"p" is:"optional"`
	// PredictorMap and ResponseMap have a row for each column of X and of Y, and no Names. They are nil where the fit had none.
	PredictorMap *Map `file:"predictor_map"`
	ResponseMap  *Map `file:"response_map"`
	// HasOffset says that the fit had an offset other than zero, which later calls need too.
	HasOffset bool `file:"has_offset"`
	// ResidualDF holds each response's observed rows less its effective number of coefficients, and ResidualSD
	// is √(Σ w r² / ResidualDF), or 0 if none are left. Under a family, r is the Pearson residual.
	// Both are nil for a fit with no X, and for a model that an earlier release fitted.
	ResidualDF []float64 `file:"residual_df" shape:"q" in:"[0,inf)" with:"ResidualSD"`
	ResidualSD []float64 `file:"residual_sd" shape:"q" in:"[0,inf)" with:"ResidualDF"`

	// Dispersion holds each response's variance over that which its family gives its mean, and for "student"
	// its squared scale. It is nil if every response is Gaussian.
	Dispersion []float64 `file:"dispersion" shape:"q" in:"[0,inf)" with:"LinkCeiling"`

	// Inference is nil for the paper's method, a fit with no X, and some models of format 1.
	Inference *Inference `file:"inference"`

	// Selection says how U was chosen: "penalised", "subset" or "blend".
	Selection string `file:"selection"`
	// Blend holds the shares in a blend of the strong effects over the background, the group lasso and the
	// background alone, and a zero; it is otherwise nil. Without an Inference they are those of an early
	// model of format 1: of the subset, group, ridge and lasso fits.
	Blend []float64 `file:"blend" shape:"shares" is:"optional"`
	// Lambda and Paths hold one entry per factor.
	Lambda []float64 `file:"lambda" shape:"r" in:"[-inf,inf]"`
	Paths  []Path    `file:"paths" shape:"r"`
	// SingularValues is the leading spectrum of Y from step one.
	SingularValues []float64 `file:"singular_values"`
	// RankCV is nil unless the rank was cross-validated.
	RankCV *RankCV `file:"rank_cv"`

	Converged bool `file:"converged"`
	// Iterations counts those of step one, or of the refined method. Passes counts the requests to X.
	Iterations int       `file:"iterations" in:"[0,inf)"`
	Passes     int       `file:"passes" in:"[0,inf)"`
	Warnings   []Warning `file:"warnings"`

	state state
}

// state is the part of a model that only serves to apply and describe it, and that its users do not see.
type state struct {
	// Predictions start from these centres, not from the intercept, so that a column with a huge mean loses no digits.
	SupportCentre   []float64 `file:"support_centre" shape:"s"`
	ControlCentre   []float64 `file:"control_centre" shape:"c"`
	CovariateCentre []float64 `file:"covariate_centre" shape:"z"`
	ResponseCentre  []float64 `file:"response_centre" shape:"q"`
	// CovariateScale holds standard deviations, by which a code for a missing value shows in a few new rows.
	CovariateScale []float64 `file:"covariate_scale" shape:"z" in:"[0,inf)" is:"optional"`
	// PredictorMeans fills the holes in X. It is nil unless missing_x is "mean".
	PredictorMeans []float64 `file:"predictor_means" shape:"p" is:"optional"`
	// These are the covariance of Y given X, as a factor.Model. Where Dispersion is set, it is that of the Pearson residuals.
	NoiseLoadings [][]float64 `file:"noise_loadings" shape:",q"`
	NoiseSD       []float64   `file:"noise_sd" shape:"q" in:"[0,inf)"`
	// ErrorSD is that of each response about its prediction. Where it is nil, the noise gives it.
	ErrorSD []float64 `file:"error_sd" shape:"q" in:"[0,inf)" is:"optional"`
	// Uncertainty says how that changes from row to row.
	Uncertainty estimate.Uncertainty `file:"uncertainty"`
	// Impute starts from the prediction plus a correction: the factors with the weights FillWeights on the support and
	// the loadings FillLoadings, plus FillLevel[0], plus the effects FillLevel[1:] of the controls and then the covariates.
	FillLoadings [][]float64 `file:"fill_loadings" shape:"corrections,q"`
	FillWeights  [][]float64 `file:"fill_weights" shape:"corrections,s"`
	FillLevel    [][]float64 `file:"fill_level" shape:"fixed,q" with:"FillLoadings"`
	// A filled value, less its offset, passes FillLeast or FillMost only as far as the prediction does.
	FillLeast []float64 `file:"fill_least" shape:"q" in:"[-inf,inf]" with:"FillMost"`
	FillMost  []float64 `file:"fill_most" shape:"q" in:"[-inf,inf]" with:"FillLeast"`
	// A count's dispersion is multiplied by SpreadLevel + SpreadSlope × its mean.
	SpreadLevel []float64 `file:"spread_level" shape:"q" in:"[0,inf)" with:"SpreadSlope"`
	SpreadSlope []float64 `file:"spread_slope" shape:"q" in:"[0,inf)" with:"SpreadLevel"`
	// SeemBinary and SeemCounts count the responses that look so, in a fit that was given no family.
	SeemBinary int `file:"seem_binary" in:"[0,inf)"`
	SeemCounts int `file:"seem_counts" in:"[0,inf)"`

	// Only models of formats 2 and 3 have these, and keep predicting as they did. CovariateMeans fills the holes in the
	// covariates. LinkCeiling bounds each linear predictor, less its offset, on the way to a mean.
	CovariateMeans []float64 `file:"covariate_means" shape:"z" is:"optional"`
	LinkCeiling    []float64 `file:"link_ceiling" shape:"q" in:"(-inf,inf]" is:"optional"`
}

func (s *state) noise() factor.Model { return factor.Model{Loadings: s.NoiseLoadings, SD: s.NoiseSD} }

// SpecificEffects is the sparse effects on one response that it shares with no other. They are a part of C.
type SpecificEffects struct {
	Response int `file:"response" in:"[0,q)"`
	// Predictors ascends, and Effects holds the change in the response for one unit of each.
	Predictors []int     `file:"predictors" shape:"effects" is:"ascending"`
	Effects    []float64 `file:"effects" shape:"effects"`
	// Scale is the standard deviation of their sum over the rows of the fit.
	Scale float64 `file:"scale" in:"(0,inf)"`
}

func (s SpecificEffects) weights() design.Weights {
	return design.Weights{Support: s.Predictors, Values: [][]float64{s.Effects}}
}

// Covariate is the Name of a column of covariates and, for a category, its Levels. Each level has an indicator,
// but for the first where Reference is set.
type Covariate = input.Covariate

// CovariateLevels returns, for each row of CovariateCoef, the name of its column of the covariates, and its level or "".
func (m *Model) CovariateLevels() (columns, levels []string) { return input.Coefficients(m.Covariates) }

// Path records the candidates that one factor's weights were chosen from.
type Path struct {
	// Measure names the criterion, such as "GIC".
	Measure string `file:"measure"`
	// Lambda, Criterion and Nonzero hold one entry per step, and at least one.
	Lambda    []float64 `file:"lambda" shape:"steps" in:"[-inf,inf]"`
	Criterion []float64 `file:"criterion" shape:"steps" in:"[-inf,inf]"`
	Nonzero   []int     `file:"nonzero" shape:"steps" in:"[0,inf)"`
	Chosen    int       `file:"chosen" in:"[0,steps)"`
	// Weights[step][i] is the weight of predictor Support[i], on the scale of Model.U.
	// Both are nil without Options.KeepPath.
	Support []int       `file:"support" shape:"entered" in:"[0,p)"`
	Weights [][]float64 `file:"weights" shape:"steps,entered" with:"Support"`
}

// RankCV records the cross-validation of the rank: the Error of each fold at each of the Ranks, its MeanError over
// the folds, and each row's FoldID, from 0, or -1 for a row that was left out.
type RankCV = method.RankCV

// Warning tells of something that a call survived but its user should know. Its Kind is "convergence", "rank", "data" or "memory".
type Warning = estimate.Warning

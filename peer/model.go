package peer

import (
	"peerreg/peer/internal/model/predict"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
)

// Model is a fit, in the caller's units: Y ≈ Intercept + X C + covariates CovariateCoef, where
// C = U diag(D) Vᵀ plus the Specific effects and the rows of the controls. Under Options.Family, that is on each response's link scale.
//
// D descends, each V[k] has unit length and its entry of largest size is positive.
// Treat the fields as read-only; any number of goroutines may then share a Model.
type Model struct {
	// Options holds the options in force, with the method's defaults filled in.
	Options Options

	NumSamples, NumPredictors, NumResponses int
	// The names are nil where the data had none.
	PredictorNames, ResponseNames []string
	// Unsupervised marks a fit with no X, whose predictors are the rows of Y.
	Unsupervised bool

	// Support lists, in ascending order, the predictors with a weight in some factor.
	Support []int
	// SupportScale holds their standard deviations, which make weights comparable.
	SupportScale []float64
	// U[k][i] is the weight of predictor Support[i] in factor k.
	U [][]float64
	D []float64
	// V[k][j] is the loading of response j on factor k.
	V         [][]float64
	Intercept []float64
	// ResponseScale and FactorScale hold the standard deviations of the responses and of the factors,
	// which make loadings comparable. They are nil in some models of format 1.
	ResponseScale, FactorScale []float64
	// Specific lists the effects on single responses, in ascending order of the responses. Factors
	// gives each entry as one more factor.
	Specific []SpecificEffects
	// ControlCoef[c][j] is the effect on response j of predictor Controls[c]; Controls ascends.
	Controls    []int
	ControlCoef [][]float64
	// Covariates says how each column of Extras.Covariates is coded. It is nil in a model of format 3.
	Covariates []Covariate
	// CovariateCoef[c][j] is the effect on response j of the coded column c. Those are named in CovariateNames,
	// where an indicator is "sex[male vs female]".
	CovariateCoef  [][]float64
	CovariateNames []string
	// Alleles is Matrix.Alleles of the fit's X.
	Alleles [][2]string
	// PredictorMap and ResponseMap have a row for each column of X and of Y, and no Names. They are nil where the fit had none.
	PredictorMap, ResponseMap *Map
	// HasOffset says that the fit had an offset other than zero, which later calls need too.
	HasOffset bool
	// ResidualDF holds each response's observed rows less its effective number of coefficients, and ResidualSD
	// is √(Σ w r² / ResidualDF), or 0 if none are left. Under a family, r is the Pearson residual.
	// Both are nil for a fit with no X, and for a model that an earlier release fitted.
	ResidualDF, ResidualSD []float64

	// Dispersion holds each response's variance over that which its family gives its mean, and for "student"
	// its squared scale. It is nil if every response is Gaussian.
	Dispersion []float64

	// Inference is nil for the paper's method, a fit with no X, and some models of format 1.
	Inference *Inference

	// Selection says how U was chosen: "penalised", "subset" or "blend".
	Selection string
	// Blend holds the shares in a blend of the strong effects over the background, the group lasso and the
	// background alone, and a zero; it is otherwise nil. Without an Inference they are those of an early
	// model of format 1: of the subset, group, ridge and lasso fits.
	Blend []float64
	// Lambda and Paths hold one entry per factor.
	Lambda []float64
	Paths  []Path
	// SingularValues is the leading spectrum of Y from step one.
	SingularValues []float64
	// RankCV is nil unless the rank was cross-validated.
	RankCV *RankCV

	Converged bool
	// Iterations counts those of step one, or of the refined method. Passes counts the requests to X.
	Iterations, Passes int
	Warnings           []Warning

	// state is what only the calls that apply the model need.
	state predict.State
	// seemBinary and seemCounts count the responses that look so, in a fit that was given no family.
	seemBinary, seemCounts int
}

// Covariate is the Name of a column of covariates and, for a category, its Levels. Each level has an indicator,
// but for the first where Reference is set.
type Covariate = input.Covariate

// CovariateLevels returns, for each row of CovariateCoef, the name of its column of the covariates, and its level or "".
func (m *Model) CovariateLevels() (columns, levels []string) { return input.Coefficients(m.Covariates) }

// Path records the candidates that one factor's weights were chosen from.
type Path struct {
	// Measure names the criterion, such as "GIC".
	Measure string
	// Lambda, Criterion and Nonzero hold one entry per step, and at least one.
	Lambda    []float64
	Criterion []float64
	Nonzero   []int
	Chosen    int
	// Weights[step][i] is the weight of predictor Support[i], on the scale of Model.U.
	// Both are nil without Options.KeepPath.
	Support []int
	Weights [][]float64
}

// RankCV records the cross-validation of the rank.
type RankCV struct {
	Ranks []int
	// Error[f][i] is the mean squared error at Ranks[i] over the observed entries of fold f,
	// and MeanError[i] its mean over the folds.
	Error     [][]float64
	MeanError []float64
	// FoldID holds each row's fold, from 0; -1 marks a row that was left out.
	FoldID []int
}

// Warning tells of something that a call survived but its user should know. Its Kind is "convergence", "rank", "data" or "memory".
type Warning = estimate.Warning

// Package predict applies a fitted model to rows: their factors, means, filled holes, scores and standard deviations.
// It aborts with an ErrValue for rows that do not suit the model.
//
// A result has a row for each row of X, and is stored row after row in dst, which is allocated if it is nil.
package predict

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Rule is what a model predicts by. A field with no comment is that of peer.Model. It borrows all of them.
type Rule struct {
	NumPredictors, NumResponses                   int
	PredictorNames, ResponseNames, CovariateNames []string
	Alleles                                       [][2]string
	Unsupervised, HasOffset                       bool
	Families                                      glm.Families
	Levels                                        [][]string
	Coding                                        []input.Covariate
	Dispersion, ResponseScale, MissingCodes       []float64

	Support, Controls                []int
	SupportScale, D                  []float64
	U, V, ControlCoef, CovariateCoef thin.Block
	Specific                         []Specific
	State
}

// Specific is the sparse effects on one response that it shares with no other. They are a part of C.
type Specific struct {
	Response int
	// Predictors ascends, and Effects holds the change in the response for one unit of each.
	Predictors []int
	Effects    []float64
	// Scale is the standard deviation of their sum over the rows of the fit.
	Scale float64
}

// State is the part of a model that only serves to apply it, and that its users do not see.
type State struct {
	// Predictions start from these centres, not from the intercept, so that a column with a huge mean loses no digits.
	SupportCentre, ControlCentre, CovariateCentre, ResponseCentre []float64
	// CovariateScale holds standard deviations, by which a code for a missing value shows in a few new rows. It may be nil.
	CovariateScale []float64
	// PredictorMeans fills the holes in X. It is nil unless missing_x is "mean".
	PredictorMeans []float64
	// Noise is the covariance of Y given X. Where Dispersion is set, it is that of the Pearson residuals.
	Noise factor.Model
	// ErrorSD is that of each response about its prediction. Where it is nil, Noise gives it.
	ErrorSD []float64
	// Uncertainty says how that changes from row to row. Its Distance is on the whole support.
	Uncertainty estimate.Uncertainty
	// Impute starts from the prediction plus a correction: the factors with the weights FillWeights on the support and
	// the loadings FillLoadings, plus FillLevel[0], plus the effects FillLevel[1:] of the controls and then the covariates.
	FillWeights, FillLoadings, FillLevel thin.Block
	// A filled value, less its offset, passes FillLeast or FillMost only as far as the prediction does. Both may be nil.
	FillLeast, FillMost []float64
	// A count's dispersion is multiplied by SpreadLevel + SpreadSlope × its mean. They are nil in a model of an earlier release.
	SpreadLevel, SpreadSlope []float64

	// Only models of formats 2 and 3 have these, and keep predicting as they did. CovariateMeans fills the holes in the
	// covariates. LinkCeiling bounds each linear predictor, less its offset, on the way to a mean.
	CovariateMeans, LinkCeiling []float64
}

func (r *Rule) families() []glm.Family {
	families := make([]glm.Family, r.NumResponses)
	for j := range families {
		families[j] = glm.Gaussian{}
		if r.Dispersion != nil {
			families[j] = glm.FamilyNamed(r.Families.Name(j), r.Dispersion[j])
		}
	}
	return families
}

// Output returns dst if it has rows × cols values, or new room for them if it is nil. what names them in an error.
func Output(dst []float64, rows, cols int, what string) []float64 {
	if dst == nil {
		fault.Must(memory.Check(8*float64(rows)*float64(cols), what))
		return make([]float64, rows*cols)
	}
	if len(dst) != rows*cols {
		fault.Refuse("dst has %d values, but %s have %d", len(dst), what, rows*cols)
	}
	return dst
}

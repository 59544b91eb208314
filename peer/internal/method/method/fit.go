// Package method fits prepared data by the method that the options name. It takes the data to the methods' units, which have
// no weights, intercept or controls, and the result back. Fisher scoring and the cross-validation of the rank repeat that.
package method

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/published"
	"peerreg/peer/internal/method/stack"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// Fitted is a fit in the caller's units, with its factors in descending order of strength. The covariates count as columns of X.
type Fitted struct {
	// Result has all the warnings of the fit, those about its data too.
	*estimate.Result
	// Y is what the method was fitted to: with its rows scaled by any weights, and under a family the working response.
	Y *response.Y
	// Centre is what was taken off each column of X, and RMS the spread about it.
	Centre, RMS []float64
	// Level is the prediction at the Centre, and ControlCoef[c][j] the effect of control c on response j.
	Level       []float64
	ControlCoef thin.Block
	// FixedRank is the rank that the caller or cross-validation has set, or 0. The data may fill fewer factors.
	FixedRank int
	// RankCV is nil unless the rank was cross-validated.
	RankCV *RankCV
	// FactorScale holds the standard deviation of each factor, and SpecificScale that of each response's specific effects.
	FactorScale, SpecificScale []float64
	// Responses is nil where Y is Gaussian.
	Responses []glm.Response
	// Where there are controls, FixedErrors holds each response's mean squared residual beside them and the intercept alone.
	// Under a family, FixedScores holds the share of its deviance that those explain.
	FixedErrors, FixedScores []float64
	// ResidualDF and ResidualSD are those of peer.Model.
	ResidualDF, ResidualSD []float64
	// Uncertainty goes with an Inference.
	Uncertainty estimate.Uncertainty
	// Passes counts all the requests to X.
	Passes int

	sample *sample
	// weight is what each response was multiplied by for the method, and zero for a constant one.
	weight []float64
	// specificParts holds X times each response's specific effects, on the rows in use.
	specificParts thin.Block
	// shrunk lists the responses that have too few rows for the controls.
	shrunk []int
}

// Fit runs the method. It aborts with an ErrValue for options that the data cannot honour.
func Fit(data *prepare.Data) *Fitted {
	used := cmp.Or(data.Repeated, data)
	root := design.NewRoot(used.Pool, used.Store(), used.Centre(), used.RMS, used.Options.MaxGatherBytes)
	s := sample{Data: *used, x: root, config: newConfig(used)}
	if !s.Options.Family.Gaussian() {
		s.solver = s.newSolver()
		s = s.working(s.solver.Working())
	}
	var errors *RankCV
	if s.config.RankRule == estimate.RankCV {
		errors = s.crossValidateRank(root, data.Responses.Rows)
		s.config.RankRule, s.config.Rank = estimate.RankFixed, floats.MinIdx(errors.MeanError)
	}

	var f *Fitted
	switch {
	case s.solver == nil:
		f = s.fit()
	case s.Options.Infers():
		f = s.fitLikelihood()
	default:
		f = s.fitByScoring()
	}
	if s.Options.Orthogonal {
		f.orthogonalise()
	}
	f.sortByStrength()
	f.describe(data)
	f.Centre, f.RMS = used.Centre(), used.RMS
	f.FixedRank, f.RankCV = s.config.Rank, errors
	f.Passes = data.Passes + root.Passes
	f.warn(data)
	return f
}

// solve hands a problem to the method that the options name.
func solve(o options.Settings, problem estimate.Problem, config estimate.Config) *estimate.Result {
	switch {
	case o.Classical():
		return published.ReducedRank(problem, config)
	case o.Method == options.MethodPaper:
		return published.PEER(problem, config)
	}
	return stack.Fit(problem, config)
}

// sortByStrength orders the factors by the length of their loadings.
func (f *Fitted) sortByStrength() {
	order := thin.Range(len(f.Loadings))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(thin.Norm(f.Loadings[b]), thin.Norm(f.Loadings[a])) })
	f.Keep(order)
}

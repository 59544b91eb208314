package predict

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/input"
	"peerreg/peer/internal/inspect"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/prose"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Call is a rule and the rows that it is applied to. It serves one result.
type Call struct {
	Rule
	input.Arguments
	pool *parallel.Pool
	// Warnings grows as the call goes on.
	Warnings estimate.Warnings
}

// New checks the shapes and the names of the arguments against the model, and their rows against each other.
// A model with no X takes the rows of Y for its predictors.
func New(pool *parallel.Pool, rule Rule, args input.Arguments) *Call {
	pool.Check()
	c := &Call{Rule: rule, Arguments: args, pool: pool}
	if args.Responses.Given {
		args.Responses.Checked().MustMatchColumns(c.NumResponses, c.ResponseNames)
	}
	switch x := args.Predictors; {
	case !x.Given && c.Unsupervised:
		c.Predictors = input.Identity(c.NumPredictors)
	case c.NumPredictors == 0 && x.Cols == 0 && x.Rows > 0:
		// A compact model may use no predictor.
	default:
		x.Checked().MustMatchColumns(c.NumPredictors, c.PredictorNames)
		c.recode()
		if c.PredictorMeans != nil {
			c.Predictors = x.Filled(c.PredictorMeans)
		}
	}
	c.Warnings.Add(c.MustAlign(pool))
	return c
}

// mustHaveCovariates checks their shape and their names against those of the fit.
func (c *Call) mustHaveCovariates() {
	switch count := len(c.CovariateCoef); {
	case count == 0 && c.Covariates.Given:
		fault.Refuse("covariates must be left out: the model was fitted with none")
	case count > 0 && !c.Covariates.Given:
		fault.Refuse("the model was fitted with covariates (%s), so it needs those of these rows too", prose.Count(count, "column"))
	case count > 0:
		c.Covariates.MustMatchColumns(count, c.CovariateNames)
	}
}

// fixedColumns returns the controls and then the covariates, centred.
func (c *Call) fixedColumns() thin.Block {
	c.mustHaveCovariates()
	controls := c.centred(c.Predictors, c.Controls, c.ControlCentre)
	if !c.Covariates.Given {
		return controls
	}
	covariates := c.Covariates.Dense(c.pool)
	if c.CovariateMeans != nil {
		covariates = covariates.Filled(c.CovariateMeans)
	}
	covariates.MustBeComplete(c.pool)
	return append(controls, c.centred(covariates, thin.Range(covariates.Cols), c.CovariateCentre)...)
}

func (c *Call) centred(table input.Table, at []int, centres []float64) thin.Block {
	if len(at) == 0 {
		return nil
	}
	columns := table.Store.Gather(c.pool, at)
	for i, column := range columns {
		floats.AddConst(-centres[i], column)
	}
	return columns
}

// offset reads that of a call that has no Y.
func (c *Call) offset() input.Entries {
	offset, cautions := c.ReadOffset(c.pool, input.Layout{Responses: c.NumResponses, Names: c.ResponseNames})
	c.Warnings.Add(cautions)
	c.expectOffset()
	return offset
}

// outcomes reads Y, and what belongs to its entries.
func (c *Call) outcomes(use input.Use) (input.Outcomes, *response.Y) {
	y := c.Responses.Checked()
	names := c.ResponseNames
	if names == nil {
		names = y.Names
	}
	outcomes, cautions := c.ReadOutcomes(c.pool, c.Families, names, use)
	c.Warnings.Add(cautions)
	return outcomes, y.Summarise(c.pool, outcomes.Values, thin.Range(y.Rows), true)
}

func (c *Call) expectOffset() {
	if c.HasOffset && !c.Offset.Given {
		c.Warnings.Warn(estimate.WarnData, "the model was fitted with an offset, but this call has none, so it was taken as zero "+
			"(for counts, one unit of exposure); pass the offset of these rows, or an offset of zeros if that is meant")
	}
}

// LookForCodes warns of a code for a missing value among a few columns of X: some that the model uses, and some others.
func (c *Call) LookForCodes() {
	const sampled = 24
	x := c.Predictors
	if c.Unsupervised || x.Cols == 0 {
		return
	}
	used := thin.Pick(c.Support, thin.Spaced(len(c.Support), sampled))
	glimpsed := matrix.Glimpse(c.pool, x.Store, slices.Concat(used, thin.Spaced(x.Cols, sampled)))
	at := slices.Sorted(maps.Keys(glimpsed))
	columns := make(thin.Block, len(at))
	for k, j := range at {
		columns[k] = glimpsed[j]
	}
	k, code, found := inspect.FindGenotypeCode(columns)
	for next := 0; !found && next < len(at); next++ {
		k = next
		code, found = inspect.FindCode(columns[k])
		found = found && c.isNew(at[k], code.Value)
	}
	if found {
		c.Warnings.Warn(estimate.WarnData, "%s", code.Describe(x.Column(at[k]), code.FirstRow+x.IndexBase))
	}
}

// isNew reports whether the model uses predictor j, and the value lies far beyond its spread in the fit.
func (c *Call) isNew(j int, value float64) bool {
	const far = 6
	i, used := slices.BinarySearch(c.Support, j)
	return used && math.Abs(value-c.SupportCentre[i]) > far*c.SupportScale[i]
}

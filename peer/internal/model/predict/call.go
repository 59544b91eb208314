package predict

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/sys/prose"
)

// Call is a rule and the rows that it is applied to. It serves one result.
type Call struct {
	Rule
	input.Arguments
	pool *parallel.Pool
	// coded says that the covariates have been checked and coded.
	coded bool
	// Warnings grows as the call goes on.
	Warnings estimate.Warnings
}

// New checks the shapes and the names of the arguments against the model, and their rows against each other.
// A model with no X takes the rows of Y for its predictors.
func New(pool *parallel.Pool, rule Rule, args input.Arguments) *Call {
	pool.Check()
	c := &Call{Rule: rule, Arguments: args.WithCodes(pool, rule.MissingCodes), pool: pool}
	if args.Responses.Given {
		args.Responses.Checked().MustMatchColumns(c.NumResponses, c.ResponseNames)
	}
	switch x := c.Predictors; {
	case !x.Given && c.Unsupervised:
		c.Predictors = input.Identity(c.NumPredictors)
	case c.NumPredictors == 0 && x.Cols == 0 && x.Rows > 0:
		// A compact model may use no predictor.
	default:
		x.Checked().MustMatchColumns(c.NumPredictors, c.PredictorNames)
		if !c.Unsupervised {
			c.mustHaveNoCodeInX()
		}
		c.recode()
		if c.PredictorMeans != nil {
			c.Predictors = x.Filled(c.PredictorMeans)
		}
	}
	c.MustAlign(pool)
	return c
}

// mustHaveNoCodeInX searches the columns that the model uses.
func (c *Call) mustHaveNoCodeInX() {
	if used := slices.Sorted(slices.Values(slices.Concat(c.Support, c.Controls))); used != nil {
		c.Predictors.MustHaveNoCode(c.pool, used, input.Known{At: c.Support, Centre: c.SupportCentre, Scale: c.SupportScale})
	}
}

// mustHaveCovariates checks them against those of the fit, and codes them as it did.
func (c *Call) mustHaveCovariates() {
	count, given := len(c.CovariateCoef), c.Covariates
	switch {
	case count == 0 && given.Given:
		fault.Refuse("covariates must be left out: the model was fitted with none")
	case count > 0 && !given.Given:
		fault.Refuse("the model was fitted with covariates (%s), so it needs those of these rows too", prose.Count(cmp.Or(len(c.Coding), count), "column"))
	case count == 0 || c.coded:
		return
	}
	c.Covariates, c.coded = given.CodedFor(c.pool, c.Coding, count, c.CovariateNames), true
	c.Covariates.MustHaveNoCode(c.pool, nil, input.Known{At: thin.Range(len(c.CovariateScale)), Centre: c.CovariateCentre, Scale: c.CovariateScale})
}

// fixedColumns returns the controls and then the covariates, centred.
func (c *Call) fixedColumns() thin.Block {
	c.mustHaveCovariates()
	controls := c.centred(c.Predictors, c.Controls, c.ControlCentre)
	if !c.Covariates.Given {
		return controls
	}
	covariates := c.Covariates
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
	c.mustHaveOffset()
	return c.ReadOffset(c.pool, input.Layout{Responses: c.NumResponses, Names: c.ResponseNames})
}

// outcomes reads Y, and what belongs to its entries.
func (c *Call) outcomes(use input.Use) (input.Outcomes, *response.Y) {
	y := c.Responses.Checked()
	for j, category := range y.Categories {
		if len(category.Levels) > 0 && (c.Levels == nil || len(c.Levels[j]) == 0) {
			fault.Refuse("%s holds labels, but held numbers in the fit", y.Column(j))
		}
	}
	y, _ = y.Binary(c.pool, c.Families, c.Levels)
	c.Responses = y
	// Under a link or an offset, the model's centres and scales are not those of the values.
	var known input.Known
	if c.Dispersion == nil && !c.HasOffset {
		known = input.Known{At: thin.Range(len(c.ResponseScale)), Centre: c.ResponseCentre, Scale: c.ResponseScale}
	}
	y.MustHaveNoCode(c.pool, nil, known)
	names := c.ResponseNames
	if names == nil {
		names = y.Names
	}
	outcomes := c.ReadOutcomes(c.pool, c.Families, names, use)
	return outcomes, y.Summarise(c.pool, outcomes.Values, thin.Range(y.Rows), true)
}

func (c *Call) mustHaveOffset() {
	if c.HasOffset && !c.Offset.Given {
		fault.Refuse("the model was fitted with an offset, so it needs the offset of these rows too; " +
			"pass an offset of 0 to go without, which for counts gives rates per unit of exposure")
	}
}

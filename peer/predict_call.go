package peer

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/sys/prose"
)

// call is a model and the rows that it is applied to. It serves one result, and aborts with an ErrValue for rows that
// do not suit the model. The model is a shallow copy, whose lists the call may replace but not change.
type call struct {
	Model
	state
	input.Arguments
	ctx  context.Context
	pool *parallel.Pool
	// coded says that the covariates have been checked and coded.
	coded bool
}

// newCall checks the shapes and the names of the arguments against the model, and their rows against each other.
// A model with no X takes the rows of Y for its predictors.
func newCall(ctx context.Context, m *Model, args input.Arguments) *call {
	pool := parallel.New(ctx, m.Options.Threads)
	pool.Check()
	c := &call{Model: *m, state: m.state, Arguments: args.WithCodes(pool, m.Options.MissingCodes), ctx: ctx, pool: pool}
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
		if used := m.usedPredictors(); used != nil && !c.Unsupervised {
			x.MustHaveNoCode(pool, used, input.Known{At: c.Support, Centre: c.SupportCentre, Scale: c.SupportScale})
		}
		c.recode()
		if c.PredictorMeans != nil {
			c.Predictors = x.Filled(c.PredictorMeans)
		}
	}
	c.MustAlign(pool)
	return c
}

// mustHaveCovariates checks them against those of the fit, and codes them as it did.
func (c *call) mustHaveCovariates() {
	count, given := len(c.CovariateCoef), c.Arguments.Covariates
	switch {
	case count == 0 && given.Given:
		fault.Refuse("covariates must be left out: the model was fitted with none")
	case count > 0 && !given.Given:
		fault.Refuse("the model was fitted with covariates (%s), so it needs those of these rows too", prose.Count(cmp.Or(len(c.Model.Covariates), count), "column"))
	case count == 0 || c.coded:
		return
	}
	c.Arguments.Covariates, c.coded = given.CodedFor(c.pool, c.Model.Covariates, count, c.CovariateNames), true
	c.Arguments.Covariates.MustHaveNoCode(c.pool, nil, input.Known{At: thin.Range(len(c.CovariateScale)), Centre: c.CovariateCentre, Scale: c.CovariateScale})
}

// fixedColumns returns the controls and then the covariates, centred.
func (c *call) fixedColumns() thin.Block {
	c.mustHaveCovariates()
	controls := c.centred(c.Predictors, c.Controls, c.ControlCentre)
	if !c.Arguments.Covariates.Given {
		return controls
	}
	covariates := c.Arguments.Covariates
	if c.CovariateMeans != nil {
		covariates = covariates.Filled(c.CovariateMeans)
	}
	covariates.MustBeComplete(c.pool)
	return append(controls, c.centred(covariates, thin.Range(covariates.Cols), c.CovariateCentre)...)
}

func (c *call) centred(table input.Table, at []int, centres []float64) thin.Block {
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
func (c *call) offset() input.Entries {
	c.mustHaveOffset()
	return c.ReadOffset(c.pool, input.Layout{Responses: c.NumResponses, Names: c.ResponseNames})
}

// outcomes reads Y, and what belongs to its entries.
func (c *call) outcomes(use input.Use) (input.Outcomes, *response.Y) {
	y := c.Responses.Checked()
	for j, category := range y.Categories {
		if len(category.Levels) > 0 && (c.Options.Levels == nil || len(c.Options.Levels[j]) == 0) {
			fault.Refuse("%s holds labels, but held numbers in the fit", y.Column(j))
		}
	}
	y, _ = y.Binary(c.pool, c.Options.Family, c.Options.Levels)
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
	outcomes := c.ReadOutcomes(c.pool, c.Options.Family, names, use)
	return outcomes, y.Summarise(c.pool, outcomes.Values, thin.Range(y.Rows), true)
}

func (c *call) mustHaveOffset() {
	if c.HasOffset && !c.Offset.Given {
		fault.Refuse("the model was fitted with an offset, so it needs the offset of these rows too; " +
			"pass an offset of 0 to go without, which for counts gives rates per unit of exposure")
	}
}

func (c *call) families() []glm.Family {
	families := make([]glm.Family, c.NumResponses)
	for j := range families {
		families[j] = glm.Gaussian{}
		if c.Dispersion != nil {
			families[j] = glm.FamilyNamed(c.Options.Family.Name(j), c.Dispersion[j])
		}
	}
	return families
}

// output returns dst if it has rows × cols values, or new room for them if it is nil. what names them in an error.
func output(dst []float64, rows, cols int, what string) []float64 {
	if dst == nil {
		memory.Require(8*float64(rows)*float64(cols), what)
		return make([]float64, rows*cols)
	}
	if len(dst) != rows*cols {
		fault.Refuse("dst has %d values, but %s have %d", len(dst), what, rows*cols)
	}
	return dst
}

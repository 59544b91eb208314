package peer

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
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
// do not suit the model. The state is a shallow copy, whose lists the call may replace but not change.
type call struct {
	*Model
	state
	input.Arguments
	ctx  context.Context
	pool *parallel.Pool
	// signs is nil, or holds the orientation of each marker: −1 where X counts its other allele. See recode.
	signs []float64
	// fixed holds the controls and then the covariates, centred.
	fixed thin.Block
	// root is set by the first call of centredX.
	root *design.Root
}

// newCall checks the arguments against the model and against each other, and reads the controls and the covariates.
func newCall(ctx context.Context, m *Model, args input.Arguments) *call {
	c := newFactorCall(ctx, m, args)
	c.fixed = append(c.columns(c.Controls, c.ControlCentre), c.covariates()...)
	return c
}

// newFactorCall is enough for the factors alone. A model with no X takes the rows of Y for its predictors.
func newFactorCall(ctx context.Context, m *Model, args input.Arguments) *call {
	pool := parallel.New(ctx, m.Options.Threads)
	pool.Check()
	c := &call{Model: m, state: m.state, Arguments: args.WithCodes(pool, m.Options.MissingCodes), ctx: ctx, pool: pool}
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
	if c.NumPredictors > 0 {
		c.Predictors.MustBeComplete(pool)
	}
	return c
}

// covariates checks them against those of the fit, and returns them coded and centred as it did.
func (c *call) covariates() thin.Block {
	count, given := len(c.CovariateCoef), c.Arguments.Covariates
	switch {
	case count == 0 && given.Given:
		fault.Refuse("covariates must be left out: the model was fitted with none")
	case count == 0:
		return nil
	case !given.Given:
		fault.Refuse("the model was fitted with covariates (%s), so it needs those of these rows too", prose.Count(cmp.Or(len(c.Model.Covariates), count), "column"))
	}
	coded := given.CodedFor(c.pool, c.Model.Covariates, count, c.CovariateNames)
	coded.MustHaveNoCode(c.pool, nil, input.Known{At: thin.Range(len(c.CovariateScale)), Centre: c.CovariateCentre, Scale: c.CovariateScale})
	if c.CovariateMeans != nil {
		coded = coded.Filled(c.CovariateMeans)
	}
	coded.MustBeComplete(c.pool)
	return c.centred(coded, thin.Range(count), c.CovariateCentre)
}

// columns returns some of X less their centres, as the fit has counted them.
func (c *call) columns(at []int, centres []float64) thin.Block {
	columns := c.centred(c.Predictors, at, centres)
	if c.signs != nil {
		thin.ScaleEach(thin.Pick(c.signs, at), columns)
	}
	return columns
}

// centredX is all of X in that form, but only the support is centred.
func (c *call) centredX() design.Design {
	if c.root == nil {
		wide := thin.Scatter(thin.Block{c.SupportCentre, c.SupportScale}, c.Support, c.Predictors.Cols)
		c.root = design.NewRoot(c.pool, c.Predictors.Store, wide[0], wide[1], 0)
	}
	return &design.View{Parent: c.root, Scale: c.signs}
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

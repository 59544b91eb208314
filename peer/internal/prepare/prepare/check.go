// Package prepare takes the arguments of a fit to a fitted method, in three stages: Check, Prepare and Set.Fit.
// Each aborts with an ErrValue for data that cannot be fitted.
package prepare

import (
	"context"
	"math"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// Call is the arguments of a fit, with their shapes, their labels and all but the values of X checked.
type Call struct {
	Pool *parallel.Pool
	// Options has its defaults.
	Options options.Settings
	// The Predictors of an Unsupervised fit are the identity.
	input.Arguments
	Unsupervised bool
	// Outcomes has all the rows. A Gaussian Y has had its offset taken off, and then has none.
	Outcomes  input.Outcomes
	HasOffset bool
	// Answered lists the rows that have a response and a weight above zero, and Observed is Y on those.
	Answered []int
	Observed *response.Y
	// Coding says how the Covariates, which now hold numbers alone, were coded.
	Coding []input.Covariate
	Maps   input.Maps
	// Warnings holds those of the checks.
	Warnings estimate.Warnings
}

// Check fills in the defaults of the options, and checks them and the data against each other. It reads Y, but not X.
func Check(ctx context.Context, args input.Arguments, o options.Settings) Call {
	c := Call{Arguments: args, Unsupervised: !args.Predictors.Given}
	o = o.WithDefaults(c.Unsupervised)
	c.Pool, c.Responses = parallel.New(ctx, o.Threads), args.Responses.Checked()
	switch {
	case !c.Unsupervised:
		c.Predictors = args.Predictors.Checked()
	case args.Weights != nil || args.Offset.Given || !o.Family.Gaussian():
		fault.Refuse(`a fit with no X can have no sample_weight, no offset, and no family but "gaussian"`)
	case args.Covariates.Given:
		fault.Refuse("a fit with no X can have no covariates")
	default:
		c.Predictors = input.Identity(c.Responses.Rows)
	}
	c.MustAlign(c.Pool)
	c.mustHaveRoom()
	c.Arguments = c.WithCodes(c.Pool, o.MissingCodes)
	if o.Infers() {
		c.Maps = input.MatchMaps(o.PredictorMap, o.ResponseMap, c.Predictors, c.Responses, o.Window, &c.Warnings)
	}
	if o.PredictorMap != nil {
		c.Predictors.Blocks = c.Maps.PredictorMap.Chromosomes
	}
	o.PredictorMap, o.ResponseMap = nil, nil
	o = o.ForData(c.Predictors, c.Responses)
	c.Responses, o.Levels = c.Responses.Binary(c.Pool, o.Family, o.Levels)
	c.Responses.MustHaveNoCode(c.Pool, nil, input.Known{})
	if c.Covariates.Given {
		c.Coding = c.Covariates.NewCoding(c.Pool, *o.FitIntercept)
		c.Covariates = c.Covariates.Coded(c.Pool, c.Coding)
	}

	outcomes := c.ReadOutcomes(c.Pool, o.Family, c.Responses.Names, input.ForObserved)
	c.HasOffset = !outcomes.Offset.AllZero()
	if o.Family.Gaussian() {
		outcomes.Values, outcomes.Offset = outcomes.Offset.TakenFrom(outcomes.Values), nil
	}
	c.Outcomes = outcomes
	c.Answered, c.Observed = c.Responses.Observed(c.Pool, outcomes.Values, *o.FitIntercept)

	c.Options = o
	o.MustHaveFolds(c.Responses.Rows, c.Answered)
	c.mustSuitGroups()
	c.mustSuitLinks()
	return c
}

func (c Call) mustHaveRoom() {
	// Whatever the method, a fit holds a few dozen vectors along each dimension.
	const vectors = 24
	lengths := float64(c.Predictors.Rows) + float64(c.Predictors.Cols) + float64(c.Responses.Cols)
	fault.Must(memory.Check(8*vectors*lengths, "this fit"))
}

// mustSuitGroups checks that there is a label for each row, and that the caller's folds keep each group whole.
func (c Call) mustSuitGroups() {
	y, folds := c.Responses, c.Options.FoldID
	if c.Groups != nil && len(c.Groups) != y.Rows {
		fault.Refuse("groups has %d labels, but Y has %d rows", len(c.Groups), y.Rows)
	}
	if folds == nil || c.GroupCount() < 2 {
		return
	}
	firstRow := map[int]int{}
	for _, i := range c.Answered {
		first, seen := firstRow[c.Groups[i]]
		if !seen {
			firstRow[c.Groups[i]] = i
		} else if folds[i] != folds[first] {
			fault.Refuse("rows %d and %d have one label in groups, but fold_id puts them in different folds; "+
				"keep each group in one fold, or leave fold_id out", first+y.IndexBase, i+y.IndexBase)
		}
	}
}

// GroupCount is the number of groups among the rows that have a response, or 0 if none were given.
func (c Call) GroupCount() int {
	if c.Groups == nil {
		return 0
	}
	return lasso.LabelledFolds(thin.Pick(c.Groups, c.Answered), false).Count
}

// mustSuitLinks refuses an offset that cannot be on the scale of its link.
func (c Call) mustSuitLinks() {
	// Beyond this, a mean would leave the range in which the families compute.
	const largestOffset = 100
	for i := range c.Outcomes.Offset {
		for j, value := range c.Outcomes.Values[i] {
			offset, name := c.Outcomes.Offset.At(i, j), c.Options.Family.Name(j)
			if math.Abs(offset) > largestOffset && !math.IsNaN(value) && !glm.Linear(glm.FamilyNamed(name, 0)) {
				fault.Refuse("offset has %v in row %d, which is too large for the family %q of %s; an offset is on the link's scale, as the log of an exposure is",
					offset, i+c.Responses.IndexBase, name, c.Responses.Column(j))
			}
		}
	}
}

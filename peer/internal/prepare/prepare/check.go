package prepare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// check fills in the defaults of the options, and checks them and the arguments against each other. It reads Y, but not X.
func check(ctx context.Context, args input.Arguments, o options.Settings) *Data {
	d := &Data{Arguments: args, Unsupervised: !args.Predictors.Given}
	d.Options = o.WithDefaults(d.Unsupervised)
	d.Pool, d.Intercept = parallel.New(ctx, d.Options.Threads), *d.Options.FitIntercept
	d.checkShapes()
	d.Arguments = d.WithCodes(d.Pool, d.Options.MissingCodes)
	d.matchMaps()
	d.Options = d.Options.ForData(d.Predictors, d.Responses)
	d.readResponses()
	d.Controls = d.Options.ControlColumns(d.Predictors)
	if d.Covariates.Given {
		d.Coding = d.Covariates.NewCoding(d.Pool, d.Intercept)
		d.Covariates = d.Covariates.Coded(d.Pool, d.Coding)
	}
	for c := range d.Covariates.Cols {
		d.Controls = append(d.Controls, d.Predictors.Cols+c)
	}
	d.Options.MustHaveFolds(d.Responses.Rows, d.Answered)
	d.mustSuitGroups()
	d.mustSuitLinks()
	return d
}

// checkShapes checks the tables against each other, and against the memory. It gives a fit with no X the identity.
func (d *Data) checkShapes() {
	// Whatever the method, a fit holds a few dozen vectors along each dimension.
	const vectors = 24
	d.Responses = d.Responses.Checked()
	switch {
	case !d.Unsupervised:
		d.Predictors = d.Predictors.Checked()
	case d.Weights != nil || d.Offset.Given || !d.Options.Family.Gaussian():
		fault.Refuse(`a fit with no X can have no sample_weight, no offset, and no family but "gaussian"`)
	case d.Covariates.Given:
		fault.Refuse("a fit with no X can have no covariates")
	default:
		d.Predictors = input.Identity(d.Responses.Rows)
	}
	d.MustAlign(d.Pool)
	lengths := float64(d.Predictors.Rows) + float64(d.Predictors.Cols) + float64(d.Responses.Cols)
	memory.Require(8*vectors*lengths, "this fit")
}

// matchMaps moves the maps out of the options, in the order of the columns.
func (d *Data) matchMaps() {
	o := &d.Options
	if o.Infers() {
		d.Maps = input.MatchMaps(o.PredictorMap, o.ResponseMap, d.Predictors, d.Responses, o.Window, &d.warnings)
	}
	if o.PredictorMap != nil {
		d.Predictors.Blocks = d.Maps.PredictorMap.Chromosomes
	}
	o.PredictorMap, o.ResponseMap = nil, nil
}

// readResponses reads Y, with its offset and its trials.
func (d *Data) readResponses() {
	o := &d.Options
	d.Responses, o.Levels = d.Responses.Binary(d.Pool, o.Family, o.Levels)
	d.Responses.MustHaveNoCode(d.Pool, nil, input.Known{})
	d.Outcomes = d.ReadOutcomes(d.Pool, o.Family, d.Responses.Names, input.ForObserved)
	d.HasOffset = !d.Outcomes.Offset.AllZero()
	if o.Family.Gaussian() {
		d.Outcomes.Values, d.Outcomes.Offset = d.Outcomes.Offset.TakenFrom(d.Outcomes.Values), nil
	}
	d.useAnswered()
	// A weight of zero says itself that its row is left out.
	weightless := floats.Count(func(weight float64) bool { return weight == 0 }, d.Weights)
	if unanswered := d.Responses.Rows - len(d.Answered) - weightless; unanswered > 0 {
		d.warn("%d of the %d rows of Y have no observed response and were left out", unanswered, d.Responses.Rows)
	}
}

// useAnswered starts from all the rows that have a response, under the caller's weights.
func (d *Data) useAnswered() {
	d.Answered, d.Observed = d.Responses.Observed(d.Pool, d.Outcomes.Values, d.Intercept)
	d.Rows, d.Y, d.RowWeights = d.Answered, d.Observed, d.Weights
}

// mustSuitGroups checks that there is a label for each row, and that the caller's folds keep each group whole.
func (d *Data) mustSuitGroups() {
	if d.Groups != nil && len(d.Groups) != d.Responses.Rows {
		fault.Refuse("groups has %d labels, but Y has %d rows", len(d.Groups), d.Responses.Rows)
	}
	if d.groupCount() > 1 {
		d.mustKeepGroups("have one label in groups", "keep each group in one fold, or leave fold_id out")
	}
}

// mustKeepGroups refuses a fold_id that parts two rows of one group.
func (d *Data) mustKeepGroups(likeness, remedy string) {
	folds, firstRow, base := d.Options.FoldID, map[int]int{}, d.Responses.IndexBase
	for _, i := range d.Rows {
		first, seen := firstRow[d.Groups[i]]
		if !seen {
			firstRow[d.Groups[i]] = i
		} else if folds != nil && folds[i] != folds[first] {
			fault.Refuse("rows %d and %d %s, but fold_id puts them in different folds; %s", first+base, i+base, likeness, remedy)
		}
	}
}

// groupCount is the number of groups among the rows that have a response, or 0 if none were given.
func (d *Data) groupCount() int {
	_, count := thin.Numbered(pickIfAny(d.Groups, d.Answered))
	return count
}

// mustSuitLinks refuses an offset that cannot be on the scale of its link.
func (d *Data) mustSuitLinks() {
	// Beyond this, a mean would leave the range in which the families compute.
	const largestOffset = 100
	for i := range d.Outcomes.Offset {
		for j, value := range d.Outcomes.Values[i] {
			offset, name := d.Outcomes.Offset.At(i, j), d.Options.Family.Name(j)
			if math.Abs(offset) > largestOffset && !math.IsNaN(value) && !glm.Linear(glm.FamilyNamed(name, 0)) {
				fault.Refuse("offset has %v in row %d, which is too large for the family %q of %s; an offset is on the link's scale, as the log of an exposure is",
					offset, i+d.Responses.IndexBase, name, d.Responses.Column(j))
			}
		}
	}
}

package peer

import "peerreg/peer/internal/prepare/input"

// Extras is the data that a call may take beside X and Y. None of it is saved in the model.
// Later releases add fields, so name those that you set.
type Extras struct {
	// Covariates (n × c) are controls in a table of their own. A model that was fitted with them needs them in
	// every call but Transform. They may have Categories, and no holes.
	Covariates *Matrix
	// Groups holds a label per row, or is nil. Rows of one label are not independent, and stay in one fold.
	// Only a fit reads it.
	Groups []int
	// Weights holds a weight per row, of at least 0, or is nil. They are precisions, or in a table
	// where no row repeats, frequencies. A fit and a score read it.
	Weights []float64
	// GroupNames and WeightNames label the entries of Groups and Weights as Matrix.RowNames does, or are nil.
	GroupNames, WeightNames []string
	// Offset is added to the linear predictor; nil is zero, but a model that was fitted with one needs one.
	// It has one column or one per response, which are matched by name if both have names.
	// A fit and a score do not read it where Y has a hole.
	Offset *Matrix
	// Trials says that the binomial columns of Y count successes, and out of how many. It is laid out as Offset is.
	// A fit, a score and an imputation read it; predictions are probabilities.
	Trials *Matrix
}

// arguments returns all the data of a call, unchecked.
func (e Extras) arguments(x, y *Matrix) input.Arguments {
	return input.Arguments{
		Predictors: x.table("X"), Responses: y.table("Y"),
		Covariates: e.Covariates.table("covariates"), Offset: e.Offset.table("offset"), Trials: e.Trials.table("trials"),
		Weights: e.Weights, WeightNames: e.WeightNames, Groups: e.Groups, GroupNames: e.GroupNames,
	}
}

// forPrediction is arguments for a call with no Y, which has no use for what belongs to Y.
func (e Extras) forPrediction(x *Matrix) input.Arguments {
	return Extras{Covariates: e.Covariates, Offset: e.Offset}.arguments(x, nil)
}

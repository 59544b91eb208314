package peer

import (
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// Extras is the data that a call may take beside X and Y. None of it is saved in the model.
// Later releases add fields, so name those that you set.
type Extras struct {
	// Groups holds a label per row, or is nil. Rows of one label are not independent, and stay in one fold.
	// Only a fit reads it.
	Groups []int
	// Weights holds a weight per row, of at least 0, or is nil. A fit and a score read it.
	Weights []float64
	// Offset is added to the linear predictor. It is dense, with one column or one per response; nil is zero.
	Offset *Matrix
	// Covariates (n × c) are controls in a table of their own. A model that was fitted with them needs them in
	// every call that predicts.
	Covariates *Matrix
	// Trials says that the binomial columns of Y count successes, and out of how many. It has one column or
	// one per response. A fit, a score and an imputation read it; predictions are probabilities.
	Trials *Matrix
	// GroupNames and WeightNames label the entries of Groups and Weights as Matrix.RowNames does, or are nil.
	GroupNames, WeightNames []string
}

// mustSuit checks the extras against the options and Y, of which the listed rows are in use.
func (e Extras) mustSuit(o Options, y input, rows []int) {
	if e.Groups == nil {
		return
	}
	if len(e.Groups) != y.rows {
		refuse("groups has %d labels, but Y has %d rows", len(e.Groups), y.rows)
	}
	if tune.LabelledFolds(thin.Pick(e.Groups, rows), false).Count < 2 {
		refuse("groups gives one label to all the rows that have a response; a fit needs at least 2 groups")
	}
	if o.FoldID == nil {
		return
	}
	firstRow := map[int]int{}
	for _, i := range rows {
		first, seen := firstRow[e.Groups[i]]
		if !seen {
			firstRow[e.Groups[i]] = i
		} else if o.FoldID[i] != o.FoldID[first] {
			refuse("rows %d and %d have one label in groups, but fold_id puts them in different folds; "+
				"keep each group in one fold, or leave fold_id out", first+y.IndexBase, i+y.IndexBase)
		}
	}
}

// review warns of extras that the options give no part in the fit.
func (e Extras) review(result *estimate.Result, o Options) {
	if e.Groups != nil && o.Method == methodPaper && o.Rank.rule != estimate.RankCV && o.Tuning != "cv" {
		result.Warn(estimate.WarnData, `groups has no effect under the method "paper" unless rank or tuning is "cv"`)
	}
}

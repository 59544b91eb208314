package peer

import "peerreg/peer/internal/prepare/input"

// table returns the matrix, which may be nil, under the name of the argument that it was passed as. It checks nothing.
func (m *Matrix) table(argument string) input.Table {
	if m == nil {
		return input.Table{Argument: argument}
	}
	rows, cols := m.Dims()
	return input.Table{
		Argument: argument, Given: true, Store: m.store, Err: m.err, Rows: rows, Cols: cols,
		Names: m.Names, IndexBase: m.IndexBase, Alleles: m.Alleles, Blocks: m.Blocks, Positions: m.Positions, Categories: m.Categories,
		Labels: input.Labels{Names: m.RowNames, Strict: m.StrictRowNames, Hint: m.AlignHint},
	}
}

// as is table for a matrix that must be there, and well formed.
func (m *Matrix) as(argument string) input.Table { return m.table(argument).Checked() }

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

// each converts the entries of a list. Nil stays nil.
func each[From, To any](list []From, convert func(From) To) []To {
	if list == nil {
		return nil
	}
	converted := make([]To, len(list))
	for i, entry := range list {
		converted[i] = convert(entry)
	}
	return converted
}

func nilIfEmpty[S ~[]T, T any](list S) S {
	if len(list) == 0 {
		return nil
	}
	return list
}

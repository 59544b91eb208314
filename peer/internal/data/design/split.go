package design

import "peerreg/peer/internal/linalg/thin"

// Split divides the rows into those that a fit learns from and those that are held out to judge it.
// The intercept and the controls are regressed out on the training rows alone.
type Split struct {
	// Train and Test ascend. Test is nil for a fit to all the rows.
	Train, Test []int
	// Fixed is an orthonormal basis of the intercept and the controls on the training rows,
	// and FixedAtTest holds the same combinations of them on the held-out rows.
	Fixed, FixedAtTest thin.Block
}

// AllRows holds out none of n rows, given an orthonormal basis of the fixed columns.
func AllRows(fixed thin.Block, n int) Split {
	return Split{Train: thin.Range(n), Fixed: fixed, FixedAtTest: thin.New(len(fixed), 0)}
}

// NewSplit takes the fixed columns over all rows. It drops those that the training rows cannot tell apart.
func NewSplit(fixed thin.Block, train, test []int) Split {
	onTrain := thin.PickEach(fixed, train)
	lower := thin.Orthonormalize(onTrain)
	atTest := thin.SolvedLower(lower, thin.PickEach(fixed, test))
	kept := thin.Where(len(fixed), func(c int) bool { return lower[c][c] > 0 })
	return Split{train, test, thin.Pick(onTrain, kept), thin.Pick(atTest, kept)}
}

// Of returns the training rows of x, which is free of the fixed columns over all rows.
func (s Split) Of(x Design) Design {
	if s.Test == nil {
		return x
	}
	return &View{Parent: x, Rows: s.Train, Basis: s.Fixed}
}

// Apart cuts vectors over all rows into their two parts, each less the training rows' regression on the
// fixed columns. Where no row is held out, train is the argument itself.
func (s Split) Apart(vectors thin.Block) (train, test thin.Block) {
	if s.Test == nil {
		return vectors, thin.New(len(vectors), 0)
	}
	train, test = thin.PickEach(vectors, s.Train), thin.PickEach(vectors, s.Test)
	coef := thin.Dots(s.Fixed, train)
	thin.SubMix(train, coef, s.Fixed)
	thin.SubMix(test, coef, s.FixedAtTest)
	return train, test
}

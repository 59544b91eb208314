package input

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Arguments is all the data of a call, as the caller gave it. Any part may be absent; peer.Extras documents them.
type Arguments struct {
	Predictors, Responses      Table
	Covariates, Offset, Trials Table
	Weights                    []float64
	Groups                     []int
	WeightNames, GroupNames    []string
}

// MustAlign checks that each table that is given is well formed and has the rows of the first, in number and by
// their labels.
func (a Arguments) MustAlign(pool *parallel.Pool) {
	var aligned []Table
	add := func(table Table) {
		for _, earlier := range aligned {
			earlier.MustMatchLabels(table)
		}
		aligned = append(aligned, table)
	}
	if a.Predictors.Given {
		add(a.Predictors)
	}
	if a.Responses.Given {
		if a.Predictors.Given {
			a.Predictors.MustMatchRows(pool, a.Responses)
		}
		add(a.Responses)
	}
	main := aligned[len(aligned)-1]
	for _, table := range []Table{a.Covariates, a.Offset, a.Trials} {
		if !table.Given {
			continue
		}
		if table.Checked().Rows != main.Rows {
			fault.Refuse("%s has %d rows, but %s has %d%s", table.Argument, table.Rows, main.Argument, main.Rows, overlap(main, table))
		}
		add(table)
	}
	const reorder = "Put {b} in the order of the rows of {a} or, if it is, take its labels off"
	// A list of the wrong length is refused where it is read.
	if len(a.Weights) == main.Rows {
		add(Table{Argument: "sample_weight", Rows: main.Rows, Labels: Labels{Names: a.WeightNames, Hint: reorder}})
	}
	if len(a.Groups) == main.Rows {
		add(Table{Argument: "groups", Rows: main.Rows, Labels: Labels{Names: a.GroupNames, Hint: reorder}})
	}
}

// MustMatchRows checks that two tables have equally many rows. Its error says how far their labels overlap.
func (in Table) MustMatchRows(pool *parallel.Pool, other Table) {
	if in.Rows == other.Rows {
		return
	}
	longer, hint := in, overlap(in, other)
	if other.Rows > in.Rows {
		longer = other
	}
	if longer.rowIsEmpty(pool, longer.Rows-1) {
		hint = fmt.Sprintf(" (%s ends in empty rows, as spreadsheets can leave: drop them)", longer.Argument) + hint
	}
	fault.Refuse("%s has %d rows but %s has %d; they need one row per sample each%s", in.Argument, in.Rows, other.Argument, other.Rows, hint)
}

// mustWeigh checks the weights against Y.
func (a Arguments) mustWeigh() {
	// Sums of weights, and of their products with squares of the data, must stay in range.
	const limit = 1e100
	y := a.Responses
	if a.Weights == nil {
		return
	}
	if len(a.Weights) != y.Rows {
		fault.Refuse("sample_weight has %d values, but Y has %d rows", len(a.Weights), y.Rows)
	}
	for i, weight := range a.Weights {
		switch {
		case math.IsNaN(weight):
			fault.Refuse("sample_weight has a missing value (null or NaN) in row %d", i+y.IndexBase)
		case weight < 0 || weight > limit:
			fault.Refuse("sample_weight has %v in row %d; a weight must be from 0 to 1e100", weight, i+y.IndexBase)
		}
	}
	if largest := floats.Max(a.Weights); largest < 1/limit {
		fault.Refuse("sample_weight is zero (or below 1e-100) in every row; at least one weight must be positive")
	}
}

package input

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Outcomes is Y with what belongs to its entries, on all its rows.
type Outcomes struct {
	// AsGiven is Y by rows, with NaN for its holes. In Values, successes have become shares of their trials,
	// and an entry with no trials or no weight has become a hole. Both are read-only.
	AsGiven, Values response.Rows
	// Trials is read for the binomial responses alone.
	Offset, Trials Entries
}

// Use says which entries of Y a call is about, and so which need an offset and trials.
type Use int

const (
	// ForObserved suits a fit and a score, which heed the weights too.
	ForObserved Use = iota
	// ForAll suits an imputation.
	ForAll
)

// ReadOutcomes checks Y against the families, and reads the weights, the trials and the offset beside it.
// The arguments must be aligned, and Y have been through Binary. names holds those of the responses, or is nil.
func (a Arguments) ReadOutcomes(pool *parallel.Pool, families glm.Families, names []string, use Use) (o Outcomes) {
	y := a.Responses
	o.AsGiven = y.byRows(pool)
	o.Values = o.AsGiven
	if use == ForObserved && a.Weights != nil {
		o.Values = y.withoutWeightless(o.Values, a.Weights)
	}
	needed := func(i, j int) bool { return use == ForAll || !math.IsNaN(o.Values[i][j]) }
	if a.Trials.Given {
		if thin.Count(y.Cols, families.Binomial) == 0 {
			fault.Refuse(`trials needs a response of the family "binomial"`)
		}
		layout := Layout{y.Cols, names, func(i, j int) bool { return families.Binomial(j) && needed(i, j) }}
		o.Trials = a.Trials.entries(pool, layout, 0, "a number of trials must be from 0 to 1e100")
		o.Values = y.shares(o.Values, o.Trials, families)
	}
	y.mustSuit(families, o.Values)
	o.Offset = a.ReadOffset(pool, Layout{y.Cols, names, needed})
	return o
}

// withoutWeightless checks the weights, and returns the rows of Y with those of weight zero made holes.
func (in Table) withoutWeightless(rows response.Rows, weights []float64) response.Rows {
	// Sums of weights, and of their products with squares of the data, must stay in range.
	const limit = 1e100
	if len(weights) != in.Rows {
		fault.Refuse("sample_weight has %d values, but Y has %d rows", len(weights), in.Rows)
	}
	kept, holes := slices.Clone(rows), thin.Constant(in.Cols, math.NaN())
	for i, weight := range weights {
		switch {
		case math.IsNaN(weight):
			fault.Refuse("sample_weight has a missing value (null or NaN) in row %d", i+in.IndexBase)
		case weight < 0 || weight > limit:
			fault.Refuse("sample_weight has %v in row %d; a weight must be from 0 to 1e100", weight, i+in.IndexBase)
		case weight == 0:
			kept[i] = holes
		}
	}
	if floats.Max(weights) < 1/limit {
		fault.Refuse("sample_weight is zero (or below 1e-100) in every row; at least one weight must be positive")
	}
	return kept
}

// shares divides the successes by their trials. None out of none gives NaN, which is a hole.
func (in Table) shares(successes response.Rows, trials Entries, families glm.Families) response.Rows {
	shares, binomial := thin.Clone(successes), thin.Where(in.Cols, families.Binomial)
	for i, row := range shares {
		for _, j := range binomial {
			if row[j] < 0 || row[j] > trials.At(i, j) {
				fault.Refuse("%s, but successes run from 0 to the trials, which are %v there", in.has(row[j], i, j), trials.At(i, j))
			}
			row[j] /= trials.At(i, j)
		}
	}
	return shares
}

// mustSuit checks that each response lies in the range of its family.
func (in Table) mustSuit(families glm.Families, rows response.Rows) {
	if families.Linear() {
		return
	}
	for j := range in.Cols {
		least, most := glm.FamilyNamed(families.Name(j), 0).Range()
		switch i := slices.IndexFunc(rows, func(row []float64) bool { return row[j] < least || row[j] > most }); {
		case i < 0:
		case math.IsInf(most, 1):
			fault.Refuse("%s, but the family %q takes no value below %v", in.has(rows[i][j], i, j), families.Name(j), least)
		default:
			fault.Refuse("%s, but the family %q takes values from %v to %v; if it counts successes, give their trials too",
				in.has(rows[i][j], i, j), families.Name(j), least, most)
		}
	}
}

// EntryWeights returns the weight of response j in the listed rows: that of the row, which is 1 if weights is nil,
// times the trials of a binomial response.
func (o Outcomes) EntryWeights(families glm.Families, j int, rows []int, weights []float64) []float64 {
	entries := thin.Constant(len(rows), 1)
	if o.Trials != nil && families.Binomial(j) {
		entries = o.Trials.Column(j, rows)
	}
	if weights != nil {
		floats.Mul(entries, weights)
	}
	return entries
}

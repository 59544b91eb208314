package input

import (
	"fmt"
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
// The arguments must be aligned. names holds those of the responses, or is nil.
func (a Arguments) ReadOutcomes(pool *parallel.Pool, families glm.Families, names []string, use Use) (o Outcomes) {
	y := a.Responses
	mustHaveFamilies(families, y)
	o.AsGiven = y.byRows(pool)
	o.Values = o.AsGiven
	if use == ForObserved {
		a.mustWeigh()
		o.Values = withoutWeightless(o.Values, a.Weights)
	}
	needed := func(i, j int) bool { return use == ForAll || !math.IsNaN(o.Values[i][j]) }
	if a.Trials.Given {
		if len(thin.Where(y.Cols, families.Binomial)) == 0 {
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

func mustHaveFamilies(families glm.Families, y Table) {
	if len(families) > 1 && len(families) != y.Cols {
		fault.Refuse("family has %d names, but Y has %d columns; give one, or one per response", len(families), y.Cols)
	}
}

// withoutWeightless returns the rows of Y with those of weight zero made holes.
func withoutWeightless(rows response.Rows, weights []float64) response.Rows {
	kept, holes := slices.Clone(rows), thin.Constant(len(rows[0]), math.NaN())
	for i, weight := range weights {
		if weight == 0 {
			kept[i] = holes
		}
	}
	return kept
}

// shares divides the successes by their trials. None out of none gives NaN, which is a hole.
func (in Table) shares(successes response.Rows, trials Entries, families glm.Families) response.Rows {
	shares, binomial := thin.Clone(successes), thin.Where(in.Cols, families.Binomial)
	for i, row := range shares {
		for _, j := range binomial {
			if row[j] < 0 || row[j] > trials.At(i, j) {
				fault.Refuse("%s has %v in row %d, but successes run from 0 to the trials, which are %v there", in.Column(j), row[j], i+in.IndexBase, trials.At(i, j))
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
		i := slices.IndexFunc(rows, func(row []float64) bool { return row[j] < least || row[j] > most })
		if i < 0 {
			continue
		}
		found := fmt.Sprintf("%s has %v in row %d, but the family %q takes", in.Column(j), rows[i][j], i+in.IndexBase, families.Name(j))
		if math.IsInf(most, 1) {
			fault.Refuse("%s no value below %v", found, least)
		}
		fault.Refuse("%s values from %v to %v; if it counts successes, give their trials too", found, least, most)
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

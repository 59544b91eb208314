package input

import (
	"maps"
	"slices"
	"strconv"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/lint"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// WithCodes returns the arguments under the option missing_codes: each of the codes is a hole.
func (a Arguments) WithCodes(pool *parallel.Pool, codes []float64) Arguments {
	for _, table := range []*Table{&a.Predictors, &a.Responses, &a.Covariates, &a.Offset, &a.Trials} {
		table.codes = codes
		if len(codes) == 0 || table.Store == nil || table.Remote() || table.Categories != nil {
			continue
		}
		if _, dense := table.Store.(*matrix.Dense); !dense && slices.Contains(codes, 0) {
			fault.Refuse("missing_codes has 0, but %s is sparse, and its zeros are observed; make it dense", table.Argument)
		}
		table.Store = matrix.WithHoles(pool, table.Store, codes)
	}
	return a
}

// Known is what a model knows of the columns At of a table: their centres and standard deviations in the fit.
// At ascends. The zero value is for a fit.
type Known struct {
	At            []int
	Centre, Scale []float64
}

func (k Known) rangeOf(j int) matrix.Range {
	// Nearly all of a normal sample lies within this many standard deviations.
	const reach = 3
	if i, found := slices.BinarySearch(k.At, j); found {
		return matrix.Range{Least: k.Centre[i] - reach*k.Scale[i], Most: k.Centre[i] + reach*k.Scale[i]}
	}
	return matrix.EmptyRange
}

// gathered is how many columns the search for codes holds at once, and how many show what kind a table is.
const gathered = 32

// MustHaveNoCode refuses a value that looks like a code for a missing one, unless missing_codes is an empty list.
// It searches the listed columns, which ascend, or all if the list is nil. Of a source it sees those that have been kept.
func (in Table) MustHaveNoCode(pool *parallel.Pool, columns []int, known Known) {
	if !in.Given || in.codes != nil && len(in.codes) == 0 {
		return
	}
	if in.Remote() {
		kept := matrix.Glimpse(pool, in.Store, nil)
		at := slices.Sorted(maps.Keys(kept))
		values := make(thin.Block, len(at))
		for c, j := range at {
			values[c] = kept[j]
		}
		in.searchEach(at, values, known)
		in.searchGenotypes(at, values)
		return
	}
	suspects, strays := columns, columns
	if columns == nil || len(columns) > gathered {
		suspects, strays = in.suspects(pool, columns)
	}
	if len(suspects)+len(strays) == 0 {
		return
	}
	store := in.withNaN()
	for at := range slices.Chunk(suspects, gathered) {
		in.searchEach(at, store.Gather(pool, at), known)
	}
	if len(strays) > 0 && in.Argument == "X" {
		// The strays are few beside the others, which must show that these are genotypes.
		at := slices.Concat(thin.Pick(strays, thin.Spaced(len(strays), gathered/4)), thin.Spaced(in.Cols, gathered))
		at = slices.Compact(slices.Sorted(slices.Values(at)))
		in.searchGenotypes(at, store.Gather(pool, at))
	}
}

// suspects lists, after one pass, those of some columns that may hold a usual code, and those that may hold one among genotypes.
func (in Table) suspects(pool *parallel.Pool, columns []int) (suspects, strays []int) {
	profiles := matrix.Profiles(pool, in.Store, lint.Sieve, lint.IsCode)
	if columns == nil {
		columns = thin.Range(len(profiles))
	}
	for _, j := range columns {
		if lint.MayHoldCode(profiles[j]) {
			suspects = append(suspects, j)
		}
		if lint.MayHoldGenotypeCode(profiles[j]) {
			strays = append(strays, j)
		}
	}
	return suspects, strays
}

func (in Table) searchEach(at []int, columns thin.Block, known Known) {
	for c, j := range at {
		if i := slices.IndexFunc(columns[c], func(value float64) bool { return slices.Contains(in.codes, value) }); i >= 0 {
			fault.Refuse("%s has %v in row %d, which is one of missing_codes; a source must read those as holes itself",
				in.Column(j), columns[c][i], i+in.IndexBase)
		}
		if code, found := lint.FindCode(columns[c], known.rangeOf(j), in.Cols); found {
			in.refuseCode(j, code)
		}
	}
}

func (in Table) searchGenotypes(at []int, columns thin.Block) {
	if c, code, found := lint.FindGenotypeCode(columns); found {
		in.refuseCode(at[c], code)
	}
}

func (in Table) refuseCode(j int, code lint.Code) {
	value := strconv.FormatFloat(code.Value, 'g', 10, 64)
	remedy := "fit with missing_codes=[" + value + "]"
	switch in.Argument {
	case "X":
		remedy += ` and missing_x="mean"`
	case "covariates":
		remedy = "drop those rows or fill them in"
	}
	fault.Refuse("%s has %s in %d of its rows, first in row %d, which looks like a code for a missing value. If it is one, %s; "+
		"if the data have no such codes, fit with missing_codes=[]", in.Column(j), value, code.Count, code.FirstRow+in.IndexBase, remedy)
}

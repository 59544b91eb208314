package input

import (
	"maps"
	"slices"
	"strconv"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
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
		in.searchKept(pool, known)
		return
	}
	suspects, strays := columns, columns
	if columns == nil || len(columns) > gathered {
		suspects, strays = in.suspects(pool, columns)
	}
	for at := range slices.Chunk(suspects, gathered) {
		for c, column := range in.Store.Gather(pool, at) {
			in.search(at[c], column, known)
		}
	}
	if len(strays) > 0 && in.Argument == "X" {
		// The strays are few beside the others, which must show that these are genotypes.
		at := thin.Union(thin.Sample(strays, gathered/4), thin.Spaced(in.Cols, gathered))
		in.searchGenotypes(at, in.Store.Gather(pool, at))
	}
}

// suspects lists, after one pass, those of some columns that may hold a usual code, and those that may hold one among genotypes.
func (in Table) suspects(pool *parallel.Pool, columns []int) (suspects, strays []int) {
	profiles := matrix.Profiles(pool, in.Store, sieve, isUsualCode)
	if columns == nil {
		columns = thin.Range(len(profiles))
	}
	for _, j := range columns {
		if mayHoldCode(profiles[j]) {
			suspects = append(suspects, j)
		}
		if mayHoldGenotypeCode(profiles[j]) {
			strays = append(strays, j)
		}
	}
	return suspects, strays
}

// searchKept searches the columns that a source has kept.
func (in Table) searchKept(pool *parallel.Pool, known Known) {
	kept := matrix.Glimpse(pool, in.Store, nil)
	at := slices.Sorted(maps.Keys(kept))
	var columns thin.Block
	for _, j := range at {
		if i := slices.IndexFunc(kept[j], func(value float64) bool { return slices.Contains(in.codes, value) }); i >= 0 {
			fault.Refuse("%s, which is one of missing_codes; a source must read those as holes itself", in.has(kept[j][i], i, j))
		}
		in.search(j, kept[j], known)
		columns = append(columns, kept[j])
	}
	in.searchGenotypes(at, columns)
}

func (in Table) search(j int, column []float64, known Known) {
	if code, found := findCode(column, known.rangeOf(j), in.Cols); found {
		in.refuseCode(j, column, code)
	}
}

func (in Table) searchGenotypes(at []int, columns thin.Block) {
	if c, code, found := findGenotypeCode(columns); found {
		in.refuseCode(at[c], columns[c], code)
	}
}

func (in Table) refuseCode(j int, column []float64, code float64) {
	value := strconv.FormatFloat(code, 'g', 10, 64)
	remedy := "fit with missing_codes=[" + value + "]"
	switch in.Argument {
	case "X":
		remedy += ` and missing_x="mean"`
	case "covariates":
		remedy = "drop those rows or fill them in"
	}
	fault.Refuse("%s has %s in %d of its rows, first in row %d, which looks like a code for a missing value. If it is one, %s; "+
		"if the data have no such codes, fit with missing_codes=[]", in.Column(j), value, count(column, code), slices.Index(column, code)+in.IndexBase, remedy)
}

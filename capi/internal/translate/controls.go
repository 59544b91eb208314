package translate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// controlsRequest asks which columns some numbers stand for, where columns may be labelled by
// numbers too, such as years or gene IDs.
type controlsRequest struct {
	Numbers  []float64 `json:"numbers"`
	Names    []string  `json:"names"`
	Columns  int       `json:"p"`
	Argument string    `json:"argument"`
}

type controlsAnswer struct {
	Positions []int `json:"positions"`
}

// noColumn is the reading of a number that picks none.
const noColumn = -1

// answer reads the numbers as positions if all of them can be, and otherwise as labels.
func (r controlsRequest) answer(indexBase int) (controlsAnswer, error) {
	r.Argument = cmp.Or(r.Argument, "controls")
	if r.Names != nil && len(r.Names) != r.Columns {
		return controlsAnswer{}, fmt.Errorf("there are %d columns but %d names", r.Columns, len(r.Names))
	}
	byPosition, byLabel := r.asPositions(indexBase), r.asLabels()
	beyond := slices.Index(byPosition, noColumn)
	switch {
	case beyond < 0:
		return controlsAnswer{byPosition}, r.unambiguous(byPosition, byLabel)
	case !slices.Contains(byLabel, noColumn):
		return controlsAnswer{byLabel}, nil
	}
	return controlsAnswer{}, fmt.Errorf("%s has %s, but must pick columns of X, by name or by position from %d to %d; "+
		"for the values of a covariate, use covariates",
		r.Argument, plain(r.Numbers[beyond]), indexBase, r.Columns-1+indexBase)
}

func (r controlsRequest) asPositions(indexBase int) []int {
	columns := make([]int, len(r.Numbers))
	for i, number := range r.Numbers {
		columns[i] = noColumn
		if at := number - float64(indexBase); at == math.Trunc(at) && at >= 0 && at < float64(r.Columns) {
			columns[i] = int(at)
		}
	}
	return columns
}

// asLabels finds the column whose name is each number. A name that is repeated picks none.
func (r controlsRequest) asLabels() []int {
	labelled := map[float64][]int{}
	for j, name := range r.Names {
		if label, err := strconv.ParseFloat(strings.TrimSpace(name), 64); err == nil {
			labelled[label] = append(labelled[label], j)
		}
	}
	columns := make([]int, len(r.Numbers))
	for i, number := range r.Numbers {
		columns[i] = noColumn
		if found := labelled[number]; len(found) == 1 {
			columns[i] = found[0]
		}
	}
	return columns
}

// unambiguous refuses numbers that could be labels too, and would then pick other columns.
func (r controlsRequest) unambiguous(byPosition, byLabel []int) error {
	if slices.Contains(byLabel, noColumn) {
		return nil
	}
	picked := slices.Sorted(slices.Values(byPosition))
	for i, column := range byLabel {
		if _, found := slices.BinarySearch(picked, column); !found {
			return fmt.Errorf("%s has %s, which is the position of the column named %.80q, and the name of another; "+
				"write the name that you mean as text, such as %.80q, or give a mask",
				r.Argument, plain(r.Numbers[i]), r.Names[byPosition[i]], r.Names[column])
		}
	}
	return nil
}

func plain(number float64) string { return strconv.FormatFloat(number, 'g', 16, 64) }

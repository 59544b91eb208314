package peer

import (
	"maps"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/inspect"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/thin"
)

// The checks in this file warn of likely mistakes. They read only a few columns of X, picked by
// their moments and names, and from a source only those that come with the fit's own gathers.

const (
	// sampledColumns tell rows apart, even rows of genotypes.
	sampledColumns = 24
	// suspectColumns is the most that one clue puts forward.
	suspectColumns = 8
	// A column with no room for smallestCode holds no code, and few have room for largeCode.
	smallestCode, largeCode = 9, 99
)

// watchSource has a source keep the columns that warnOfMistakes will want.
func (t *training) watchSource() {
	remote, ok := t.x.store.(*matrix.Remote)
	if !ok {
		return
	}
	// Each further column may cost a source a whole chunk, so its spread must stand out.
	typical := slices.Sorted(slices.Values(thin.Pick(t.RMS, t.varyingColumns(sampledColumns))))
	outlying := slices.DeleteFunc(t.codeSuspects(), func(j int) bool { return t.RMS[j] <= 3*typical[len(typical)/2] })
	wanted := slices.Concat(outlying[:min(len(outlying), suspectColumns)], t.responseSuspects())
	// The fit's own columns need nearly all of max_gather_bytes.
	spare, view := t.gatherLimit/8, *t.x.Matrix
	view.store = remote.Keeping(wanted[:min(len(wanted), spare)], min(len(wanted)+sampledColumns, spare))
	t.x.Matrix = &view
}

// warnOfMistakes looks over the data of the fitted model m.
func (t *training) warnOfMistakes(result *estimate.Result, m *Model, grouped bool) {
	t.warnOfCodesInY(result)
	t.warnOfTotals(result, m.Unsupervised)
	if m.Unsupervised {
		return
	}
	// With far more rows than predictors, replicates leave little to overfit.
	const rowsPerPredictor = 50
	seekReplicates := !grouped && (t.copies.count == 0 || t.copies.leftOut) && len(t.Rows) <= rowsPerPredictor*t.x.cols
	if seekReplicates {
		t.warnOfReplicates(result)
	}
	t.warnOfCodesInX(result)
	t.warnOfResponseInX(result, m)
}

// glimpse returns those of the wanted columns of X that vary and come cheaply, on the rows in use.
func (t *training) glimpse(wanted []int) (at []int, columns [][]float64) {
	if len(wanted) == 0 {
		return nil, nil
	}
	found := matrix.Glimpse(t.Y.Pool, t.x.store, wanted)
	_, borrowed := t.x.store.(*matrix.Remote)
	at = slices.DeleteFunc(slices.Sorted(maps.Keys(found)), func(j int) bool { return t.RMS[j] == 0 })
	for _, j := range at {
		column := found[j]
		if borrowed || len(t.Rows) < t.x.rows {
			column = thin.Pick(column, t.Rows)
		}
		columns = append(columns, column)
	}
	return at, columns
}

func (t *training) standardisedGlimpse(wanted []int) (at []int, columns [][]float64) {
	at, columns = t.glimpse(wanted)
	for c, j := range at {
		floats.AddConst(-t.means[j], columns[c])
		floats.Scale(1/t.RMS[j], columns[c])
	}
	return at, columns
}

// columnBudget is how many of a matrix's columns a check may read: all of a small one's, and else a small share.
func (t *training) columnBudget(cols int) int {
	const freeEntries, share, most = 1 << 13, 64, 256
	return min(most, max(1, freeEntries/len(t.Rows), cols/share))
}

// largest lists up to count positions with the largest positive scores, largest first.
func largest(scores []float64, count int) (at []int) {
	for j, score := range scores {
		if score > 0 && (len(at) < count || score > scores[at[count-1]]) {
			place := sort.Search(len(at), func(k int) bool { return scores[at[k]] < score })
			at = slices.Insert(at, place, j)
			at = at[:min(len(at), count)]
		}
	}
	return at
}

// widest lists the columns most likely to hold a code, which inflates the spread.
func (t *training) widest(means, rms []float64, budget int) []int {
	n := float64(len(t.Rows))
	var suspects []int
	for rank, j := range largest(rms, budget) {
		if inspect.CouldHold(largeCode, means[j], rms[j], n) || rank < suspectColumns && inspect.CouldHold(smallestCode, means[j], rms[j], n) {
			suspects = append(suspects, j)
		}
	}
	return suspects
}

func (t *training) codeSuspects() []int { return t.widest(t.means, t.RMS, t.columnBudget(t.x.cols)) }

func (t *training) warnOfCodesInX(result *estimate.Result) {
	at, columns := t.glimpse(t.codeSuspects())
	t.warnOfCodes(result, t.x, at, columns, `make it a null or NaN, and `+orFillWithMeans)
}

func (t *training) warnOfCodesInY(result *estimate.Result) {
	at := t.widest(t.Y.Centre, t.Y.RMS(), max(suspectColumns, t.columnBudget(t.y.cols)))
	slices.Sort(at)
	t.warnOfCodes(result, t.y, at, inspect.Columns(t.Y.Rows, at), "make it a null or NaN")
}

func (t *training) warnOfCodes(result *estimate.Result, in input, at []int, columns [][]float64, remedy string) {
	for c, column := range columns {
		if code, found := inspect.FindCode(column); found {
			result.Warn(estimate.WarnData, "%s has %s in %d of its rows, first in row %d, which looks like a code for a missing value; if so, in every column %s",
				in.column(at[c]), strconv.FormatFloat(code.Value, 'g', 10, 64), code.Count, t.Rows[code.FirstRow]+in.IndexBase, remedy)
			return
		}
	}
}

func (t *training) warnOfTotals(result *estimate.Result, unsupervised bool) {
	const responses = 4
	varying := thin.Used(thin.One(t.Y.RMS()))
	y := inspect.Columns(t.Y.Rows, thin.Pick(varying, thin.Spaced(len(varying), responses)))
	// The totals of X include the rows that have no response.
	someOfX := func() [][]float64 {
		if unsupervised {
			return nil
		}
		return slices.Collect(maps.Values(matrix.Glimpse(t.Y.Pool, t.x.store, t.varyingColumns(suspectColumns))))
	}
	if row, found := inspect.TotalsRow(thin.Scatter(y, t.Rows, t.y.rows), someOfX); found {
		result.Warn(estimate.WarnData, "row %d is the sum of the other rows, so it looks like a row of totals; drop it", row+t.y.IndexBase)
	}
}

func (t *training) warnOfReplicates(result *estimate.Result) {
	_, x := t.standardisedGlimpse(t.varyingColumns(sampledColumns))
	if pair, found := inspect.Replicates(x, t.Y); found {
		result.Warn(estimate.WarnData, "many rows look like replicates, such as rows %d and %d, which agree in X and are close in Y; "+
			"label each sample's rows in groups, or the fit may take their shared noise for signal",
			t.Rows[pair[0]]+t.y.IndexBase, t.Rows[pair[1]]+t.y.IndexBase)
	}
}

// responseSuspects lists predictors with the name of a response, or with its mean.
func (t *training) responseSuspects() []int {
	var sameName, sameMean []int
	if t.x.Names != nil && t.y.Names != nil {
		isResponse := make(map[string]bool, t.y.cols)
		for _, name := range t.y.Names {
			isResponse[name] = true
		}
		sameName = thin.Where(t.x.cols, func(j int) bool { return isResponse[t.x.Names[j]] })
	}
	centres := slices.Sorted(slices.Values(t.Y.Centre))
	for j, mean := range t.means {
		// Centred columns all share their mean, which is then no clue.
		rounding := 1e-7 * t.RMS[j]
		at, _ := slices.BinarySearch(centres, mean-rounding)
		if at < len(centres) && centres[at] < mean+rounding && math.Abs(mean) > rounding {
			sameMean = append(sameMean, j)
		}
	}
	return slices.Concat(sameName[:min(len(sameName), suspectColumns)], sameMean[:min(len(sameMean), suspectColumns)])
}

// warnOfResponseInX also tries the strongest predictors, among which a copy in other units would be.
func (t *training) warnOfResponseInX(result *estimate.Result, m *Model) {
	strength := make([]float64, len(m.Support))
	for k, weights := range m.U {
		for i, weight := range weights {
			strength[i] += math.Abs(m.D[k] * weight * m.SupportScale[i])
		}
	}
	for _, own := range m.Specific {
		for i, at := range positions(m.Support, own.Predictors) {
			strength[at] += math.Abs(own.Effects[i] * m.SupportScale[at])
		}
	}
	strongest := thin.Pick(m.Support, largest(strength, min(suspectColumns, t.columnBudget(t.x.cols))))
	at, columns := t.standardisedGlimpse(slices.Concat(t.responseSuspects(), strongest))
	for c, column := range columns {
		if j, found := inspect.SameResponse(column, t.Y); found {
			result.Warn(estimate.WarnData, "%s is a copy of %s, so that response predicts itself; drop it from X", t.x.column(at[c]), t.y.column(j))
			return
		}
	}
}

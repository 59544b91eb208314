package prepare

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

const (
	// The repeated rows of a table hold at most this many rows and entries. Beyond them each copy carries a weight:
	// the estimates are the same, and the standard errors are those of fewer rows, so they err on the safe side.
	mostRepeats, mostRepeatedEntries = 1 << 16, 1 << 22
	// An X of more columns than this is no table of frequencies, and is not read to find out.
	widestTable = 256
	// Fewer rows than this cannot fill the folds, nor show their own dispersion.
	fewRows = 50
)

// cell is a row of a table of frequencies.
type cell struct {
	row   int
	y     []float64
	count float64
}

// repeated returns the rows that whole-number weights stand for, or nil if the weights are to stay as they are.
//
// Weights are frequencies only in a true table: no row repeats another, and the columns have so few values that
// independent samples would share a row. Each of those is then a sample of its own.
func (d *Data) repeated() *Data {
	if d.RowWeights == nil || len(d.RMS) > widestTable {
		return nil
	}
	cells, split := d.cells()
	total := 0.0
	for _, c := range cells {
		if !whole(c.count) {
			return nil
		}
		total += math.Round(c.count)
	}
	room := min(total, mostRepeats, float64(mostRepeatedEntries/(len(d.RMS)+d.Responses.Cols)))
	if room <= float64(len(cells)) {
		return nil
	}
	r := d.repeat(cells, room/total)
	if r.copies() != nil {
		return nil
	}
	hasShares := d.hasShares()
	if (!split || !hasShares) && d.rowsRepeat() {
		// A row of trials is one sample. And where weights add few samples, it hardly matters whether they count.
		if d.Weights == nil || hasShares || total < 2*float64(len(d.Rows)) {
			return nil
		}
		fault.Refuse("sample_weight holds whole numbers, but some rows are equal in both X and Y, so it is unclear whether they count samples. " +
			"If they do, add up the weights of equal rows; if each row is one sample, as in a survey, divide the weights by their mean")
	}
	r.weigh()
	return r
}

// hasShares reports whether some binomial response is a share of several trials.
func (d *Data) hasShares() bool {
	binomial := thin.Where(d.Responses.Cols, d.Options.Family.Binomial)
	return slices.ContainsFunc(d.Y.Rows, func(y []float64) bool {
		return slices.ContainsFunc(binomial, func(j int) bool { return y[j] > 0 && y[j] < 1 })
	})
}

// rowsRepeat reports whether two rows in use are equal in all their data.
func (d *Data) rowsRepeat() bool {
	keys := d.outcomeKeys(d.Responses.Cols)
	for at, group := range pickIfAny(d.Groups, d.Rows) {
		keys[at] = hash(keys[at], float64(group))
	}
	return tiesOf(keys, d.fingerprints(len(d.RMS))).pairs() > 0
}

// whole allows for the rounding of a share times its trials.
func whole(count float64) bool { return math.Abs(count-math.Round(count)) <= 1e-9*count }

// cells returns the rows in use. A few shares of one binomial response become their successes and their failures.
func (d *Data) cells() (_ []cell, split bool) {
	var rows, outcomes []cell
	splits := d.Responses.Cols == 1 && d.Options.Family.Binomial(0) && len(d.Rows) < fewRows
	for at, i := range d.Rows {
		y, count := d.Y.Rows[at], d.RowWeights[i]
		rows = append(rows, cell{i, y, count})
		if splits = splits && whole(count*y[0]); splits {
			successes := math.Round(count * y[0])
			outcomes = append(outcomes, cell{i, []float64{1}, successes}, cell{i, []float64{0}, count - successes})
		}
	}
	if splits {
		return slices.DeleteFunc(outcomes, func(c cell) bool { return c.count == 0 }), true
	}
	return rows, false
}

// repeat returns data with the given share of each cell's count as rows, whose weights add up to that count.
func (d *Data) repeat(cells []cell, share float64) *Data {
	r := *d
	r.Outcomes.Values, r.Weights = nil, nil
	for _, c := range cells {
		count := math.Round(c.count)
		rows := math.Ceil(share * count)
		for range int(rows) {
			r.Origin, r.Weights = append(r.Origin, c.row), append(r.Weights, count/rows)
			r.Outcomes.Values = append(r.Outcomes.Values, c.y)
		}
	}
	columns := thin.PickEach(d.Store().Gather(d.Pool, thin.Range(len(d.RMS))), r.Origin)
	d.Passes++
	r.Predictors, r.Responses.Rows = r.Predictors.WithColumns(columns[:r.Predictors.Cols]), len(r.Origin)
	if r.Covariates.Given {
		r.Covariates = r.Covariates.WithColumns(columns[r.Predictors.Cols:])
	}
	r.Outcomes.Offset, r.Outcomes.Trials = pickIfAny(r.Outcomes.Offset, r.Origin), pickIfAny(r.Outcomes.Trials, r.Origin)
	r.Groups, r.Options.FoldID = pickIfAny(r.Groups, r.Origin), pickIfAny(r.Options.FoldID, r.Origin)
	r.useAnswered()
	r.takeMoments()
	return &r
}

// pickIfAny is thin.Pick for a list that may be absent.
func pickIfAny[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	return thin.Pick(values, rows)
}

// CallersRow returns the row of the caller's data that stands at a place among the rows in use.
func (d *Data) CallersRow(place int) int {
	if d.Origin == nil {
		return d.Rows[place]
	}
	return d.Origin[d.Rows[place]]
}

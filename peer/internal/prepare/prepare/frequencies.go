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
func (s *Set) repeated() *Set {
	if s.RowWeights == nil || len(s.RMS) > widestTable {
		return nil
	}
	cells, split := s.cells()
	total := 0.0
	for _, c := range cells {
		if !whole(c.count) {
			return nil
		}
		total += math.Round(c.count)
	}
	room := min(total, mostRepeats, float64(mostRepeatedEntries/(len(s.RMS)+s.Responses.Cols)))
	if room <= float64(len(cells)) {
		return nil
	}
	r := s.repeat(cells, room/total)
	r.takeMoments()
	if r.findCopies().Count > 0 {
		return nil
	}
	hasShares := s.hasShares()
	if (!split || !hasShares) && s.rowsRepeat() {
		// A row of trials is one sample. And where weights add few samples, it hardly matters whether they count.
		if s.Weights == nil || hasShares || total < 2*float64(len(s.Rows)) {
			return nil
		}
		fault.Refuse("sample_weight holds whole numbers, but some rows are equal in both X and Y, so it is unclear whether they count samples. " +
			"If they do, add up the weights of equal rows; if each row is one sample, as in a survey, divide the weights by their mean")
	}
	r.weigh()
	return r
}

// hasShares reports whether some binomial response is a share of several trials.
func (s *Set) hasShares() bool {
	binomial := thin.Where(s.Responses.Cols, s.Options.Family.Binomial)
	return slices.ContainsFunc(s.Y.Rows, func(y []float64) bool {
		return slices.ContainsFunc(binomial, func(j int) bool { return y[j] > 0 && y[j] < 1 })
	})
}

// rowsRepeat reports whether two rows in use are equal in all their data.
func (s *Set) rowsRepeat() bool {
	keys := s.outcomeKeys().With(s.fingerprints(len(s.RMS)))
	if s.Groups != nil {
		groups := make([]float64, len(s.Rows))
		for at, i := range s.Rows {
			groups[at] = float64(s.Groups[i])
		}
		keys = keys.With(groups)
	}
	return keys.TiedPairs() > 0
}

// whole allows for the rounding of a share times its trials.
func whole(count float64) bool { return math.Abs(count-math.Round(count)) <= 1e-9*count }

// cells returns the rows in use. A few shares of one binomial response become their successes and their failures.
func (s *Set) cells() (_ []cell, split bool) {
	var rows, outcomes []cell
	splits := s.Responses.Cols == 1 && s.Options.Family.Binomial(0) && len(s.Rows) < fewRows
	for at, i := range s.Rows {
		y, count := s.Y.Rows[at], s.RowWeights[i]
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

// repeat returns a set with the given share of each cell's count as rows, whose weights add up to that count.
func (s *Set) repeat(cells []cell, share float64) *Set {
	call := s.Call
	call.Outcomes.Values, call.Weights = nil, nil
	var origin []int
	for _, c := range cells {
		count := math.Round(c.count)
		rows := math.Ceil(share * count)
		for range int(rows) {
			origin, call.Weights = append(origin, c.row), append(call.Weights, count/rows)
			call.Outcomes.Values = append(call.Outcomes.Values, c.y)
		}
	}
	columns := thin.PickEach(s.store().Gather(s.Pool, thin.Range(len(s.RMS))), origin)
	s.Passes++
	call.Predictors, call.Responses.Rows = call.Predictors.WithColumns(columns[:call.Predictors.Cols]), len(origin)
	if call.Covariates.Given {
		call.Covariates = call.Covariates.WithColumns(columns[call.Predictors.Cols:])
	}
	call.Outcomes.Offset, call.Outcomes.Trials = call.Outcomes.Offset.Pick(origin), call.Outcomes.Trials.Pick(origin)
	if call.Groups != nil {
		call.Groups = thin.Pick(call.Groups, origin)
	}
	if call.Options.FoldID != nil {
		call.Options.FoldID = thin.Pick(call.Options.FoldID, origin)
	}
	call.Answered, call.Observed = call.Responses.Observed(s.Pool, call.Outcomes.Values, *call.Options.FitIntercept)
	r := newSet(call)
	r.origin = origin
	return r
}

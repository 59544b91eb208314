package peer

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// The checks in this file abort with an ErrValue, which the public functions recover.

func refuse(format string, args ...any) { fault.Abort(fault.Value(format, args...)) }

// input is a Matrix under the name of the argument that it was passed as.
type input struct {
	*Matrix
	argument   string
	rows, cols int
}

func (m *Matrix) as(argument string) input {
	switch {
	case m == nil:
		refuse("%s is missing", argument)
	case m.err != nil:
		refuse("%s is malformed: %v", argument, m.err)
	}
	rows, cols := m.Dims()
	if rows <= 0 || cols <= 0 {
		refuse("%s is empty: it has %d rows and %d columns", argument, rows, cols)
	}
	if m.Names != nil && len(m.Names) != cols {
		refuse("%s has %d columns but %d names", argument, cols, len(m.Names))
	}
	return input{m, argument, rows, cols}
}

func identity(n int) input { return (&Matrix{store: matrix.Identity(n)}).as("X") }

func (in input) column(j int) string {
	if in.Names == nil {
		return fmt.Sprintf("%s column %d", in.argument, j+in.IndexBase)
	}
	return fmt.Sprintf("%s column %s (position %d)", in.argument, strconv.Quote(in.Names[j]), j+in.IndexBase)
}

func (in input) mustMatchRows(other input) {
	if in.rows != other.rows {
		refuse("%s has %d rows but %s has %d; they need one row per sample each", in.argument, in.rows, other.argument, other.rows)
	}
}

// mustMatchColumns checks the columns against those of the fit.
func (in input) mustMatchColumns(count int, names []string) {
	if in.cols != count {
		refuse("%s has %d columns, but the model was fitted with %d", in.argument, in.cols, count)
	}
	for j := 0; in.Names != nil && j < len(names); j++ {
		if in.Names[j] != names[j] {
			refuse("%s was %q in the fit; the columns must have the same names, in the same order", in.column(j), names[j])
		}
	}
}

func (in input) refuseFlaw(flaw matrix.Flaw, found bool) {
	switch {
	case found && math.IsNaN(flaw.Value):
		refuse("%s has a missing value (null or NaN) in row %d; only Y may have holes, so fill it in or drop the row",
			in.column(flaw.Column), flaw.Row+in.IndexBase)
	case found:
		refuse("%s has an infinity in row %d", in.column(flaw.Column), flaw.Row+in.IndexBase)
	}
}

// mustBeInRange refuses a column whose squares, or their products, would leave the range of float64.
func (in input) mustBeInRange(j int, centre, spread float64) {
	const limit = 1e100
	size := max(math.Abs(centre), spread)
	if !(size <= limit) {
		refuse("%s has values too large to compute with (beyond 1e100); rescale it", in.column(j))
	}
	if size > 0 && size < 1/limit {
		refuse("%s has values too small to compute with (below 1e-100); rescale it", in.column(j))
	}
}

// moments returns the centre and the spread of each predictor over the listed rows.
func (in input) moments(pool *parallel.Pool, rows []int, intercept bool) (centre, spread []float64) {
	in.refuseFlaw(in.store.FindNull())
	var use []bool
	if len(rows) < in.rows {
		use = make([]bool, in.rows)
		for _, i := range rows {
			use[i] = true
		}
	}
	centre, squares := in.store.Moments(pool, use)
	spread = fit.Spreads(centre, squares, len(rows), intercept)
	for j := range centre {
		if !matrix.Finite(centre[j] + squares[j]) {
			in.refuseFlaw(in.store.FindNonFinite(pool))
			if _, remote := in.store.(*matrix.Remote); remote {
				refuse("%s has a missing value (null or NaN) or an infinity; only Y may have holes", in.column(j))
			}
			spread[j] = math.Inf(1)
		}
		in.mustBeInRange(j, centre[j], spread[j])
	}
	if !intercept {
		clear(centre)
	}
	return centre, spread
}

// responseRows returns Y by rows, with NaN for each hole.
func (in input) responseRows(pool *parallel.Pool) [][]float64 {
	dense, ok := in.store.(*matrix.Dense)
	if !ok {
		refuse("%s must be a dense matrix in memory", in.argument)
	}
	fault.Must(memory.Check(float64(in.rows)*(8*float64(in.cols)+24), "a working copy of "+in.argument))
	return dense.Rows(pool)
}

// summarise checks the values of Y, given all its rows and the list of those to use.
func (in input) summarise(pool *parallel.Pool, all [][]float64, rows []int, centre bool) *response.Y {
	y := response.New(pool, thin.Pick(all, rows), centre)
	for j, spread := range y.Spread() {
		if !matrix.Finite(y.Centre[j] + y.Squares[j]) {
			i := slices.IndexFunc(all, func(row []float64) bool { return math.IsInf(row[j], 0) })
			in.refuseFlaw(matrix.Flaw{Row: i, Column: j, Value: math.Inf(1)}, i >= 0)
			spread = math.Inf(1)
		}
		in.mustBeInRange(j, y.Centre[j], spread)
	}
	return y
}

// observed returns the rows of Y that have a response, and Y on those rows.
func (in input) observed(pool *parallel.Pool, centre bool) ([]int, *response.Y) {
	all := in.responseRows(pool)
	rows := thin.Where(in.rows, func(i int) bool {
		return slices.ContainsFunc(all[i], func(v float64) bool { return !math.IsNaN(v) })
	})
	neverObserved := 0
	if len(rows) > 0 {
		y := in.summarise(pool, all, rows, centre)
		if neverObserved = slices.Index(y.Count, 0); neverObserved < 0 {
			return rows, y
		}
	}
	refuse("%s is never observed: every value is missing; drop that column", in.column(neverObserved))
	return nil, nil
}

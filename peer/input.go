package peer

import (
	"fmt"
	"math"
	"math/rand/v2"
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

func (in input) mustMatchRows(pool *parallel.Pool, other input) {
	if in.rows == other.rows {
		return
	}
	longer, hint := in, ""
	if other.rows > in.rows {
		longer = other
	}
	if longer.rowIsEmpty(pool, longer.rows-1) {
		hint = fmt.Sprintf(" (%s ends in empty rows, as spreadsheets can leave: drop them)", longer.argument)
	}
	refuse("%s has %d rows but %s has %d; they need one row per sample each%s", in.argument, in.rows, other.argument, other.rows, hint)
}

func (in input) rowIsEmpty(pool *parallel.Pool, i int) bool {
	dense, ok := in.store.(*matrix.Dense)
	return ok && in.cols > 1 && dense.AllMissing(pool, i, i+1, 0, in.cols)
}

func (in input) columnIsEmpty(pool *parallel.Pool, j int) bool {
	dense, ok := in.store.(*matrix.Dense)
	return ok && in.rows > 1 && dense.AllMissing(pool, 0, in.rows, j, j+1)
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

func (in input) mustHaveNoNull(pool *parallel.Pool) {
	if flaw, found := in.store.FindNull(); found {
		in.refuseFlaw(pool, flaw)
	}
}

func (in input) mustBeFinite(pool *parallel.Pool) {
	if flaw, found := in.store.FindNonFinite(pool); found {
		in.refuseFlaw(pool, flaw)
	}
}

func (in input) refuseFlaw(pool *parallel.Pool, flaw matrix.Flaw) {
	column, row := in.column(flaw.Column), flaw.Row+in.IndexBase
	remedy := "fill it in or drop the row"
	switch {
	case !math.IsNaN(flaw.Value):
		refuse("%s has an infinity in row %d", column, row)
	case in.columnIsEmpty(pool, flaw.Column):
		remedy = "drop the column, which is wholly empty"
	case in.rowIsEmpty(pool, flaw.Row):
		remedy = "drop the row, which is wholly empty"
	}
	refuse("%s has a missing value (null or NaN) in row %d; only Y may have holes, so %s, or %s", column, row, remedy, orFillWithMeans)
}

// mustBeInRange refuses a column whose squares, or their products, would leave the range of float64.
func (in input) mustBeInRange(j int, centre, rms float64) {
	const limit = 1e100
	size := max(math.Abs(centre), rms)
	if !(size <= limit) {
		refuse("%s has values too large to compute with (beyond 1e100); rescale it", in.column(j))
	}
	if size > 0 && size < 1/limit {
		refuse("%s has values too small to compute with (below 1e-100); rescale it", in.column(j))
	}
}

// moments returns the mean and the spread of each predictor over the listed rows.
func (in input) moments(pool *parallel.Pool, rows []int, intercept bool) (centre, rms []float64) {
	in.mustHaveNoNull(pool)
	centre, squares := in.store.Moments(pool, matrix.InUse(rows, in.rows))
	rms = fit.ColumnRMS(centre, squares, len(rows), intercept)
	for j := range centre {
		if !matrix.Finite(centre[j] + squares[j]) {
			in.mustBeFinite(pool)
			if _, remote := in.store.(*matrix.Remote); remote {
				refuse("%s has a missing value (null or NaN) or an infinity; only Y may have holes, unless you %s",
					in.column(j), orFillWithMeans)
			}
			rms[j] = math.Inf(1)
		}
		in.mustBeInRange(j, centre[j], rms[j])
	}
	in.mustNotUnderflow(pool, rows, thin.Where(in.cols, func(j int) bool { return centre[j] == 0 && squares[j] == 0 }))
	return centre, rms
}

// mustNotUnderflow tells columns of zeros from those whose squares merely underflow, by one product.
func (in input) mustNotUnderflow(pool *parallel.Pool, rows, seemZero []int) {
	if len(seemZero) == 0 {
		return
	}
	probe := thin.Scatter(thin.Random(rand.New(rand.NewPCG(0, 0)), 1, len(rows)), rows, in.rows)
	sums := in.store.Cross(pool, nil, probe)[0]
	for _, j := range seemZero {
		in.mustBeInRange(j, sums[j], 0)
	}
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
	for j, rms := range y.RMS() {
		if !matrix.Finite(y.Centre[j] + y.Squares[j]) {
			if i := slices.IndexFunc(all, func(row []float64) bool { return math.IsInf(row[j], 0) }); i >= 0 {
				in.refuseFlaw(pool, matrix.Flaw{Row: i, Column: j, Value: all[i][j]})
			}
			rms = math.Inf(1)
		}
		for i := 0; y.Centre[j] == 0 && rms == 0 && i < len(all); i++ {
			if value := math.Abs(all[i][j]); value > 0 {
				rms = value // its squares underflow
			}
		}
		in.mustBeInRange(j, y.Centre[j], rms)
	}
	return y
}

// observed returns those of all the rows of Y that have a response, and Y on those rows.
func (in input) observed(pool *parallel.Pool, all response.Rows, centre bool) ([]int, *response.Y) {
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

// likeOthers follows the name of the first column or row that a warning is about.
func likeOthers(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(", like %d more,", count)
}

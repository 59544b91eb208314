// Package input reads and checks the data of a call: X, Y, what comes beside them, and the maps of where their columns lie.
// A check that fails aborts with an ErrValue that names the argument, and where it can the column and the row.
package input

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// Table is a peer.Matrix under the name of the argument that it was passed as.
type Table struct {
	Argument string
	// Given is false where the caller passed nothing. Err says why a matrix is malformed, and Store is then nil.
	Given bool
	Err   error
	Store matrix.Input

	Rows, Cols int
	// Names, Alleles, Blocks, Positions and Categories have an entry per column, or are nil.
	Names, Blocks []string
	Positions     []int
	Alleles       [][2]string
	Categories    []Category
	Labels        Labels
	// IndexBase is what messages count rows and columns from.
	IndexBase int
	// codes is the option missing_codes.
	codes []float64
}

// Checked returns the table if it is there, is not empty, and has as many labels as it needs.
func (in Table) Checked() Table {
	switch {
	case !in.Given:
		fault.Refuse("%s is missing", in.Argument)
	case in.Err != nil:
		fault.Refuse("%s is malformed: %v", in.Argument, in.Err)
	case in.Rows <= 0 || in.Cols <= 0:
		fault.Refuse("%s is empty: it has %d rows and %d columns", in.Argument, in.Rows, in.Cols)
	case in.Names != nil && len(in.Names) != in.Cols:
		fault.Refuse("%s has %d columns but %d names", in.Argument, in.Cols, len(in.Names))
	case in.Alleles != nil && len(in.Alleles) != in.Cols:
		fault.Refuse("%s has %d columns but %d pairs of alleles", in.Argument, in.Cols, len(in.Alleles))
	case in.Categories != nil && len(in.Categories) != in.Cols:
		fault.Refuse("%s has %d columns but %d categories", in.Argument, in.Cols, len(in.Categories))
	case in.Categories != nil && in.Argument != "Y" && in.Argument != "covariates":
		fault.Refuse("%s has categories, which only covariates and a binomial response may", in.Argument)
	}
	return in
}

// Identity returns the X of a fit that has none.
func Identity(n int) Table {
	return Table{Argument: "X", Given: true, Store: matrix.Identity(n), Rows: n, Cols: n}
}

// Remote reports whether a source serves the table, so that each pass over it is dear.
func (in Table) Remote() bool { return matrix.IsRemote(in.Store) }

// Name is that of column j, or empty if the columns have none.
func (in Table) Name(j int) string {
	if in.Names == nil {
		return ""
	}
	return in.Names[j]
}

// Column names column j for a message.
func (in Table) Column(j int) string {
	if in.Names == nil {
		return fmt.Sprintf("%s column %d", in.Argument, j+in.IndexBase)
	}
	return fmt.Sprintf("%s column %q (position %d)", in.Argument, in.Names[j], j+in.IndexBase)
}

// has starts a message about the value in row i of column j.
func (in Table) has(value float64, i, j int) string {
	return fmt.Sprintf("%s has %v in row %d", in.Column(j), value, i+in.IndexBase)
}

func (in Table) rowIsEmpty(pool *parallel.Pool, i int) bool {
	dense, ok := in.Store.(*matrix.Dense)
	return ok && in.Cols > 1 && dense.AllMissing(pool, i, i+1, 0, in.Cols)
}

// MustMatchColumns checks the columns against those of the fit.
func (in Table) MustMatchColumns(count int, names []string) {
	if in.Cols != count {
		fault.Refuse("%s has %d columns, but the model was fitted with %d", in.Argument, in.Cols, count)
	}
	for j := 0; in.Names != nil && j < len(names); j++ {
		if in.Names[j] != names[j] {
			fault.Refuse("%s was %q in the fit; the columns must have the same names, in the same order", in.Column(j), names[j])
		}
	}
}

// mustBeInRange refuses a column whose squares, or their products, would leave the range of float64.
func (in Table) mustBeInRange(j int, centre, rms float64) {
	const limit = 1e100
	size := max(math.Abs(centre), rms)
	if !(size <= limit) {
		fault.Refuse("%s has values too large to compute with (beyond 1e100); rescale it", in.Column(j))
	}
	if size > 0 && size < 1/limit {
		fault.Refuse("%s has values too small to compute with (below 1e-100); rescale it", in.Column(j))
	}
}

// Moments returns the mean and the spread of each predictor over the listed rows.
func (in Table) Moments(pool *parallel.Pool, rows []int, intercept bool) (centre, rms []float64) {
	centre, squares := in.Store.Moments(pool, matrix.InUse(rows, in.Rows))
	rms = ColumnRMS(centre, squares, len(rows), intercept)
	for j := range centre {
		if !matrix.Finite(centre[j] + squares[j]) {
			in.MustBeComplete(pool)
			if in.Remote() {
				fault.Refuse("%s has a missing value (null or NaN) or an infinity; only Y may have holes, unless you %s",
					in.Column(j), orFillWithMeans)
			}
			rms[j] = math.Inf(1)
		}
		in.mustBeInRange(j, centre[j], rms[j])
	}
	// One product tells columns of zeros from those whose squares merely underflow.
	if seemZero := thin.Where(in.Cols, func(j int) bool { return centre[j] == 0 && squares[j] == 0 }); len(seemZero) > 0 {
		probe := thin.Scatter(thin.Random(rand.New(rand.NewPCG(0, 0)), 1, len(rows)), rows, in.Rows)
		sums := in.Store.Cross(pool, nil, probe)[0]
		for _, j := range seemZero {
			in.mustBeInRange(j, sums[j], 0)
		}
	}
	return centre, rms
}

// byRows returns the values by rows, with NaN for each hole. They may be the caller's own, so they are read-only.
func (in Table) byRows(pool *parallel.Pool) response.Rows {
	if in.Remote() {
		fault.Refuse("%s must be a dense matrix in memory, or a sparse one", in.Argument)
	}
	bytes := float64(in.Rows) * (8*float64(in.Cols) + 24)
	if dense, ok := in.Store.(*matrix.Dense); ok {
		memory.Require(bytes, "a working copy of "+in.Argument)
		return dense.Rows(pool)
	}
	// The columns and their transpose are held at once.
	memory.Require(2*bytes, "a dense copy of "+in.Argument)
	return thin.Transpose(in.Store.Gather(pool, thin.Range(in.Cols)), in.Rows)
}

// WithColumns returns the table with other values in its columns, of which there may be more or fewer.
func (in Table) WithColumns(columns thin.Block) Table {
	in.Store, in.Rows, in.Cols, in.Categories = matrix.OfColumns(columns), thin.Len(columns), len(columns), nil
	return in
}

// Summarise checks the values of Y, given all its rows and the list of those to use.
func (in Table) Summarise(pool *parallel.Pool, all [][]float64, rows []int, centre bool) *response.Y {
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

// Observed returns those of all the rows of Y that have a response, and Y on those rows.
func (in Table) Observed(pool *parallel.Pool, all response.Rows, centre bool) ([]int, *response.Y) {
	const never = "%s is never observed: every value is missing; drop that column"
	rows := thin.Where(in.Rows, func(i int) bool {
		return slices.ContainsFunc(all[i], func(v float64) bool { return !math.IsNaN(v) })
	})
	if len(rows) == 0 {
		fault.Refuse(never, in.Column(0))
	}
	y := in.Summarise(pool, all, rows, centre)
	if j := slices.Index(y.Count, 0); j >= 0 {
		fault.Refuse(never, in.Column(j))
	}
	return rows, y
}

// LikeOthers follows the name of the first column or row that a warning is about.
func LikeOthers(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(", like %d more,", count)
}

// ColumnRMS returns the spread of columns with the given moments over count rows: about the mean if there is
// an intercept, and else about zero. A constant column has none.
func ColumnRMS(mean, squares []float64, count int, intercept bool) []float64 {
	rms := make([]float64, len(mean))
	for j := range rms {
		if intercept {
			rms[j] = response.RMS(mean[j], squares[j], float64(count))
		} else {
			rms[j] = response.RMS(0, squares[j]+float64(count)*mean[j]*mean[j], float64(count))
		}
	}
	return rms
}

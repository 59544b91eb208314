package peer

import (
	"context"
	"errors"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Number is any type that data may be stored in. Sums are always taken in float64.
type Number interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

// Array is a borrowed run of numbers, some of which may be null.
type Array struct{ array matrix.Array }

// Values borrows data.
func Values[T Number](data []T) Array { return Array{matrix.Values(data)} }

// Bits borrows length booleans from bit offset of bitmap on, least significant bit first.
func Bits(bitmap []byte, offset, length int) Array { return Array{matrix.Bits(bitmap, offset, length)} }

// WithNulls marks element i as null, whatever its value, where bit offset+i of validity is clear.
func (a Array) WithNulls(validity []byte, offset int) Array {
	return Array{a.array.WithNulls(validity, offset)}
}

// Matrix is an X or a Y. A null or a NaN is a missing value in Y, and in X an error unless
// Options.MissingX is "mean".
// Its constructors never fail; the call that uses a malformed Matrix does.
type Matrix struct {
	// Names holds one name per column, or is nil.
	Names []string
	// IndexBase is what messages count rows and columns from.
	IndexBase int

	// RowNames holds one label per sample, or is nil. Rows are always paired by position; a call compares the
	// labels of its arguments, and fails where they disagree.
	RowNames []string
	// StrictRowNames says that RowNames are IDs even if they are small whole numbers, which may otherwise be
	// the row numbers that a filter has left.
	StrictRowNames bool
	// AlignHint ends a message about labels that disagree. In it, {a} and {b} stand for the two arguments,
	// {row} for the first row that differs, and {label_a} and {label_b} for its labels.
	AlignHint string

	// Alleles holds, for each column of genotypes, the allele that is counted and the other one; "0" is an
	// allele that was not seen. A model keeps those of its X, and recodes new samples to them. It may be nil.
	Alleles [][2]string
	// Blocks holds a label per column, such as its chromosome, or is nil. It is the default of Options.Blocks.
	Blocks []string
	// Positions holds each column's place in its block, with 0 for unknown, or is nil. The two are the default of Options.PredictorMap.
	Positions []int
	// Categories is nil, or has an entry per column. Only covariates and binomial responses may hold labels.
	Categories []Category

	store matrix.Store
	err   error
}

// Category says that a column holds labels: each value is a position in Levels, from 0, or a hole. The first level
// is the reference. Text marks labels that their user has not declared to be categories. The zero value is for numbers.
type Category = input.Category

func newMatrix[S matrix.Store](store S, err error) *Matrix {
	if err != nil {
		return &Matrix{err: err}
	}
	return &Matrix{store: store}
}

// ByRows views values as a matrix stored one row after another.
func ByRows(rows, cols int, values Array) *Matrix {
	return newMatrix(matrix.Flat(rows, cols, true, values.array))
}

// ByColumns views values as a matrix stored one column after another.
func ByColumns(rows, cols int, values Array) *Matrix {
	return newMatrix(matrix.Flat(rows, cols, false, values.array))
}

// Table views arrays of one length, and of any types, as columns.
func Table(columns ...Array) *Matrix {
	arrays := make([]matrix.Array, len(columns))
	for j, column := range columns {
		arrays[j] = column.array
	}
	return newMatrix(matrix.Table(arrays))
}

// Stack puts dense matrices one below another. It takes no names from them.
func Stack(parts ...*Matrix) *Matrix {
	dense := make([]*matrix.Dense, len(parts))
	for i, part := range parts {
		if part != nil && part.err != nil {
			return &Matrix{err: part.err}
		}
		if part != nil {
			dense[i], _ = part.store.(*matrix.Dense)
		}
		if dense[i] == nil {
			return &Matrix{err: errors.New("only dense matrices can be stacked")}
		}
	}
	return newMatrix(matrix.Stack(dense))
}

// SparseColumns views a CSC matrix: column j has the values from starts[j] to starts[j+1], in the
// rows that index gives. Both are int32 or int64. Repeated entries add up. As anything but X, it is made dense.
func SparseColumns(rows int, starts, index, values Array) *Matrix {
	return newMatrix(matrix.Compressed(false, rows, starts.array, index.array, values.array))
}

// SparseRows views a CSR matrix, as SparseColumns does a CSC one.
func SparseRows(cols int, starts, index, values Array) *Matrix {
	return newMatrix(matrix.Compressed(true, cols, starts.array, index.array, values.array))
}

// Source is an X that is held elsewhere, such as on a cluster. Its methods are called one at a time,
// from any goroutine. A block of k vectors is stored one vector after another. An error ends the fit.
//
// In a fit with Options.MissingX "mean", a source fills its own holes. The first call is to Moments; in that
// and all later ones, a hole stands for the mean of its column's observed entries in that call's rows, or for 0.
// Each of Options.MissingCodes is such a hole too.
type Source interface {
	Dims() (rows, cols int)
	// Moments fills in each column's mean, and its sum of squared deviations from that mean, over
	// the rows in use. A column with a hole or an infinity in any row reports NaN.
	Moments(useRow []bool, mean, sumSquares []float64) error
	// Cross sets out to (X − centre)ᵀ r, for k vectors r.
	Cross(centre, r []float64, k int, out []float64) error
	// Multiply sets out to (X − centre) b, for k vectors b.
	Multiply(centre, b []float64, k int, out []float64) error
	// Gather sets out to the listed columns, which ascend.
	Gather(columns []int, out []float64) error
}

// FromSource views source as an X.
func FromSource(source Source) *Matrix {
	if source == nil {
		return &Matrix{err: errors.New("the source is nil")}
	}
	if scanner, ok := source.(Scanner); ok {
		return &Matrix{store: matrix.NewRemote(scanningSource{source, scanner})}
	}
	return &Matrix{store: matrix.NewRemote(source)}
}

// Dims returns the numbers of rows and columns, which are zero for a malformed Matrix.
func (m *Matrix) Dims() (rows, cols int) {
	if m == nil || m.store == nil {
		return 0, 0
	}
	return m.store.Dims()
}

// RowLabels is the row names of an argument. Its other fields are those of Matrix.
type RowLabels struct {
	Argument  string
	Names     []string
	Strict    bool
	Hint      string
	IndexBase int
}

// CompareRows compares the labels of two arguments as every call does those of its matrices. It is for data that
// are no Matrix. It fails with an ErrValue where the labels show that rows would be paired wrongly.
// A nil list agrees with any.
func CompareRows(ctx context.Context, a, b RowLabels) (err error) {
	defer fault.Recover(&err)
	if a.Names == nil || b.Names == nil {
		return nil
	}
	table := func(l RowLabels) input.Table {
		labels := input.Labels{Names: l.Names, Strict: l.Strict, Hint: l.Hint}
		return input.Table{Argument: l.Argument, Rows: len(l.Names), IndexBase: l.IndexBase, Labels: labels}
	}
	table(a).MustMatchRows(parallel.New(ctx, 1), table(b))
	table(a).MustMatchLabels(table(b))
	return nil
}

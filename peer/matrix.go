package peer

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Number is any type that data may be stored in: int, int8 to int64, uint8 to uint64, float32 or float64.
// Sums are always taken in float64.
type Number = kernel.Number

// Array is a borrowed run of numbers, some of which may be null. Its method WithNulls(validity, offset) marks
// element i as null, whatever its value, where bit offset+i of validity is clear.
type Array = matrix.Array

// Values borrows data.
func Values[T Number](data []T) Array { return matrix.Values(data) }

// Bits borrows length booleans from bit offset of bitmap on, least significant bit first.
func Bits(bitmap []byte, offset, length int) Array { return matrix.Bits(bitmap, offset, length) }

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

	store matrix.Input
	err   error
}

// Category says that a column holds labels: each value is a position in Levels, from 0, or a hole. The first level
// is the reference. Text marks labels that their user has not declared to be categories. The zero value is for numbers.
type Category = input.Category

func newMatrix[S matrix.Input](store S, err error) *Matrix {
	if err != nil {
		return &Matrix{err: err}
	}
	return &Matrix{store: store}
}

// ByRows views values as a matrix stored one row after another.
func ByRows(rows, cols int, values Array) *Matrix {
	return newMatrix(matrix.Flat(rows, cols, true, values))
}

// ByColumns views values as a matrix stored one column after another.
func ByColumns(rows, cols int, values Array) *Matrix {
	return newMatrix(matrix.Flat(rows, cols, false, values))
}

// Table views arrays of one length, and of any types, as columns.
func Table(columns ...Array) *Matrix { return newMatrix(matrix.Table(slices.Clone(columns))) }

// Stack puts dense matrices one below another. It takes no names from them.
func Stack(parts ...*Matrix) *Matrix {
	dense := make([]*matrix.Dense, len(parts))
	for i, part := range parts {
		table := part.table("a part")
		if dense[i], _ = table.Store.(*matrix.Dense); dense[i] == nil {
			return &Matrix{err: cmp.Or(table.Err, errors.New("only dense matrices can be stacked"))}
		}
	}
	return newMatrix(matrix.Stack(dense))
}

// SparseColumns views a CSC matrix: column j has the values from starts[j] to starts[j+1], in the
// rows that index gives. Both are int32 or int64. Repeated entries add up. As anything but X, it is made dense.
func SparseColumns(rows int, starts, index, values Array) *Matrix {
	return newMatrix(matrix.Compressed(false, rows, starts, index, values))
}

// SparseRows views a CSR matrix, as SparseColumns does a CSC one.
func SparseRows(cols int, starts, index, values Array) *Matrix {
	return newMatrix(matrix.Compressed(true, cols, starts, index, values))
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

// ConstantColumn returns the first column that holds one value other than 0 and has no hole, and that value.
// Such a column is an intercept that its author added by hand. The column is -1 if there is none.
// It fails with ErrValue for a malformed or empty matrix, and with ErrSource as a fit does.
func (m *Matrix) ConstantColumn(ctx context.Context) (column int, value float64, err error) {
	defer fault.Recover(&err)
	column, value = matrix.ConstantColumn(parallel.New(ctx, 0), m.table("X").Checked().Store)
	return column, value, nil
}

// table returns the matrix, which may be nil, under the name of the argument that it was passed as. It checks nothing.
func (m *Matrix) table(argument string) input.Table {
	if m == nil {
		return input.Table{Argument: argument}
	}
	rows, cols := m.Dims()
	return input.Table{
		Argument: argument, Given: true, Store: m.store, Err: m.err, Rows: rows, Cols: cols,
		Names: m.Names, IndexBase: m.IndexBase, Alleles: m.Alleles, Blocks: m.Blocks, Positions: m.Positions, Categories: m.Categories,
		Labels: input.Labels{Names: m.RowNames, Strict: m.StrictRowNames, Hint: m.AlignHint},
	}
}

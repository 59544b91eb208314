package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Sparse is a compressed matrix: a list of lines (columns or rows), each with ascending indices.
type Sparse[I int | int32 | int64] struct {
	byRows     bool
	lineLength int
	starts     []int
	index      []I
	values     Array
	// fill is nil, or holds what each column's holes read as.
	fill []float64
}

// Compressed views a CSC or CSR matrix. It copies one whose indices are unsorted or repeated.
func Compressed(byRows bool, lineLength int, starts, index, values Array) (Input, error) {
	var offsets []int
	switch typed := starts.values.(type) {
	case numbers[int32]:
		offsets = toInts(typed)
	case numbers[int64]:
		offsets = toInts(typed)
	}
	if len(offsets) == 0 {
		return nil, errors.New("the line offsets of a sparse matrix must be int32 or int64, and at least one")
	}
	if values.length < 0 || index.length < 0 {
		return nil, errShortBitmap
	}
	if lineLength < 0 || offsets[0] < 0 || !slices.IsSorted(offsets) || offsets[len(offsets)-1] > min(index.length, values.length) {
		return nil, errors.New("the line offsets of a sparse matrix must ascend within its indices and values")
	}
	for range index.nulls(offsets[0], offsets[len(offsets)-1]-offsets[0]) {
		return nil, errors.New("an index of a sparse matrix is null")
	}
	switch typed := index.values.(type) {
	case numbers[int32]:
		return (&Sparse[int32]{byRows, lineLength, offsets, typed, values, nil}).canonical()
	case numbers[int64]:
		return (&Sparse[int64]{byRows, lineLength, offsets, typed, values, nil}).canonical()
	}
	return nil, errors.New("the indices of a sparse matrix must be int32 or int64")
}

// Identity returns the n × n identity matrix.
func Identity(n int) Input {
	return &Sparse[int]{lineLength: n, starts: thin.Range(n + 1), index: thin.Range(n), values: Values(thin.Constant(n, 1))}
}

func toInts[I int32 | int64](values []I) []int {
	ints := make([]int, len(values))
	for i, v := range values {
		ints[i] = int(v)
	}
	return ints
}

func (s *Sparse[I]) lineCount() int { return len(s.starts) - 1 }

// line returns a line's indices and values, which may be in *scratch.
func (s *Sparse[I]) line(l int, scratch *[]float64) (index []I, values []float64) {
	from, to := s.starts[l], s.starts[l+1]
	if index = s.index[from:to]; s.fill == nil {
		return index, s.values.read(scratch, from, len(index))
	}
	values = resize(scratch, len(index))
	s.values.widen(values, from)
	for e, value := range values {
		if math.IsNaN(value) {
			_, j := s.place(l, index[e])
			values[e] = s.fill[j]
		}
	}
	return index, values
}

// canonical checks the indices, and returns the matrix with those of each line ascending.
func (s *Sparse[I]) canonical() (Input, error) {
	ascending := true
	for l := range s.lineCount() {
		previous := I(-1)
		for _, i := range s.index[s.starts[l]:s.starts[l+1]] {
			if i < 0 || int(i) >= s.lineLength {
				return nil, fmt.Errorf("a sparse matrix has the index %d in a dimension of %d", i, s.lineLength)
			}
			ascending, previous = ascending && i > previous, i
		}
	}
	if ascending {
		return s, nil
	}
	return s.sorted(), nil
}

// sorted returns a copy with ascending indices, in which repeats are added up.
func (s *Sparse[I]) sorted() *Sparse[I] {
	c := &Sparse[I]{byRows: s.byRows, lineLength: s.lineLength, starts: make([]int, len(s.starts))}
	var merged, scratch []float64
	for l := range s.lineCount() {
		index, values := s.line(l, &scratch)
		order := thin.Range(len(index))
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(index[a], index[b]) })
		for rank, e := range order {
			if rank > 0 && index[e] == index[order[rank-1]] {
				merged[len(merged)-1] += values[e]
			} else {
				c.index, merged = append(c.index, index[e]), append(merged, values[e])
			}
		}
		c.starts[l+1] = len(merged)
	}
	c.values = Values(merged)
	return c
}

// Dims implements Store.
func (s *Sparse[I]) Dims() (n, p int) { return oriented(s.byRows, s.lineCount(), s.lineLength) }

// place turns a line and an index within it into a row and a column.
func (s *Sparse[I]) place(l int, i I) (row, column int) { return oriented(s.byRows, l, int(i)) }

func (s *Sparse[I]) stored() span { return span{From: s.starts[0], To: s.starts[s.lineCount()]} }

// FindNonFinite implements Input.
func (s *Sparse[I]) FindNonFinite(pool *parallel.Pool) (Flaw, bool) {
	if at, value := s.values.findNonFinite(pool, s.stored(), s.fill != nil); at >= 0 {
		row, column := s.place(sort.SearchInts(s.starts, at+1)-1, s.index[at])
		return Flaw{row, column, value}, true
	}
	return Flaw{}, false
}

package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"peerreg/peer/internal/sys/parallel"
)

// Sparse is a compressed matrix: a list of lines (columns or rows), each with ascending indices.
type Sparse[I int32 | int64] struct {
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
	s := &Sparse[int64]{lineLength: n, starts: make([]int, n+1), index: make([]int64, n)}
	for i := range n {
		s.starts[i+1], s.index[i] = i+1, int64(i)
	}
	s.values = Values(slices.Repeat([]float64{1}, n))
	return s
}

func toInts[I int32 | int64](values []I) []int {
	ints := make([]int, len(values))
	for i, v := range values {
		ints[i] = int(v)
	}
	return ints
}

func (s *Sparse[I]) lineCount() int { return len(s.starts) - 1 }

// line returns a line's indices and values, growing *scratch if they need converting.
func (s *Sparse[I]) line(l int, scratch *[]float64) ([]I, []float64) {
	from, to := s.starts[l], s.starts[l+1]
	if (s.values.direct == nil || s.fill != nil) && len(*scratch) < to-from {
		*scratch = make([]float64, 2*(to-from))
	}
	if s.fill == nil || from == to {
		return s.index[from:to], s.values.read(*scratch, from, to-from)
	}
	values := (*scratch)[:to-from]
	s.values.readWithNaN(values, from)
	s.fillLine(l, s.index[from:to], values)
	return s.index[from:to], values
}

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
	if s.values.hasNulls {
		s = s.withNaN()
	}
	return s.sorted(), nil
}

// sorted returns a copy with ascending indices, in which repeats are added up.
func (s *Sparse[I]) sorted() *Sparse[I] {
	c := &Sparse[I]{byRows: s.byRows, lineLength: s.lineLength, starts: make([]int, len(s.starts))}
	var merged, scratch []float64
	var order []int
	for l := range s.lineCount() {
		index, values := s.line(l, &scratch)
		order = order[:0]
		for e := range index {
			order = append(order, e)
		}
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
func (s *Sparse[I]) Dims() (n, p int) {
	if s.byRows {
		return s.lineCount(), s.lineLength
	}
	return s.lineLength, s.lineCount()
}

// place turns a line and an index within it into a row and a column.
func (s *Sparse[I]) place(l int, i I) (row, column int) {
	if s.byRows {
		return l, int(i)
	}
	return int(i), l
}

func (s *Sparse[I]) stored() span { return span{From: s.starts[0], To: s.starts[s.lineCount()]} }

func (s *Sparse[I]) flawAt(entry int, value float64) Flaw {
	row, column := s.place(sort.SearchInts(s.starts, entry+1)-1, s.index[entry])
	return Flaw{row, column, value}
}

// FindNull implements Input.
func (s *Sparse[I]) FindNull() (Flaw, bool) {
	if s.fill != nil {
		return Flaw{}, false
	}
	stored := s.stored()
	for at := range s.values.nulls(stored.From, stored.Len()) {
		return s.flawAt(stored.From+at, math.NaN()), true
	}
	return Flaw{}, false
}

// FindNonFinite implements Input.
func (s *Sparse[I]) FindNonFinite(pool *parallel.Pool) (Flaw, bool) {
	if at, value := s.values.findNonFinite(pool, s.stored(), s.fill != nil); at >= 0 {
		return s.flawAt(at, value), true
	}
	return Flaw{}, false
}

package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

const linesPerTask = 256

func (s *Sparse[I]) eachLine(pool *parallel.Pool, lines span, visit func(l int, index []I, values []float64)) {
	var scratch []float64
	for l := lines.From; l < lines.To; l++ {
		pool.Check()
		index, values := s.line(l, &scratch)
		visit(l, index, values)
	}
}

// Moments implements Store. It sums about the mean that a product gives.
func (s *Sparse[I]) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	n, _ := s.Dims()
	weights := rowWeights(use, n)
	count, shift := floats.Sum(weights), s.Cross(pool, nil, thin.One(weights))[0]
	floats.Scale(1/count, shift)
	_, sum, squares, flaws := s.sums(pool, weights, shift)
	floats.Add(sum, flaws)
	return centreEach(shift, sum, squares, count)
}

// sums returns each column's count of observed entries in the rows of weight 1, their sum less shift, and the sum of the squares.
// flaws is NaN for a column whose sums leave out a hole or an infinity, and else 0.
func (s *Sparse[I]) sums(pool *parallel.Pool, weights, shift []float64) (count, sum, squares, flaws []float64) {
	zeros, sums := thin.Constant(len(shift), floats.Sum(weights)), thin.New(3, len(shift))
	count, sum, squares, flaws = slices.Clone(zeros), sums[0], sums[1], sums[2]
	s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, value := range values {
			switch row, j := s.place(l, index[e]); {
			case weights[row] == 0:
				flaws[j] += 0 * value
			case math.IsNaN(value):
				zeros[j]--
				count[j]--
				flaws[j] = value
			default:
				zeros[j]--
				sum[j] += value - shift[j]
				squares[j] += (value - shift[j]) * (value - shift[j])
			}
		}
	})
	for j, about := range shift {
		sum[j] -= zeros[j] * about
		squares[j] += zeros[j] * about * about
	}
	return count, sum, squares, flaws
}

// Cross implements Store.
func (s *Sparse[I]) Cross(pool *parallel.Pool, shift []float64, r thin.Block) thin.Block {
	out := s.product(pool, r, s.byRows)
	s.eachShifted(pool, shift, func(at []int, columns thin.Block) {
		for k, exact := range thin.Dots(columns, r) {
			for i, j := range at {
				out[k][j] = exact[i]
			}
		}
	})
	return out
}

// Mul implements Store.
func (s *Sparse[I]) Mul(pool *parallel.Pool, shift []float64, b thin.Block) thin.Block {
	unshifted := b
	if shift != nil {
		at := thin.Where(len(shift), func(j int) bool { return shift[j] == 0 })
		unshifted = thin.Scatter(thin.PickEach(b, at), at, len(shift))
	}
	out := s.product(pool, unshifted, !s.byRows)
	s.eachShifted(pool, shift, func(at []int, columns thin.Block) { thin.AddMix(out, thin.PickEach(b, at), columns) })
	return out
}

// eachShifted visits the shifted columns a few at a time. Only a column with no zeros needs a shift,
// so these are dense already.
func (s *Sparse[I]) eachShifted(pool *parallel.Pool, shift []float64, visit func(at []int, columns thin.Block)) {
	for at := range slices.Chunk(thin.Used(thin.One(shift)), 16) {
		columns := s.Gather(pool, at)
		for i, j := range at {
			floats.AddConst(-shift[j], columns[i])
		}
		visit(at, columns)
	}
}

// product combines the lines with weights v if acrossLines, and else dots each line with v.
func (s *Sparse[I]) product(pool *parallel.Pool, v thin.Block, acrossLines bool) thin.Block {
	if acrossLines {
		out := thin.New(len(v), s.lineLength)
		pool.For(len(v), func(k int) {
			s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
				if sum, weight := out[k], v[k][l]; weight != 0 {
					for e, i := range index {
						sum[i] += weight * values[e]
					}
				}
			})
		})
		return out
	}
	out := thin.New(len(v), s.lineCount())
	pool.Ranges(s.lineCount(), linesPerTask, func(from, to int) {
		for k, vector := range v {
			s.eachLine(pool, span{From: from, To: to}, func(l int, index []I, values []float64) {
				var sum float64
				for e, i := range index {
					sum += values[e] * vector[i]
				}
				out[k][l] = sum
			})
		}
	})
	return out
}

// Rough implements Store.
func (s *Sparse[I]) Rough() Store { return s }

// Gather implements Store.
func (s *Sparse[I]) Gather(pool *parallel.Pool, columns []int) thin.Block {
	n, _ := s.Dims()
	out := thin.New(len(columns), n)
	if !s.byRows {
		var scratch []float64
		for k, j := range columns {
			index, values := s.line(j, &scratch)
			for e, i := range index {
				out[k][i] = values[e]
			}
		}
		return out
	}
	pool.Ranges(n, linesPerTask, func(from, to int) {
		s.eachLine(pool, span{From: from, To: to}, func(row int, index []I, values []float64) {
			for k, e := 0, 0; k < len(columns) && e < len(index); {
				switch j := int(index[e]); {
				case j < columns[k]:
					e++
				case j > columns[k]:
					k++
				default:
					out[k][row] = values[e]
					k++
				}
			}
		})
	})
	return out
}

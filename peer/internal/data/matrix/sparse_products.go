package matrix

import (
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

// Moments implements Store.
func (s *Sparse[I]) Moments(pool *parallel.Pool, use []bool) (mean, squares []float64) {
	n, p := s.Dims()
	count := countUsed(use, n)
	sums := thin.New(4, p)
	mean, squares, stored, drift := sums[0], sums[1], sums[2], sums[3]
	s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, i := range index {
			if row, j := s.place(l, i); use == nil || use[row] {
				mean[j] += values[e]
				stored[j]++
			} else {
				mean[j] += 0 * values[e]
			}
		}
	})
	floats.Scale(1/count, mean)
	s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, i := range index {
			if row, j := s.place(l, i); use == nil || use[row] {
				d := values[e] - mean[j]
				drift[j] += d
				squares[j] += d * d
			}
		}
	})
	for j, first := range mean {
		zeros := count - stored[j]
		mean[j], squares[j] = CentreMoments(first, drift[j]-zeros*first, squares[j]+zeros*first*first, count)
	}
	return mean, squares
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
		unshifted = thin.Clone(b)
		for _, v := range unshifted {
			for j := range v {
				if shift[j] != 0 {
					v[j] = 0
				}
			}
		}
	}
	out := s.product(pool, unshifted, !s.byRows)
	s.eachShifted(pool, shift, func(at []int, columns thin.Block) { thin.AddMix(out, thin.PickEach(b, at), columns) })
	return out
}

// eachShifted visits the shifted columns a few at a time. Only a column with no zeros needs a shift,
// so these are dense already.
func (s *Sparse[I]) eachShifted(pool *parallel.Pool, shift []float64, visit func(at []int, columns thin.Block)) {
	for at := range slices.Chunk(thin.Where(len(shift), func(j int) bool { return shift[j] != 0 }), 16) {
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

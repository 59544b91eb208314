package kernel

import (
	"slices"

	"peerreg/peer/internal/sys/parallel"
)

// Vectors is Count vectors over some Depths, held in lines of float64. Entry t of vector c
// is Lines[c][t], or Lines[t][c] if they lie Across the lines.
type Vectors struct {
	Lines  [][]float64
	Across bool
	Count  int
	Depths Span
}

// Right is the right operand, of depth × width, as the kernel reads it.
type Right[T Element] struct {
	panels       Panels[T]
	depth, width int
	// GiveBack may be called once it is no longer needed.
	GiveBack func()
}

// Pack makes the vectors the columns of a right operand, each times its scale. Nil scales are ones.
// It aborts if the copy does not fit in memory.
func Pack[T Element](pool *parallel.Pool, v Vectors, scales []float64) Right[T] {
	const entriesPerTask = 1 << 16
	width, depth := PanelWidth[T](), v.Depths.Len()
	// An odd number of cache lines keeps the panels out of each other's way.
	panels := Panels[T]{Count: (v.Count + width - 1) / width, Stride: (depth | 1) * width}
	values, giveBack := Borrow[T](panels.Count * panels.Stride)
	panels.Values = values
	if scales == nil {
		scales = slices.Repeat([]float64{1}, v.Count)
	}
	pool.Ranges(panels.Count, 1+entriesPerTask/panels.Stride, func(from, to int) {
		for k := from; k < to; k++ {
			columns := Span{k * width, min(v.Count, (k+1)*width)}
			packPanel(panels.Values[k*panels.Stride:], v, columns, scales[columns.From:columns.To])
		}
	})
	return Right[T]{panels, depth, v.Count, giveBack}
}

func packPanel[T Element](panel []T, v Vectors, columns Span, scales []float64) {
	// So many lines of the panel stay in the first cache while they are filled.
	const linesAtOnce = 256
	width := PanelWidth[T]()
	if columns.Len() < width {
		clear(panel[:v.Depths.Len()*width])
	}
	if v.Across {
		for t, line := range v.Lines[v.Depths.From:v.Depths.To] {
			for l, value := range line[columns.From:columns.To] {
				panel[t*width+l] = T(value * scales[l])
			}
		}
		return
	}
	lines := v.Lines[columns.From:columns.To]
	for depths := range v.Depths.Pieces(linesAtOnce) {
		l, part := 0, panel[(depths.From-v.Depths.From)*width:]
		// Four vectors at a time fill runs of the panel.
		for ; l+4 <= len(lines); l += 4 {
			a, s := lines[l][depths.From:depths.To], (*[4]float64)(scales[l:])
			b, c, d := lines[l+1][depths.From:][:len(a)], lines[l+2][depths.From:][:len(a)], lines[l+3][depths.From:][:len(a)]
			for t := interleaveHead(part[l:], a, b, c, d, s); t < len(a); t++ {
				run := (*[4]T)(part[t*width+l:])
				run[0], run[1], run[2], run[3] = T(a[t]*s[0]), T(b[t]*s[1]), T(c[t]*s[2]), T(d[t]*s[3])
			}
		}
		for ; l < len(lines); l++ {
			for t, value := range lines[l][depths.From:depths.To] {
				part[t*width+l] = T(value * scales[l])
			}
		}
	}
}

// AsLeft makes the vectors the rows of a left operand.
func AsLeft[T Float](v Vectors) Left[T] {
	read := func(dst Strided[T], rows, depths Span) {
		lines, run := rows, Span{v.Depths.From + depths.From, v.Depths.From + depths.To}
		if v.Across {
			lines, run = run, lines
		}
		for l, line := range v.Lines[lines.From:lines.To] {
			Convert(dst.Values[l*dst.LineStride():][:run.Len()], line[run.From:run.To])
		}
	}
	return Left[T]{Rows: v.Count, ByDepth: v.Across, NewReader: func() func(Strided[T], Span, Span) { return read }}
}

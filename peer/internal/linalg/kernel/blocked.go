package kernel

import (
	"iter"

	"peerreg/peer/internal/sys/parallel"
)

// This file multiplies two wide matrices, in float64, float32 or bytes, at nearly the processor's peak.
//
// The right operand is packed once. Each task takes a strip of the left operand's rows, reads it one slab of the
// depth at a time, and hands on the finished rows of the product. So the left operand may be in any storage, and
// the product need never be held whole. No sum depends on the number of threads.

// Span is the positions from From up to To.
type Span struct{ From, To int }

// Len counts them.
func (s Span) Len() int { return s.To - s.From }

// Pieces yields consecutive spans of at most size.
func (s Span) Pieces(size int) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for from := s.From; from < s.To && yield(Span{from, min(s.To, from+size)}); from += size {
		}
	}
}

// A block of the left operand has at most Lines runs of Length entries that are adjacent in its storage.
// It fits the second cache beside panelsAtOnce panels of the right operand.
const (
	Lines        = 16 * TileRows
	Length       = 64 * TileRows
	panelsAtOnce = 16
	// lineStride is an odd number of cache lines in float32, so that the runs spread over the cache's sets.
	lineStride = Length + 16
)

// Left is the left operand, of Rows × the right operand's depth.
type Left[T Element] struct {
	Rows int
	// ByDepth says that the entries of one depth are adjacent in its storage, and not those of one row.
	ByDepth bool
	// NewReader is called once per thread. A reader writes the given rows and depths into dst, from its entry (0, 0) on.
	NewReader func() func(dst Strided[T], rows, depths Span)
	// Width, unless nil, is the number of the product's columns that a strip needs.
	Width func(rows Span) int
	// Lower says that a row needs no column beyond its own number. Some of those are then left at zero.
	Lower bool
}

// Strip is some finished rows of the product.
type Strip[T Element] struct {
	Rows          Span
	sums          []T
	stride, width int
}

// Row returns row i of the product. It lasts until the strip's visitor returns.
func (s Strip[T]) Row(i int) []T { return s.sums[(i-s.Rows.From)*s.stride:][:s.width] }

// AddTransposed adds entry (i, c) of the strip to out[c][i].
func (s Strip[T]) AddTransposed(out [][]float64) {
	// So many rows stay in the first cache while their columns go by.
	const rowsAtOnce = 32
	for rows := range s.Rows.Pieces(rowsAtOnce) {
		sums := s.sums[(rows.From-s.Rows.From)*s.stride:]
		for c, vector := range out[:s.width] {
			vector = vector[rows.From:rows.To]
			for i := range vector {
				vector[i] += float64(sums[i*s.stride+c])
			}
		}
	}
}

// MultiplyWide shows each strip of the product a b to a visitor. newVisitor is called once per thread,
// and a visitor sees its strips in ascending order.
func MultiplyWide[T Element](pool *parallel.Pool, a Left[T], b Right[T], newVisitor func() func(Strip[T])) {
	// The kernel reads whole tiles, and so up to a tile's rows beyond the last.
	strip, slab, lines := Lines, Length, a.Rows+TileRows
	layout := Strided[T]{Row: min(lineStride, b.depth), Depth: 1}
	if a.ByDepth {
		layout = Strided[T]{Row: 1, Depth: min(lineStride, lines)}
		strip, slab, lines = slab, strip, b.depth
	}
	// A few long rows are shared out evenly.
	const leastTasks, leastWork = 4, 1 << 22
	if a.Rows*b.depth*b.width > leastTasks*leastWork {
		strip = min(strip, TileRows*(1+a.Rows/leastTasks/TileRows))
	}
	stride := (b.panels.Count | 1) * PanelWidth[T]()

	pool.Workers((a.Rows+strip-1)/strip, func() func(int) {
		read, visit, block := a.NewReader(), newVisitor(), layout
		blockSize, sumsSize := min(Lines, lines)*block.LineStride(), min(strip, a.Rows+TileRows)*stride
		return func(task int) {
			space, giveBack := Borrow[T](sumsSize + blockSize)
			defer giveBack()
			sums := space[:sumsSize]
			block.Values = space[sumsSize:]
			s := Strip[T]{Span{task * strip, min(a.Rows, (task+1)*strip)}, sums, stride, b.width}
			if a.Width != nil {
				s.width = a.Width(s.Rows)
			}
			if a.Lower {
				s.width = s.Rows.To
			}
			if s.width == 0 {
				return
			}
			clear(sums)
			for depths := range (Span{0, b.depth}).Pieces(slab) {
				pool.Check()
				read(block, s.Rows, depths)
				s.add(block, b.panels, depths, a.Lower)
			}
			visit(s)
		}
	})
}

// add takes one slab. What lies in the block beyond the strip's last row is left over from others, and its sums are never used.
func (s Strip[T]) add(block Strided[T], b Panels[T], depths Span, lower bool) {
	width := PanelWidth[T]()
	for panels := range (Span{0, (s.width + width - 1) / width}).Pieces(panelsAtOnce) {
		some := Panels[T]{Values: b.Values[panels.From*b.Stride+depths.From*width:], Count: panels.Len(), Stride: b.Stride}
		for i := 0; i < s.Rows.Len(); i += TileRows {
			rows := block
			rows.Values = block.Values[i*block.Row:]
			if lower {
				some.Count = min(panels.To, (s.Rows.From+i+TileRows+width-1)/width) - panels.From
			}
			Tiles(s.sums[i*s.stride+panels.From*width:], s.stride, rows, some, depths.Len())
		}
	}
}

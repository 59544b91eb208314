package kernel

import (
	"slices"
	"unsafe"
)

// Float is a precision of the blocked product.
type Float interface{ float32 | float64 }

// Quad is four bytes, the lowest first. A product of two is the sum of the four products of their bytes, those of the
// left one unsigned and those of the right one signed. Sums of such products are held in a Quad as a plain number.
// They may be multiplied only where HasQuads.
type Quad = int32

// BytesOf views quads as their bytes, on a little-endian processor.
func BytesOf(quads []Quad) []int8 {
	return unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(quads))), 4*len(quads))
}

// The bytes of a left Quad run from 0 to MostLeft, and those of a right one from −MostRight to MostRight.
// So 32 products fit in 16 bits, which makes them four times as quick as in float32 with AVX2 alone.
const MostLeft, MostRight = 14, 73

// Element is any type of the blocked product.
type Element interface{ Float | Quad }

// The blocked product works on tiles of sums that stay in registers: TileRows rows of a few panels each.
const (
	TileRows   = 6
	panelBytes = 64
)

// PanelWidth is the number of columns in a panel: one cache line of them.
func PanelWidth[T Element]() int { return panelBytes / sizeOf[T]() }

func sizeOf[T Number]() int { return int(unsafe.Sizeof(T(0))) }

// Strided is a matrix whose entry (i, t) is Values[i*Row+t*Depth].
type Strided[T Element] struct {
	Values     []T
	Row, Depth int
}

// LineStride is the distance between the matrix's runs of adjacent entries: its rows, or else its depths.
func (s Strided[T]) LineStride() int { return max(s.Row, s.Depth) }

// Panels is a matrix cut into Count panels: entry (t, l) of panel k is Values[k*Stride+t*PanelWidth+l].
type Panels[T Element] struct {
	Values        []T
	Count, Stride int
}

// tileKernel is Tiles for a fixed number of panels. Its strides are in bytes.
// tileKernels lists those that the processor has, for 1, 2 and 4 panels. They all sum in the same order.
type tileKernel func(sums *byte, stride int, a *byte, row, step int, b *byte, panel, depth int)

func bytesAt[T Element](value *T) *byte { return (*byte)(unsafe.Pointer(value)) }

// HasQuads reports whether the processor has a kernel for Quad, which has no portable one.
func HasQuads() bool { return tileKernels[Quad]() != nil }

// Tiles adds the product of TileRows rows of a with b, over the given depth, to rows of sums that are stride apart:
//
//	for i, k, l, t: sums[i*stride+k*PanelWidth+l] += a(i, t) * b(k, t, l)
func Tiles[T Element](sums []T, stride int, a Strided[T], b Panels[T], depth int) {
	if b.Count <= 0 || depth <= 0 {
		return
	}
	if stride < 0 || a.Row < 0 || a.Depth < 0 || b.Stride < 0 {
		panic("kernel: a stride is negative")
	}
	// These are the bounds checks that assembly cannot make.
	width := PanelWidth[T]()
	_ = sums[(TileRows-1)*stride+b.Count*width-1]
	_ = a.Values[(TileRows-1)*a.Row+(depth-1)*a.Depth]
	_ = b.Values[(b.Count-1)*b.Stride+depth*width-1]

	k, size := 0, sizeOf[T]()
	for power, run := range slices.Backward(tileKernels[T]()) {
		for panels := 1 << power; k+panels <= b.Count; k += panels {
			run(bytesAt(&sums[k*width]), size*stride, bytesAt(&a.Values[0]), size*a.Row, size*a.Depth,
				bytesAt(&b.Values[k*b.Stride]), size*b.Stride, depth)
		}
	}
	for ; k < b.Count; k++ {
		for t := range depth {
			line := b.Values[k*b.Stride+t*width:][:width]
			for i := range TileRows {
				weight, row := a.Values[i*a.Row+t*a.Depth], sums[i*stride+k*width:][:width]
				for l, value := range line {
					row[l] += weight * value
				}
			}
		}
	}
}

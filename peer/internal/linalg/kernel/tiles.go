package kernel

import "unsafe"

// Float is a precision of the blocked product.
type Float interface{ float32 | float64 }

// Quad is four bytes, the lowest first. A product of two is the sum of the four products of their bytes, those of the
// left one unsigned and those of the right one signed. Sums of such products are held in a Quad as a plain number.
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

func sizeOf[T Element]() int { return int(unsafe.Sizeof(T(0))) }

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

	_, quads := any(T(0)).(Quad)
	for k := tilesHead(sums, stride, a, b, depth); k < b.Count; k++ {
		for t := range depth {
			line := b.Values[k*b.Stride+t*width:][:width]
			for i := range TileRows {
				weight, row := a.Values[i*a.Row+t*a.Depth], sums[i*stride+k*width:][:width]
				if quads {
					addQuads(row, Quad(weight), line)
					continue
				}
				for l, value := range line {
					row[l] += weight * value
				}
			}
		}
	}
}

func addQuads[T Element](row []T, weight Quad, line []T) {
	for l, value := range line {
		for shift := 0; shift < 32; shift += 8 {
			row[l] += T(uint8(weight>>shift)) * T(int8(Quad(value)>>shift))
		}
	}
}

// Narrow converts, and asks the cache for the values that lie so many places ahead of src:
//
//	for t: dst[t] = float32(src[t])
func Narrow[T Number](dst []float32, src []T, ahead int) {
	src = src[:len(dst)]
	for t := narrowHead(dst, src, ahead); t < len(dst); t++ {
		dst[t] = float32(src[t])
	}
}

// Convert copies from float64 to either precision:
//
//	for t: dst[t] = T(src[t])
func Convert[T Float](dst []T, src []float64) {
	switch dst := any(dst).(type) {
	case []float32:
		Narrow(dst, src, 0)
	case []float64:
		copy(dst, src[:len(dst)])
	}
}

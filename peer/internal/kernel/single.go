package kernel

// The product in single precision works on tiles of TileRows × TileWidth sums, which stay in registers.
const (
	TileRows  = 6
	TileWidth = 16
	TileSize  = TileRows * TileWidth
)

// Strided is a matrix with TileRows rows, whose entry (i, t) is Values[i*Row+t*Depth].
type Strided struct {
	Values     []float32
	Row, Depth int
}

// Panels is a matrix cut into panels of TileWidth columns: entry (t, l) of panel k is Values[k*Stride+t*TileWidth+l].
type Panels struct {
	Values []float32
	Stride int
}

// Tiles adds the product of a with each panel of b, over the given depth, to a tile of sums:
//
//	for k, i, l, t: sums[k*TileSize+i*TileWidth+l] += a(i, t) * b(k, t, l)
func Tiles(sums []float32, a Strided, b Panels, depth int) {
	panels := len(sums) / TileSize
	if panels == 0 || depth <= 0 {
		return
	}
	if a.Row < 0 || a.Depth < 0 || b.Stride < 0 {
		panic("kernel: a stride is negative")
	}
	// These are the bounds checks that assembly cannot make.
	_, _ = a.Values[(TileRows-1)*a.Row+(depth-1)*a.Depth], b.Values[(panels-1)*b.Stride+depth*TileWidth-1]
	for k := tilesHead(sums, a, b, depth); k < panels; k++ {
		for t := range depth {
			line := (*[TileWidth]float32)(b.Values[k*b.Stride+t*TileWidth:])
			for i := range TileRows {
				weight, row := a.Values[i*a.Row+t*a.Depth], (*[TileWidth]float32)(sums[k*TileSize+i*TileWidth:])
				for l, value := range line {
					row[l] += weight * value
				}
			}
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

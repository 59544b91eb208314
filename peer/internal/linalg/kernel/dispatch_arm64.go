//go:build !purego

package kernel

import "unsafe"

// Every arm64 processor has NEON; the tests turn it off.
var useNEON = true

// tile is the number of lines that a wide kernel takes at once. Each has a twin for a single line
// that sums in the same order, so a line's result does not depend on the lines beside it.
const tile = 4

// In these, a pointer to a line is also one to the lines that follow it.

// dotsWideNEON sets sums[j][i] to the products of a[i] and b[j], summed over the even and over the
// odd positions below n, for a tile of each. n is even and positive.
//
//go:noescape
func dotsWideNEON(sums *[tile][tile][2]float64, a *[]float64, aFrom int, b *[]float64, bFrom, n int)

// dotsSingleNEON is dotsWideNEON for one line of b.
//
//go:noescape
func dotsSingleNEON(sums *[tile][tile][2]float64, a *[]float64, aFrom int, b *[]float64, bFrom, n int)

// combineWideNEON is Combine for a tile of out and count lines of a. n is a positive multiple of 8.
//
//go:noescape
func combineWideNEON(out *[]float64, outFrom int, coef *[]float64, coefFrom int, a *[]float64, aFrom, count, n int)

// combineSingleNEON is combineWideNEON for one line of out.
//
//go:noescape
func combineSingleNEON(out *[]float64, outFrom int, coef *[]float64, coefFrom int, a *[]float64, aFrom, count, n int)

// addScaledNEON is AddScaled for a positive multiple of 8.
//
//go:noescape
func addScaledNEON(dst *float64, c float64, x *float64, n int)

// rotateNEON is one turn of Rotate, for a positive multiple of 4.
//
//go:noescape
func rotateNEON(x, y *float64, c, s float64, n int)

// tile32NEON is Tiles in float32, for one panel and a positive depth. Its strides are in bytes.
//
//go:noescape
func tile32NEON(sums unsafe.Pointer, stride int, a unsafe.Pointer, row, step int, b unsafe.Pointer, depth int)

// tile64NEON is the same in float64.
//
//go:noescape
func tile64NEON(sums unsafe.Pointer, stride int, a unsafe.Pointer, row, step int, b unsafe.Pointer, depth int)

// head is how many of n elements a kernel that works in steps will take.
// Each xHead function does those and returns their number.
func head(n, step int) int {
	if !useNEON {
		return 0
	}
	return n &^ (step - 1)
}

// after views the same lines from a later position.
func (v View) after(done int) View { return View{v.Lines, v.From + done} }

func dots(out, a, b View, n int) {
	done := dotsHead(out, a, b, n)
	if done < n {
		dotsPortable(out, a.after(done), b.after(done), n-done)
	}
}

func dotsHead(out, a, b View, n int) int {
	n = head(n, 2)
	if n == 0 {
		return 0
	}
	var sums [tile][tile][2]float64
	var padded [tile][]float64
	for i := 0; i < len(a.Lines); i += tile {
		lines := a.Lines[i:]
		count := min(tile, len(lines))
		if count < tile {
			for l := range padded {
				padded[l] = lines[min(l, count-1)]
			}
			lines = padded[:]
		}
		for j := 0; j < len(b.Lines); {
			width := 1
			if len(b.Lines)-j >= tile {
				width = tile
				dotsWideNEON(&sums, &lines[0], a.From, &b.Lines[j], b.From, n)
			} else {
				dotsSingleNEON(&sums, &lines[0], a.From, &b.Lines[j], b.From, n)
			}
			for w, line := range out.Lines[j : j+width] {
				line = line[out.From+i:][:count]
				for l, halves := range sums[w][:count] {
					line[l] += halves[0] + halves[1]
				}
			}
			j += width
		}
	}
	return n
}

func combine(out, coef, a View, n int) {
	done := combineHead(out, coef, a, n)
	if done < n {
		combinePortable(out.after(done), coef, a.after(done), n-done)
	}
}

func combineHead(out, coef, a View, n int) int {
	n = head(n, 8)
	if n == 0 {
		return 0
	}
	j := 0
	for ; j+tile <= len(out.Lines); j += tile {
		combineWideNEON(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), n)
	}
	for ; j < len(out.Lines); j++ {
		combineSingleNEON(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), n)
	}
	return n
}

func addScaledHead(dst []float64, c float64, x []float64) int {
	n := head(len(dst), 8)
	if n > 0 {
		addScaledNEON(&dst[0], c, &x[0], n)
	}
	return n
}

func rotateHead(v View, turns [][2]float64, n int) int {
	n = head(n, 4)
	for i := 0; n > 0 && i < len(turns); i++ {
		rotateNEON(&v.Lines[i][v.From], &v.Lines[i+1][v.From], turns[i][0], turns[i][1], n)
	}
	return n
}

func tilesHead[T Element](sums []T, stride int, a Strided[T], b Panels[T], depth int) int {
	if _, quads := any(T(0)).(Quad); quads {
		return 0
	}
	size, run := sizeOf[T](), tile64NEON
	if size == 4 {
		run = tile32NEON
	}
	panels := head(b.Count, 1)
	for k := range panels {
		run(unsafe.Pointer(&sums[k*PanelWidth[T]()]), size*stride, unsafe.Pointer(&a.Values[0]), size*a.Row, size*a.Depth,
			unsafe.Pointer(&b.Values[k*b.Stride]), depth)
	}
	return panels
}

// These are no products, and keep their portable loops.

func mergeHead(_, _, _, _ []float64, _, _ float64) int        { return 0 }
func multiplyHead(_, _ []float64) int                         { return 0 }
func belowHead(_, _ []float64, _, _ float64) int              { return 0 }
func addMomentsHead(_, _, _, _ []float64) int                 { return 0 }
func momentsHead([]float64, float64) (_, _ float64, done int) { return 0, 0, 0 }
func widenHead[T Number]([]float64, []T) int                  { return 0 }

func narrowHead[T Number]([]float32, []T, int) int { return 0 }

// QuadsAreQuick reports whether the processor multiplies a Quad as quickly as a float32.
func QuadsAreQuick() bool { return false }

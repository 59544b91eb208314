//go:build !purego

package kernel

const neon = portable + 1

// Every arm64 processor has NEON.
func detect() int { return neon }

const dotsStep, combineStep = 2, 8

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

// tile32NEON is the tileKernel in float32, for one panel and a positive depth.
//
//go:noescape
func tile32NEON(sums *byte, stride int, a *byte, row, step int, b *byte, panel, depth int)

// tile64NEON is the same in float64.
//
//go:noescape
func tile64NEON(sums *byte, stride int, a *byte, row, step int, b *byte, panel, depth int)

func dotsTile(sums *[6][4]float64, a *[]float64, aFrom int, b [][]float64, bFrom, n int) (width int) {
	var halves [tile][tile][2]float64
	if width = 1; len(b) >= tile {
		width = tile
		dotsWideNEON(&halves, a, aFrom, &b[0], bFrom, n)
	} else {
		dotsSingleNEON(&halves, a, aFrom, &b[0], bFrom, n)
	}
	for w := range width {
		for l, half := range halves[w] {
			sums[w][l] = half[0] + half[1]
		}
	}
	return width
}

func combineTile(out, coef, a *View, j, n int) (width int) {
	if len(out.Lines)-j >= tile {
		combineWideNEON(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), n)
		return tile
	}
	combineSingleNEON(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), n)
	return 1
}

func addScaledHead(dst []float64, c float64, x []float64) int {
	n := head(len(dst), 8)
	if n > 0 {
		addScaledNEON(&dst[0], c, &x[0], n)
	}
	return n
}

func rotateHead(lines [][]float64, from int, turns [][2]float64, n int) int {
	n = head(n, 4)
	for i := 0; n > 0 && i < len(turns); i++ {
		rotateNEON(&lines[i][from], &lines[i+1][from], turns[i][0], turns[i][1], n)
	}
	return n
}

var doubleTiles, singleTiles = [...][]tileKernel{neon: {tile64NEON}}, [...][]tileKernel{neon: {tile32NEON}}

func tileKernels[T Element]() []tileKernel {
	switch any(T(0)).(type) {
	case float64:
		return doubleTiles[level]
	case float32:
		return singleTiles[level]
	}
	return nil
}

//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const (
	avx2 = portable + 1 + iota
	avx512
)

func detect() int {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2:
		return avx512
	}
	return avx2
}

// The products mask the ragged end of a line.
const dotsStep, combineStep = 1, 1

// The most lines of b, and of out, that fit the registers of each instruction set.
var (
	dotsWidth    = [...]int{avx2: 3, avx512: 6}
	combineWidth = [...]int{avx2: 4, avx512: 6}
)

// ramp is where the AVX2 kernels read their lane masks.
var ramp = [8]int64{-1, -1, -1, -1}

// evenWidth splits the remaining lines into tiles of equal width, as a narrow tile runs slowly.
func evenWidth(remaining, widest int) int {
	if remaining <= widest {
		return remaining
	}
	tiles := (remaining + widest - 1) / widest
	return (remaining + tiles - 1) / tiles
}

func dotsTile(sums *[6][4]float64, a *[]float64, aFrom int, b [][]float64, bFrom, n int) (width int) {
	width = evenWidth(len(b), dotsWidth[level])
	if level == avx512 {
		dotsAVX512(sums, a, aFrom, &b[0], bFrom, width, n, &ramp)
	} else {
		dotsAVX2(sums, a, aFrom, &b[0], bFrom, width, n, &ramp)
	}
	return width
}

func combineTile(out, coef, a *View, j, n int) (width int) {
	width = evenWidth(len(out.Lines)-j, combineWidth[level])
	if level == avx512 {
		combineAVX512(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), width, n, &ramp)
	} else {
		combineAVX2(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), width, n, &ramp)
	}
	return width
}

func convertHead[D Float, S Number](dst []D, src []S, ahead int) int {
	// One of these is empty, and a kernel does nothing with it.
	double, _ := any(dst).([]float64)
	single, _ := any(dst).([]float32)
	switch src := any(src).(type) {
	case []int8:
		if single != nil {
			return narrowInt8Head(single, src, ahead)
		}
		return widenInt8Head(double, src, ahead)
	case []int32:
		return widenInt32Head(double, src, ahead)
	case []float32:
		return widenFloat32Head(double, src, ahead)
	case []float64:
		return narrowFloat64Head(single, src, ahead)
	}
	return 0
}

func interleaveHead[T Element](panel []T, w, x, y, z []float64, scales *[4]float64) int {
	// This is the bounds check that assembly cannot make.
	_ = panel[(len(w)-1)*PanelWidth[T]()+3]
	switch panel := any(panel).(type) {
	case []float32:
		return interleave32Head(panel, w, x, y, z, scales)
	case []float64:
		return interleave64Head(panel, w, x, y, z, scales)
	}
	return 0
}

var (
	doubleTiles = [...][]tileKernel{avx2: {tiles64x1AVX2}, avx512: {tiles64x1AVX512, tiles64x2AVX512, tiles64x4AVX512}}
	singleTiles = [...][]tileKernel{avx2: {tiles32x1AVX2}, avx512: {tiles32x1AVX512, tiles32x2AVX512, tiles32x4AVX512}}
	quadTiles   = [...][]tileKernel{avx2: {tilesQuadx1AVX2}, avx512: {tilesQuadx1AVX512, tilesQuadx2AVX512, tilesQuadx4AVX512}}
)

func tileKernels[T Element]() []tileKernel {
	switch any(T(0)).(type) {
	case float64:
		return doubleTiles[level]
	case float32:
		return singleTiles[level]
	}
	if cpu.X86.HasAVX512VNNI {
		return quadTiles[level]
	}
	return quadTiles[min(level, avx2)]
}

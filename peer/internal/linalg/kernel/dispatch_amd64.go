//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

type instructionSet int

const (
	portable instructionSet = iota
	avx2
	avx512
)

var level = detect()

func detect() instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2:
		return avx512
	}
	return avx2
}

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

func dots(out, a, b View, n int) {
	if level == portable {
		dotsPortable(out, a, b, n)
		return
	}
	var sums [6][4]float64
	var padded [4][]float64
	for i := 0; i < len(a.Lines); i += 4 {
		four := a.Lines[i:]
		count := min(4, len(four))
		if count < 4 {
			for l := range padded {
				padded[l] = four[min(l, count-1)]
			}
			four = padded[:]
		}
		for j := 0; j < len(b.Lines); {
			width := evenWidth(len(b.Lines)-j, dotsWidth[level])
			if level == avx512 {
				dotsAVX512(&sums, &four[0], a.From, &b.Lines[j], b.From, width, n, &ramp)
			} else {
				dotsAVX2(&sums, &four[0], a.From, &b.Lines[j], b.From, width, n, &ramp)
			}
			for w, line := range out.Lines[j : j+width] {
				line = line[out.From+i:][:count]
				for l, sum := range sums[w][:count] {
					line[l] += sum
				}
			}
			j += width
		}
	}
}

func combine(out, coef, a View, n int) {
	if level == portable {
		combinePortable(out, coef, a, n)
		return
	}
	for j := 0; j < len(out.Lines); {
		width := evenWidth(len(out.Lines)-j, combineWidth[level])
		if level == avx512 {
			combineAVX512(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), width, n, &ramp)
		} else {
			combineAVX2(&out.Lines[j], out.From, &coef.Lines[j], coef.From, &a.Lines[0], a.From, len(a.Lines), width, n, &ramp)
		}
		j += width
	}
}

// head is how many of n elements a kernel that works in steps will take.
// Each xHead function does those and returns their number.
func head(n, step int) int {
	if level == portable {
		return 0
	}
	return n &^ (step - 1)
}

func mergeHead(dst, y, centre, weight []float64, seen, hole float64) int {
	n := head(len(dst), 4)
	if n > 0 {
		mergeAVX2(&dst[0], &y[0], &centre[0], &weight[0], seen, hole, n)
	}
	return n
}

func addScaledHead(dst []float64, c float64, x []float64) int {
	n := head(len(dst), 8)
	if n > 0 {
		addScaledAVX2(&dst[0], c, &x[0], n)
	}
	return n
}

func multiplyHead(dst, x []float64) int {
	n := head(len(dst), 8)
	if n > 0 {
		multiplyAVX2(&dst[0], &x[0], n)
	}
	return n
}

// belowHead stops before the first step that has a value above its floor.
func belowHead(x, floors []float64, weight, bonus float64) int {
	n := head(len(x), 8)
	if n == 0 {
		return 0
	}
	return belowAVX2(&x[0], &floors[0], weight, bonus, n)
}

func rotateHead(v View, turns [][2]float64, n int) int {
	if n = head(n, 16); n > 0 {
		rotateChainAVX2(&v.Lines[0], v.From, &turns[0], len(turns), n)
	}
	return n
}

func addMomentsHead(sum, squares, x, shift []float64) int {
	n := head(len(x), 4)
	if n > 0 {
		addMomentsAVX2(&sum[0], &squares[0], &x[0], &shift[0], n)
	}
	return n
}

func momentsHead(x []float64, shift float64) (sum, squares float64, done int) {
	var partial [2][4]float64
	if done = head(len(x), 16); done > 0 {
		momentsAVX2(&partial, &x[0], shift, done)
	}
	for i := range 4 {
		sum += partial[0][i]
		squares += partial[1][i]
	}
	return sum, squares, done
}

func widenHead[T Number](dst []float64, src []T) int {
	n := head(len(dst), 16)
	if n == 0 {
		return 0
	}
	switch first := any(&src[0]).(type) {
	case *float32:
		widenFloat32AVX2(&dst[0], first, n)
	case *int8:
		widenInt8AVX2(&dst[0], first, n)
	case *int32:
		widenInt32AVX2(&dst[0], first, n)
	default:
		return 0
	}
	return n
}

func narrowHead[T Number](dst []float32, src []T, ahead int) int {
	n := head(len(dst), 16)
	if n == 0 {
		return 0
	}
	switch first := any(&src[0]).(type) {
	case *float32:
		return copy(dst, any(src).([]float32))
	case *float64:
		narrowFloat64AVX2(&dst[0], first, n, ahead)
	case *int8:
		narrowInt8AVX2(&dst[0], first, n, ahead)
	default:
		return 0
	}
	return n
}

// tileKernel is Tiles for a fixed number of panels. Its strides are in bytes.
type tileKernel struct {
	panels                int
	single, double, quads func(sums *byte, stride int, a *byte, row, step int, b *byte, panel, depth int)
}

// tileKernels lists the widest first. They all sum in the same order.
var tileKernels = [...][]tileKernel{
	avx2: {{1, tiles32x1AVX2, tiles64x1AVX2, tilesQuadx1AVX2}},
	avx512: {
		{4, tiles32x4AVX512, tiles64x4AVX512, tilesQuadx4AVX512},
		{2, tiles32x2AVX512, tiles64x2AVX512, tilesQuadx2AVX512},
		{1, tiles32x1AVX512, tiles64x1AVX512, tilesQuadx1AVX512},
	},
}

// QuadsAreQuick reports whether the processor multiplies a Quad as quickly as a float32.
func QuadsAreQuick() bool { return level != portable }

// tilesHead returns the number of panels that it has done.
func tilesHead[T Element](sums []T, stride int, a Strided[T], b Panels[T], depth int) (k int) {
	size, width := sizeOf[T](), PanelWidth[T]()
	_, quads := any(T(0)).(Quad)
	kernels := tileKernels[level]
	if quads && !cpu.X86.HasAVX512VNNI {
		kernels = tileKernels[min(level, avx2)]
	}
	for _, kernel := range kernels {
		run := kernel.double
		if quads {
			run = kernel.quads
		} else if size == 4 {
			run = kernel.single
		}
		for ; k+kernel.panels <= b.Count; k += kernel.panels {
			run(bytesAt(&sums[k*width]), size*stride, bytesAt(&a.Values[0]), size*a.Row, size*a.Depth,
				bytesAt(&b.Values[k*b.Stride]), size*b.Stride, depth)
		}
	}
	return k
}

func bytesAt[T Element](value *T) *byte { return (*byte)(unsafe.Pointer(value)) }

// Package kernel holds the inner loops. Each is documented by the Go loop that it equals, up to
// rounding, and runs on the widest vectors that the processor has. Outputs must not overlap inputs.
package kernel

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel

// portable is the level that uses no assembly. Each processor's file numbers its instruction sets from there.
const portable = 0

// level is the instruction set in use. The tests lower it, and the amd64 assembly reads it.
var level = detect()

// head is how many of n elements the assembly takes, if it works in steps. Each xHead function does those and returns their number.
// dotsTile and combineTile do them for as many lines as fit the registers, and return the number of lines.
func head(n, step int) int {
	if level == portable {
		return 0
	}
	return n &^ (step - 1)
}

// Merge merges a row of responses, in which NaN is a hole, with the fit in dst:
//
//	for t: dst[t] = hole*dst[t] if y[t] is NaN, else (y[t]-centre[t])*weight[t] + seen*dst[t]
func Merge(dst, y, centre, weight []float64, seen, hole float64) {
	n := len(dst)
	y, centre, weight = y[:n], centre[:n], weight[:n]
	for t := mergeHead(dst, y, centre, weight, seen, hole); t < n; t++ {
		if y[t] != y[t] {
			dst[t] *= hole
		} else {
			dst[t] = (y[t]-centre[t])*weight[t] + seen*dst[t]
		}
	}
}

// AddScaled adds a multiple of x:
//
//	for t: dst[t] += c * x[t]
func AddScaled(dst []float64, c float64, x []float64) {
	x = x[:len(dst)]
	for t := addScaledHead(dst, c, x); t < len(dst); t++ {
		dst[t] += c * x[t]
	}
}

// Multiply multiplies entry by entry. Unlike in the other kernels, dst may be x:
//
//	for t: dst[t] *= x[t]
func Multiply(dst, x []float64) {
	x = x[:len(dst)]
	for t := multiplyHead(dst, x); t < len(dst); t++ {
		dst[t] *= x[t]
	}
}

// FirstAbove returns the first place whose value passes its floor, or len(x):
//
//	for t: if weight*x[t] + bonus > floors[t] { return t }
func FirstAbove(x, floors []float64, weight, bonus float64) int {
	floors = floors[:len(x)]
	for t := belowHead(x, floors, weight, bonus); t < len(x); t++ {
		// The conversion keeps the product from being fused, so that it rounds as in the assembly.
		if float64(weight*x[t])+bonus > floors[t] {
			return t
		}
	}
	return len(x)
}

// BoundSquares widens the squares of rounded products by two kinds of error:
//
//	for t: d := x[t] - centre*totals[t]; dst[t] = (d*d+first)*scales[t] + second*squares[t]
func BoundSquares(dst []float64, x []Quad, totals, scales, squares []float64, centre, first, second float64) {
	n := len(dst)
	x, totals, scales, squares = x[:n], totals[:n], scales[:n], squares[:n]
	for t := boundSquaresHead(dst, x, totals, scales, squares, centre, first, second); t < n; t++ {
		d := float64(x[t]) - centre*totals[t]
		dst[t] = (d*d+first)*scales[t] + second*squares[t]
	}
}

// AddMoments adds one row to running column moments:
//
//	for t: d := x[t] - shift[t]; sum[t] += d; squares[t] += d * d
func AddMoments(sum, squares, x, shift []float64) {
	n := len(x)
	sum, squares, shift = sum[:n], squares[:n], shift[:n]
	for t := addMomentsHead(sum, squares, x, shift); t < n; t++ {
		d := x[t] - shift[t]
		sum[t] += d
		squares[t] += d * d
	}
}

// Moments sums a column about shift:
//
//	for t: d := x[t] - shift; sum += d; squares += d * d
func Moments(x []float64, shift float64) (sum, squares float64) {
	var partial [2][4]float64
	done := momentsHead(&partial, x, shift)
	for i := range 4 {
		sum += partial[0][i]
		squares += partial[1][i]
	}
	for _, value := range x[done:] {
		d := value - shift
		sum += d
		squares += d * d
	}
	return sum, squares
}

// Number is any type that data may be stored in.
type Number interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

// Convert converts:
//
//	for t: dst[t] = D(src[t])
func Convert[D Float, S Number](dst []D, src []S) {
	// The processor's own prefetcher stops at the end of each page.
	const page = 4096
	ConvertAhead(dst, src, page/sizeOf[S]())
}

// Widen is Convert to float64.
func Widen[S Number](dst []float64, src []S) { Convert(dst, src) }

// ConvertAhead is Convert, and asks the cache for the values that lie so many places ahead of src.
func ConvertAhead[D Float, S Number](dst []D, src []S, ahead int) {
	src = src[:len(dst)]
	if same, ok := any(src).([]D); ok {
		copy(dst, same)
		return
	}
	for t := convertHead(dst, src, ahead); t < len(dst); t++ {
		dst[t] = D(src[t])
	}
}

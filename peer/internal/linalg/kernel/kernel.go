// Package kernel holds the inner loops. Each is documented by the Go loop that it equals, up to
// rounding, and runs on the widest vectors that the processor has. Outputs must not overlap inputs.
package kernel

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel

// View is a set of lines, each read from position From: v[i][t] below means v.Lines[i][v.From+t].
type View struct {
	Lines [][]float64
	From  int
}

// Of views whole lines.
func Of(lines [][]float64) View { return View{Lines: lines} }

// At views lines from a position.
func At(lines [][]float64, from int) View { return View{lines, from} }

// mustHold is the bounds check that assembly cannot make.
func (v View) mustHold(n int) {
	for _, line := range v.Lines {
		if v.From < 0 || len(line) < v.From+n {
			panic("kernel: a line is too short")
		}
	}
}

// Dots adds the inner products of the lines of a and b, of length n:
//
//	for i, j, t: out[j][i] += a[i][t] * b[j][t]
func Dots(out, a, b View, n int) {
	if n == 0 || len(a.Lines) == 0 {
		return
	}
	a.mustHold(n)
	b.mustHold(n)
	dots(out, a, b, n)
}

// Combine adds combinations of the lines of a, of length n:
//
//	for i, j, t: out[j][t] += coef[j][i] * a[i][t]
func Combine(out, coef, a View, n int) {
	if n == 0 || len(a.Lines) == 0 {
		return
	}
	coef.Lines = coef.Lines[:len(out.Lines)]
	out.mustHold(n)
	coef.mustHold(len(a.Lines))
	a.mustHold(n)
	combine(out, coef, a, n)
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

// Rotate turns each line and the next in their plane, by the cosine c and the sine s of turns[i], from the first pair to the last:
//
//	for i, t: v[i][t], v[i+1][t] = c*v[i][t] - s*v[i+1][t], s*v[i][t] + c*v[i+1][t]
func Rotate(v View, turns [][2]float64, n int) {
	if len(turns) == 0 {
		return
	}
	v.Lines = v.Lines[:len(turns)+1]
	v.mustHold(n)
	done := rotateHead(v, turns, n)
	for i := 0; done < n && i < len(turns); i++ {
		c, s := turns[i][0], turns[i][1]
		x, y := v.Lines[i][v.From+done:v.From+n], v.Lines[i+1][v.From+done:v.From+n]
		for t := range x {
			x[t], y[t] = c*x[t]-s*y[t], s*x[t]+c*y[t]
		}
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
	sum, squares, done := momentsHead(x, shift)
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

// Widen converts:
//
//	for t: dst[t] = float64(src[t])
func Widen[T Number](dst []float64, src []T) {
	src = src[:len(dst)]
	for t := widenHead(dst, src); t < len(dst); t++ {
		dst[t] = float64(src[t])
	}
}

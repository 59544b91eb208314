package kernel

import "gonum.org/v1/gonum/floats"

// View is a set of lines, each read from position From: v[i][t] below means v.Lines[i][v.From+t].
type View struct {
	Lines [][]float64
	From  int
}

// Of views whole lines.
func Of(lines [][]float64) View { return View{Lines: lines} }

// At views lines from a position.
func At(lines [][]float64, from int) View { return View{lines, from} }

// run returns v[i][from:to].
func (v View) run(i, from, to int) []float64 { return v.Lines[i][v.From+from : v.From+to] }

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
	done := head(n, dotsStep)
	var sums [6][4]float64
	var padded [4][]float64
	for i := 0; done > 0 && i < len(a.Lines); i += 4 {
		four := a.Lines[i:]
		count := min(4, len(four))
		if count < 4 {
			for l := range padded {
				padded[l] = four[min(l, count-1)]
			}
			four = padded[:]
		}
		for j := 0; j < len(b.Lines); {
			width := dotsTile(&sums, &four[0], a.From, b.Lines[j:], b.From, done)
			for w, line := range out.Lines[j : j+width] {
				line = line[out.From+i:][:count]
				for l, sum := range sums[w][:count] {
					line[l] += sum
				}
			}
			j += width
		}
	}
	for i := 0; done < n && i < len(a.Lines); i++ {
		for j := range b.Lines {
			out.Lines[j][out.From+i] += floats.Dot(a.run(i, done, n), b.run(j, done, n))
		}
	}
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
	done := head(n, combineStep)
	for j := 0; done > 0 && j < len(out.Lines); {
		j += combineTile(&out, &coef, &a, j, done)
	}
	for j := 0; done < n && j < len(out.Lines); j++ {
		for i, weight := range coef.run(j, 0, len(a.Lines)) {
			floats.AddScaled(out.run(j, done, n), weight, a.run(i, done, n))
		}
	}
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
	done := rotateHead(v.Lines, v.From, turns, n)
	for i := 0; done < n && i < len(turns); i++ {
		c, s := turns[i][0], turns[i][1]
		x, y := v.run(i, done, n), v.run(i+1, done, n)
		for t := range x {
			x[t], y[t] = c*x[t]-s*y[t], s*x[t]+c*y[t]
		}
	}
}

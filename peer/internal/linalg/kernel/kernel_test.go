package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

const margin = 9

// lines draws count lines of n values from position from, with the guard value all round them.
func lines(rng *rand.Rand, count, n int, guard float64) View {
	v := View{Lines: make([][]float64, count), From: rng.IntN(margin)}
	for i := range v.Lines {
		v.Lines[i] = slices.Repeat([]float64{guard}, v.From+n+margin)
		for t := range n {
			v.Lines[i][v.From+t] = rng.NormFloat64()
		}
	}
	return v
}

func vector(rng *rand.Rand, n int) []float64 {
	v := lines(rng, 1, n, math.NaN())
	return v.Lines[0][v.From : v.From+n]
}

func (v View) clone() View {
	c := View{From: v.From}
	for _, line := range v.Lines {
		c.Lines = append(c.Lines, slices.Clone(line))
	}
	return c
}

func (v View) at(i, t int) *float64 { return &v.Lines[i][v.From+t] }

func agree(t *testing.T, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12*(1+math.Abs(want[i]))) {
			t.Fatalf("entry %d of %d is %v, want %v", i, len(want), got[i], want[i])
		}
	}
}

// eachLevel runs f on every instruction set that this processor has.
func eachLevel(f func(name string)) {
	best, names := level, map[string][]string{"amd64": {"avx2", "avx512"}, "arm64": {"neon"}}[runtime.GOARCH]
	defer func() { level = best }()
	for level = portable; level <= best; level++ {
		f(append([]string{"portable"}, names...)[level])
	}
}

func everyLength(t *testing.T, check func(t *testing.T, rng *rand.Rand, n int)) {
	eachLevel(func(name string) {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for trial := range 1500 {
				check(t, rng, trial%75)
			}
		})
	})
}

func TestDots(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		a, b := lines(rng, rng.IntN(10), n, math.NaN()), lines(rng, rng.IntN(14), n, math.NaN())
		got := lines(rng, len(b.Lines), len(a.Lines), 7)
		want := got.clone()
		Dots(got, a, b, n)
		for j := range b.Lines {
			for i := range a.Lines {
				for s := range n {
					*want.at(j, i) += *a.at(i, s) * *b.at(j, s)
				}
			}
			agree(t, got.Lines[j], want.Lines[j])
		}
	})
}

func TestCombine(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		a, got := lines(rng, rng.IntN(10), n, math.NaN()), lines(rng, rng.IntN(14), n, 7)
		coef, want := lines(rng, len(got.Lines), len(a.Lines), math.NaN()), got.clone()
		Combine(got, coef, a, n)
		for j := range got.Lines {
			for i := range a.Lines {
				for s := range n {
					*want.at(j, s) += *coef.at(j, i) * *a.at(i, s)
				}
			}
			agree(t, got.Lines[j], want.Lines[j])
		}
	})
}

// Passes over X merge the requests of several solvers, which must not change any one's result.
func TestALinesResultDoesNotDependOnTheLinesBesideIt(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		a, b := lines(rng, 5, n, 7), lines(rng, 5, n, 7)
		products, combinations := lines(rng, 5, 5, 7), lines(rng, 5, n, 7)
		product, combination := products.clone(), combinations.clone()
		first := func(v View) View { return At(v.Lines[:1], v.From) }
		Dots(products, a, b, n)
		Dots(first(product), a, first(b), n)
		Combine(combinations, products, a, n)
		Combine(first(combination), first(products), a, n)
		if !slices.Equal(product.Lines[0], products.Lines[0]) || !slices.Equal(combination.Lines[0], combinations.Lines[0]) {
			t.Fatalf("with lines of length %d, the first differs from what it is alone", n)
		}
	})
}

func TestMerge(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, y, centre, weight := lines(rng, 1, n, 7), vector(rng, n), vector(rng, n), vector(rng, n)
		want := got.clone()
		for s := range n {
			if rng.IntN(3) == 0 {
				y[s] = math.NaN()
				*want.at(0, s) *= 3
			} else {
				*want.at(0, s) = (y[s]-centre[s])*weight[s] - 2**want.at(0, s)
			}
		}
		Merge(got.Lines[0][got.From:][:n], y, centre, weight, -2, 3)
		agree(t, got.Lines[0], want.Lines[0])
	})
}

func TestAddScaled(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, x := lines(rng, 1, n, 7), vector(rng, n)
		want := got.clone()
		for s := range n {
			*want.at(0, s) += 0.3 * x[s]
		}
		AddScaled(got.Lines[0][got.From:][:n], 0.3, x)
		agree(t, got.Lines[0], want.Lines[0])
	})
}

func TestMultiply(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, x := wholeNumbers[float64](rng, margin+n+margin), vector(rng, n)
		want := slices.Clone(got)
		for s, value := range x {
			want[margin+s] *= value
		}
		Multiply(got[margin:margin+n], x)
		agree(t, got, want)
	})
}

func TestFirstAbove(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		x, floors, want := wholeNumbers[float64](rng, n), make([]float64, n), rng.IntN(n+1)
		for s, value := range x {
			floors[s] = 3*value - 2 + float64(rng.IntN(2))
			if s == want || s > want && rng.IntN(2) == 0 {
				floors[s] = 3*value - 3
			}
		}
		if got := FirstAbove(x, floors, 3, -2); got != want {
			t.Fatalf("got %d of %d, want %d", got, n, want)
		}
	})
}

func TestBoundSquares(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, x := wholeNumbers[float64](rng, margin+n+margin), make([]Quad, n)
		totals, scales, squares := wholeNumbers[float64](rng, n), wholeNumbers[float64](rng, n), wholeNumbers[float64](rng, n)
		want := slices.Clone(got)
		for s := range x {
			x[s] = rng.Int32N(200) - 100
			d := float64(x[s]) - 3*totals[s]
			want[margin+s] = (d*d+5)*scales[s] + 7*squares[s]
		}
		BoundSquares(got[margin:margin+n], x, totals, scales, squares, 3, 5, 7)
		agree(t, got, want)
	})
}

func TestRotate(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, turns := lines(rng, 4, n, 7), [][2]float64{{0.6, 0.8}, {-0.28, 0.96}, {0.8, -0.6}}
		want := got.clone()
		for i, turn := range turns {
			for s := range n {
				x, y := *want.at(i, s), *want.at(i+1, s)
				*want.at(i, s), *want.at(i+1, s) = turn[0]*x-turn[1]*y, turn[1]*x+turn[0]*y
			}
		}
		Rotate(got, turns, n)
		agree(t, slices.Concat(got.Lines...), slices.Concat(want.Lines...))
	})
}

func TestMoments(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, n int) {
		got, x, shift := lines(rng, 2, n, 7), vector(rng, n), vector(rng, n)
		want, totals := got.clone(), make([]float64, 2)
		for s := range n {
			*want.at(0, s) += x[s] - shift[s]
			*want.at(1, s) += (x[s] - shift[s]) * (x[s] - shift[s])
			totals[0] += x[s] - 0.3
			totals[1] += (x[s] - 0.3) * (x[s] - 0.3)
		}
		AddMoments(got.Lines[0][got.From:], got.Lines[1][got.From:], x, shift)
		agree(t, slices.Concat(got.Lines...), slices.Concat(want.Lines...))
		sum, squares := Moments(x, 0.3)
		agree(t, []float64{sum, squares}, totals)
	})
}

func checkWiden[T Number](t *testing.T, rng *rand.Rand, n int) {
	src, got := make([]T, n+margin)[rng.IntN(margin):], lines(rng, 1, n, 7)
	want := got.clone()
	for s := range n {
		src[s] = T(rng.Float64()*255 - 128)
		*want.at(0, s) = float64(src[s])
	}
	Widen(got.Lines[0][got.From:][:n], src)
	agree(t, got.Lines[0], want.Lines[0])
}

func TestWiden(t *testing.T) {
	everyLength(t, checkWiden[float32])
	everyLength(t, checkWiden[int8])
	everyLength(t, checkWiden[int32])
	everyLength(t, checkWiden[int64])
	everyLength(t, checkWiden[float64])
}

func TestShortLinePanicsBeforeAssemblyReadsIt(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Fatal("no panic")
		}
	}()
	short := Of([][]float64{make([]float64, 3, 64)})
	Dots(Of([][]float64{{0}}), short, short, 8)
}

// BenchmarkThinProduct multiplies 2000 × 2000 by 2000 × 8. Run it with -cpu 1, as Dgemm starts goroutines.
func BenchmarkThinProduct(b *testing.B) {
	const n, k = 2000, 8
	rng := rand.New(rand.NewPCG(1, 2))
	flat, thinFlat := vector(rng, n*n), vector(rng, n*k)
	a, thin := slices.Collect(slices.Chunk(flat, n)), slices.Collect(slices.Chunk(thinFlat, n))
	outFlat := make([]float64, n*k)
	out := slices.Collect(slices.Chunk(outFlat, n))
	run := func(name string, product func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				product()
			}
			b.ReportMetric(2*n*n*k*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
	for name, trans := range map[string]blas.Transpose{"XB": blas.NoTrans, "XtR": blas.Trans} {
		run(name+"/gonum", func() {
			gonum.Implementation{}.Dgemm(trans, blas.NoTrans, n, k, n, 1, flat, n, thinFlat, k, 1, outFlat, k)
		})
	}
	eachLevel(func(name string) {
		run("XB/"+name, func() { Dots(Of(out), Of(a), Of(thin), n) })
		run("XtR/"+name, func() {
			for i := 0; i < n; i += 8 {
				Combine(Of(out), At(thin, i), Of(a[i:i+8]), n)
			}
		})
	})
}

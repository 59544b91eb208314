package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/sys/parallel"
)

// tridiagonal is a symmetric matrix. beside[i] links i and i+1; its last entry is not used.
type tridiagonal struct{ diagonal, beside []float64 }

const epsilon = 0x1p-52

// solve overwrites the diagonal with the eigenvalues, in no order, and a square of zeros with their vectors.
// It splits the matrix into two halves and a matrix of rank one (Cuppen 1981).
func (t tridiagonal) solve(pool *parallel.Pool, vectors Block) {
	// Up to this order, rotations are quicker.
	const leaf = 64
	n, half := len(vectors), len(vectors)/2
	if n <= leaf {
		t.rotate(vectors)
		return
	}
	link := t.beside[half-1]
	t.diagonal[half-1] -= math.Abs(link)
	t.diagonal[half] -= math.Abs(link)
	edges := [...]int{0, half, n}
	pool.For(2, func(part int) {
		from, to := edges[part], edges[part+1]
		tridiagonal{t.diagonal[from:to], t.beside[from:to]}.solve(pool, Within(vectors[from:to], from, to))
	})
	z := make([]float64, n)
	for i, v := range vectors {
		z[i] = (v[half-1] + math.Copysign(1, link)*v[half]) * math.Sqrt(math.Abs(link))
	}
	open := deflate(t.diagonal, z, vectors)
	values, mix := addRankOne(pool, Pick(t.diagonal, open), Pick(z, open))
	for i, at := range open {
		t.diagonal[at] = values[i]
	}
	// Most vectors are zero in one half.
	for part := range 2 {
		moved := Within(Pick(vectors, open), edges[part], edges[part+1])
		used := Where(len(open), func(i int) bool { return slices.ContainsFunc(moved[i], func(x float64) bool { return x != 0 }) })
		sources := Clone(Pick(moved, used))
		Clear(moved)
		for from := 0; from < len(open); from += vectorsAtOnce {
			to := min(len(open), from+vectorsAtOnce)
			AddMixOn(pool, moved[from:to], mix(from, to, used), sources)
		}
	}
}

// vectorsAtOnce bounds the copies that a merge holds.
const vectorsAtOnce = 768

// deflate lists, by ascending d, the places at which diag(d) + zzᵀ is not yet diagonal. Where two values
// are as good as equal, it turns their vectors so that one of them drops out.
func deflate(d, z []float64, vectors Block) (open []int) {
	length := Norm(z)
	negligible := 4 * epsilon * max(floats.Norm(d, math.Inf(1)), length*length, epsilon)
	order := make([]int, len(d))
	floats.ArgsortStable(slices.Clone(d), order)
	for _, i := range order {
		if math.Abs(z[i])*length <= negligible {
			continue
		}
		if len(open) > 0 {
			last := open[len(open)-1]
			both := math.Hypot(z[last], z[i])
			if c, s := z[i]/both, z[last]/both; math.Abs((d[i]-d[last])*c*s) <= negligible {
				kernel.Rotate(kernel.Of(Block{vectors[last], vectors[i]}), [][2]float64{{c, s}}, len(d))
				d[last], d[i] = c*c*d[last]+s*s*d[i], s*s*d[last]+c*c*d[i]
				z[i], open = both, open[:len(open)-1]
			}
		}
		open = append(open, i)
	}
	return open
}

// addRankOne returns the eigenvalues of diag(d) + zzᵀ, for a d that ascends strictly, and a function that gives
// the listed entries of a range of their vectors. Those are z_j / (d_j − λ), for the z that
// has exactly the computed eigenvalues, which makes them orthogonal (Gu and Eisenstat 1995).
func addRankOne(pool *parallel.Pool, d, z []float64) (values []float64, vectors func(from, to int, entries []int) Block) {
	const perTask = 64
	n, squares := len(d), Squared(One(z))[0]
	// λ_i is held as its offset from the nearer pole, so that d_j − λ_i keeps its digits.
	poles, offsets := make([]float64, n), make([]float64, n)
	pool.Ranges(n, perTask, func(from, to int) {
		for i := from; i < to; i++ {
			poles[i], offsets[i] = secularRoot(d, squares, i)
		}
	})
	exact := make([]float64, n)
	pool.Ranges(n, perTask, func(from, to int) {
		for j := from; j < to; j++ {
			product := poles[j] - d[j] + offsets[j]
			for i := range n {
				if i != j {
					product *= (poles[i] - d[j] + offsets[i]) / (d[i] - d[j])
				}
			}
			exact[j] = math.Copysign(math.Sqrt(product), z[j])
		}
	})
	return floats.AddTo(make([]float64, n), poles, offsets), func(first, end int, entries []int) Block {
		block := New(end-first, len(entries))
		pool.Ranges(len(block), perTask, func(from, to int) {
			vector := make([]float64, n)
			for i := first + from; i < first+to; i++ {
				for j := range vector {
					vector[j] = exact[j] / (d[j] - poles[i] - offsets[i])
				}
				scale := 1 / Norm(vector)
				for e, j := range entries {
					block[i-first][e] = scale * vector[j]
				}
			}
		})
		return block
	}
}

// secularRoot returns the root of f(λ) = 1 + Σ squares_j / (d_j − λ) that follows d[i], as a pole and an offset from it.
// Each step solves a model with the two poles beside the root, and bisects if that leaves the bracket.
func secularRoot(d, squares []float64, i int) (pole, offset float64) {
	const mostSteps = 200
	next := d[i] + 2*floats.Sum(squares)
	if i+1 < len(d) {
		next = d[i+1]
	}
	pole, offset = d[i], (next-d[i])/2
	low, high := 0.0, next-d[i]
	for step := range mostSteps {
		below, belowSlope := secularTerms(d[:i+1], squares, pole, offset)
		above, aboveSlope := secularTerms(d[i+1:], squares[i+1:], pole, offset)
		f := 1 + below + above
		if step == 0 && f < 0 && i+1 < len(d) {
			pole, offset, high = next, -offset, 0
		}
		if f < 0 {
			low = offset
		} else {
			high = offset
		}
		if math.Abs(f) <= 4*epsilon*(1+above-below) || high-low <= 2*epsilon*math.Abs(offset) {
			break
		}
		// The model is 0 where c η² − a η + b is, for a move η.
		left, right := d[i]-pole-offset, next-pole-offset
		a := (left+right)*f - left*right*(belowSlope+aboveSlope)
		b, c := left*right*f, f-left*belowSlope-right*aboveSlope
		root := math.Sqrt(math.Abs(a*a - 4*b*c))
		if a > 0 {
			offset += 2 * b / (a + root)
		} else {
			offset += (a - root) / (2 * c)
		}
		if !(offset > low && offset < high) {
			offset = (low + high) / 2
		}
	}
	return pole, offset
}

// secularTerms returns Σ squares_j / (d_j − λ) at λ = pole + offset, and its slope.
func secularTerms(d, squares []float64, pole, offset float64) (sum, slope float64) {
	for j, square := range squares[:len(d)] {
		inverse := 1 / (d[j] - pole - offset)
		sum += square * inverse
		slope += square * inverse * inverse
	}
	return sum, slope
}

// rotate is solve by implicit QR steps.
func (t tridiagonal) rotate(vectors Block) {
	// The vectors are padded, so that the kernel of the rotations has no ragged end.
	const stepsPerValue, lanes = 60, 16
	n := len(t.diagonal)
	padded := New(n, (n+lanes-1)/lanes*lanes)
	for i, v := range padded {
		v[i] = 1
	}
	negligible := epsilon * max(floats.Norm(t.diagonal, math.Inf(1))+floats.Norm(t.beside[:n-1], math.Inf(1)), epsilon)
	for last, steps := n-1, 0; last > 0; steps++ {
		first := last
		for first > 0 && math.Abs(t.beside[first-1]) > negligible {
			first--
		}
		if first == last {
			last--
			continue
		}
		if steps > stepsPerValue*n {
			panic("an eigendecomposition did not converge")
		}
		kernel.Rotate(kernel.Of(padded[first:]), t.step(first, last), Len(padded))
	}
	for i, v := range vectors {
		copy(v, padded[i])
	}
}

// step is one implicit QR step with Wilkinson's shift on the block from first to last.
// It returns its rotations, which turn the vectors from first on, each with the next.
func (t tridiagonal) step(first, last int) (turns [][2]float64) {
	turns = make([][2]float64, 0, last-first)
	d, e := t.diagonal, t.beside
	half := (d[last-1] - d[last]) / 2
	shift := d[last] - e[last-1]*e[last-1]/(half+math.Copysign(math.Hypot(half, e[last-1]), half))
	kept, bulge := d[first]-shift, e[first]
	for k := first; k < last; k++ {
		length := math.Sqrt(kept*kept + bulge*bulge)
		c, s := 1.0, 0.0
		if length > 0 {
			c, s = kept/length, -bulge/length
		}
		if k > first {
			e[k-1] = length
		}
		moved := s * (s*(d[k]-d[k+1]) + 2*c*e[k])
		e[k] = c*s*(d[k]-d[k+1]) + (c*c-s*s)*e[k]
		d[k] -= moved
		d[k+1] += moved
		kept, bulge = e[k], -s*e[k+1]
		if k+1 < last {
			e[k+1] *= c
		}
		turns = append(turns, [2]float64{c, s})
	}
	return turns
}

package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/linalg/kernel"
)

// Orthonormalize replaces a by orthonormal vectors q, and returns the lower-triangular r with
// a[j] = Σ_i r[j][i] q[i]. A vector that depends on the earlier ones becomes zero, with r[j][j] = 0.
func Orthonormalize(a Block) Square {
	const rounding = 1e-11
	r := New(len(a), len(a))
	for j, v := range a {
		original := Norm(v)
		norm := original
		// Gram-Schmidt needs a second pass only after a first that cancels.
		for pass := 0; j > 0 && pass < 2; pass++ {
			overlap, before := Dots(a[:j], a[j:j+1]), norm
			floats.Add(r[j][:j], overlap[0])
			SubMix(a[j:j+1], overlap, a[:j])
			norm = Norm(v)
			if norm > 0.7*before {
				break
			}
		}
		if norm <= rounding*original {
			clear(v)
			continue
		}
		r[j][j] = norm
		floats.Scale(1/norm, v)
	}
	return r
}

// Basis returns an orthonormal basis of the span of a, which it overwrites.
func Basis(a Block) Block {
	r := Orthonormalize(a)
	return Pick(a, Where(len(a), func(j int) bool { return r[j][j] > 0 }))
}

// Extend returns orthonormal vectors that add the span of more, which it overwrites, to the orthonormal basis.
// It passes over a vector that adds less than the given share of its length.
func Extend(basis, more Block, share float64) Block {
	all := slices.Clip(basis)
	for _, v := range more {
		original := Norm(v)
		// The second pass removes what rounding left of the first.
		ProjectOut(One(v), all)
		ProjectOut(One(v), all)
		if norm := Norm(v); norm > share*original {
			floats.Scale(1/norm, v)
			all = append(all, v)
		}
	}
	return all[len(basis):]
}

// SolveLower solves a = Mix(lower, x) for x in place. A zero pivot gives a zero vector.
func SolveLower(lower Square, a Block) {
	const atOnce = 6
	for from := 0; from < len(a); from += atOnce {
		to := min(len(a), from+atOnce)
		SubMix(a[from:to], Within(lower[from:to], 0, from), a[:from])
		for j := from; j < to; j++ {
			for i := from; i < j; i++ {
				kernel.AddScaled(a[j], -lower[j][i], a[i])
			}
			if lower[j][j] == 0 {
				clear(a[j])
			} else {
				floats.Scale(1/lower[j][j], a[j])
			}
		}
	}
}

// SolvedLower is SolveLower on a copy.
func SolvedLower(lower Square, a Block) Block {
	return changed(a, func(out Block) { SolveLower(lower, out) })
}

// SVD returns a[j] = Σ_m s[m] left[m][j] right[m], with s descending. It overwrites a.
// Where s[m] is zero, right[m] need not have unit length.
func SVD(a Block) (left Block, s []float64, right Block) {
	k := len(a)
	if k == 0 {
		return nil, nil, nil
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(k, k, slices.Concat(Orthonormalize(a)...)), mat.SVDThin) {
		panic("the SVD of a small matrix did not converge")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	return columns(&u), svd.Values(nil), Mix(columns(&v), a, Len(a))
}

func columns(m *mat.Dense) Block {
	rows, cols := m.Dims()
	return Transpose(Split(m.RawMatrix().Data, rows, cols), cols)
}

// dependent is the share of a variable's squares below which what the others leave of it is rounding.
const dependent = 1e-12

// Cholesky overwrites the lower triangle of the positive semidefinite a with its factor.
// Unlike gonum's it allocates nothing and survives dependence: a variable that depends on
// the earlier ones gets a zero pivot, and Solve leaves it at zero.
func Cholesky(a Square) {
	for j, row := range a {
		for i := range j {
			if a[i][i] == 0 {
				row[i] = 0
			} else {
				row[i] = (row[i] - dot(row[:i], a[i])) / a[i][i]
			}
		}
		if pivot := row[j] - dot(row[:j], row); pivot > dependent*row[j] {
			row[j] = math.Sqrt(pivot)
		} else {
			row[j] = 0
		}
	}
}

// Solve overwrites b with the solution of a x = b, given Cholesky(a).
func Solve(factor Square, b []float64) {
	for j, row := range factor {
		if row[j] == 0 {
			b[j] = 0
		} else {
			b[j] = (b[j] - dot(row[:j], b)) / row[j]
		}
	}
	for j, row := range slices.Backward(factor) {
		if row[j] != 0 {
			b[j] /= row[j]
			for i, value := range row[:j] {
				b[i] -= value * b[j]
			}
		}
	}
}

// SolveLowerTransposed solves a = Mix(lowerᵀ, x) for x in place. After SolveLower, it completes Solve for many right sides.
func SolveLowerTransposed(lower Square, a Block) {
	upper := Transpose(lower, len(lower))
	for j := len(a) - 1; j >= 0; j-- {
		if lower[j][j] == 0 {
			clear(a[j])
			continue
		}
		SubMix(a[j:j+1], One(upper[j][j+1:]), a[j+1:])
		floats.Scale(1/lower[j][j], a[j])
	}
}

// InverseDiagonal fills dst with the diagonal of the inverse of a, given Cholesky(a).
func InverseDiagonal(dst []float64, factor Square) {
	// Entry j is the squared length of column j of the factor's inverse, which dst[j:] holds meanwhile.
	for j := range factor {
		var squares float64
		for i := j; i < len(factor); i++ {
			switch row := factor[i]; {
			case row[i] == 0:
				dst[i] = 0
			case i == j:
				dst[i] = 1 / row[i]
			default:
				dst[i] = -dot(row[j:i], dst[j:]) / row[i]
			}
			squares += dst[i] * dst[i]
		}
		dst[j] = squares
	}
}

// Inverse returns a generalised inverse of the positive semidefinite a. With a = UᵀU, Eliminate takes [a I] to [U T], and the inverse is TᵀT.
func Inverse(a Square) Square {
	k := len(a)
	rows, least := New(k, 2*k), make([]float64, k)
	for i, row := range rows {
		copy(row, a[i][:k])
		row[k+i], least[i] = 1, dependent*row[i]
	}
	Eliminate(rows, least)
	right := Within(rows, k, 2*k)
	return Mix(Transpose(right, k), right, k)
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	if len(a) > 16 {
		return floats.Dot(a, b)
	}
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

// Eliminate overwrites the first k rows of a positive semidefinite matrix with those of its upper Cholesky factor, and ignores what
// stands before their diagonal. The rest of the matrix, less the products of those rows, is then what regression on the first k
// variables leaves. A variable j whose pivot is at most least[j] depends on the earlier ones, and gets a row of zeros.
func Eliminate(rows Block, least []float64) {
	// The rows of a panel stay in cache while they are taken out of all the later ones.
	const atOnce, panel = 8, 24
	coef := New(atOnce, panel)
	for top := 0; top < len(rows); top += panel {
		for from := top; from < len(rows); from += atOnce {
			some, earlier := rows[from:min(len(rows), from+atOnce)], rows[top:min(from, top+panel)]
			for i, row := range earlier {
				for a := range some {
					coef[a][i] = -row[from+a]
				}
			}
			kernel.Combine(kernel.At(some, from), kernel.Of(coef), kernel.At(earlier, from), Len(rows)-from)
			if from < top+panel {
				eliminateFew(some, from, least)
			}
		}
	}
}

// eliminateFew finishes some rows, whose diagonal starts at from, once all the earlier ones have been taken out of them.
func eliminateFew(rows Block, from int, least []float64) {
	for a, row := range rows {
		j := from + a
		for _, earlier := range rows[:a] {
			kernel.AddScaled(row[j:], -earlier[j], earlier[j:])
		}
		if row[j] <= least[j] {
			clear(row)
		} else {
			floats.Scale(1/math.Sqrt(row[j]), row[j:])
		}
	}
}

package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
)

// Scale multiplies a by c.
func Scale(c float64, a Block) {
	for _, v := range a {
		floats.Scale(c, v)
	}
}

// ScaleEach multiplies a[k] by c[k].
func ScaleEach(c []float64, a Block) {
	for k, v := range a {
		floats.Scale(c[k], v)
	}
}

// ScaleEntries multiplies every a[k][i] by c[i].
func ScaleEntries(c []float64, a Block) {
	for _, v := range a {
		kernel.Multiply(v, c)
	}
}

// AddScaled adds c times b to a.
func AddScaled(a Block, c float64, b Block) {
	for k := range a {
		kernel.AddScaled(a[k], c, b[k])
	}
}

// The products work on pieces of this many entries, and of this many vectors, to stay in cache.
const pieceLength, pieceVectors = 2048, 32

// Dots returns the inner products out[j][i] = a[i]·b[j].
func Dots(a, b Block) Block {
	out := New(len(b), len(a))
	addDots(kernel.Of(out), a, b)
	return out
}

func addDots(out kernel.View, a, b Block) {
	n := Len(b)
	for from := 0; from < n; from += pieceLength {
		for j := 0; j < len(b); j += pieceVectors {
			to := min(len(b), j+pieceVectors)
			kernel.Dots(kernel.At(out.Lines[j:to], out.From), kernel.At(a, from), kernel.At(b[j:to], from), min(pieceLength, n-from))
		}
	}
}

// Mix returns the combinations out[j] = Σ_i coef[j][i] a[i] of vectors of length n.
func Mix(coef, a Block, n int) Block {
	out := New(len(coef), n)
	AddMix(out, coef, a)
	return out
}

// AddMix adds Mix(coef, a) to out.
func AddMix(out, coef, a Block) { addMix(out, coef, a, 0, Len(out)) }

// addMix does so for the entries from start to end.
func addMix(out, coef, a Block, start, end int) {
	// The lengths are multiples of every kernel's tile.
	length, vectors := 480, pieceVectors/2
	if len(out) <= vectors && end-start > length {
		// So few combinations wait on memory, which is quickest in a few long streams.
		length, vectors = 8*length, vectors/2
	}
	for from := start; from < end; from += length {
		for i := 0; i < len(a); i += vectors {
			piece := kernel.At(a[i:min(len(a), i+vectors)], from)
			kernel.Combine(kernel.At(out, from), kernel.At(coef, i), piece, min(length, end-from))
		}
	}
}

// SubMix subtracts Mix(coef, a) from out.
func SubMix(out, coef, a Block) { AddMix(out, Scaled(-1, coef), a) }

// ProjectOut removes from a its part in the span of the orthonormal basis.
func ProjectOut(a, basis Block) {
	if len(basis) > 0 {
		SubMix(a, Dots(basis, a), basis)
	}
}

// Squared returns the square of every entry.
func Squared(a Block) Block {
	out := Clone(a)
	for _, v := range out {
		kernel.Multiply(v, v)
	}
	return out
}

// changed returns a copy of a after change.
func changed(a Block, change func(Block)) Block {
	out := Clone(a)
	change(out)
	return out
}

// Scaled is Scale on a copy.
func Scaled(c float64, a Block) Block { return changed(a, func(out Block) { Scale(c, out) }) }

// ScaledEach is ScaleEach on a copy.
func ScaledEach(c []float64, a Block) Block { return changed(a, func(out Block) { ScaleEach(c, out) }) }

// ScaledEntries is ScaleEntries on a copy.
func ScaledEntries(c []float64, a Block) Block {
	return changed(a, func(out Block) { ScaleEntries(c, out) })
}

// PlusScaled is AddScaled on a copy.
func PlusScaled(a Block, c float64, b Block) Block {
	return changed(a, func(out Block) { AddScaled(out, c, b) })
}

// PlusMix is AddMix on a copy.
func PlusMix(a, coef, b Block) Block { return changed(a, func(out Block) { AddMix(out, coef, b) }) }

// MinusMix is SubMix on a copy.
func MinusMix(a, coef, b Block) Block { return changed(a, func(out Block) { SubMix(out, coef, b) }) }

// Residual is ProjectOut on a copy.
func Residual(a, basis Block) Block { return changed(a, func(out Block) { ProjectOut(out, basis) }) }

// Normalise scales the vectors to length 1. One that is zero stays so.
func Normalise(a Block) {
	for _, v := range a {
		if length := Norm(v); length > 0 {
			floats.Scale(1/length, v)
		}
	}
}

// Units is Normalise on a copy.
func Units(a Block) Block { return changed(a, Normalise) }

// Sum adds up vectors of length n.
func Sum(a Block, n int) []float64 { return Mix(One(Constant(len(a), 1)), a, n)[0] }

// Roots returns the square root of every value.
func Roots(squares []float64) []float64 {
	roots := make([]float64, len(squares))
	for i, square := range squares {
		roots[i] = math.Sqrt(square)
	}
	return roots
}

// RowSquares adds up the squares of vectors of length n.
func RowSquares(a Block, n int) []float64 {
	sums := New(3, n)
	for _, v := range a {
		kernel.AddMoments(sums[0], sums[1], v, sums[2])
	}
	return sums[1]
}

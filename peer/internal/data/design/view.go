package design

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// View is (I − Basis Basisᵀ) Parent[Rows, :] diag(Scale). A nil field does nothing.
type View struct {
	Parent Design
	Rows   []int
	Scale  []float64
	// Basis is orthonormal, with one entry per row of the view.
	Basis thin.Block
}

// Fold returns the listed rows of x, centred anew if centre is set.
func Fold(x Design, rows []int, centre bool) *View {
	v := &View{Parent: x, Rows: rows}
	if centre {
		v.Basis = thin.One(thin.Constant(len(rows), 1/math.Sqrt(float64(len(rows)))))
	}
	return v
}

// Dims implements Design.
func (v *View) Dims() (n, p int) {
	n, p = v.Parent.Dims()
	if v.Rows != nil {
		n = len(v.Rows)
	}
	return n, p
}

// toParent takes vectors over the view's rows to the parent's, by the transpose of fromParent.
func (v *View) toParent(r thin.Block) thin.Block {
	if v.Rows == nil && v.Basis == nil {
		return r
	}
	if v.Rows == nil {
		return thin.Residual(r, v.Basis)
	}
	n, _ := v.Parent.Dims()
	scattered := thin.Scatter(r, v.Rows, n)
	thin.ProjectOut(scattered, thin.Scatter(v.Basis, v.Rows, n))
	return scattered
}

// fromParent picks the view's rows, and takes the basis out. It may overwrite its argument.
func (v *View) fromParent(vectors thin.Block) thin.Block {
	if v.Rows != nil {
		vectors = thin.PickEach(vectors, v.Rows)
	}
	thin.ProjectOut(vectors, v.Basis)
	return vectors
}

// Cross implements Design.
func (v *View) Cross(r thin.Block) thin.Block {
	out := v.Parent.Cross(v.toParent(r))
	if v.Scale != nil {
		thin.ScaleEntries(v.Scale, out)
	}
	return out
}

// Mul implements Design.
func (v *View) Mul(b thin.Block) thin.Block {
	if v.Scale != nil {
		b = thin.ScaledEntries(v.Scale, b)
	}
	return v.fromParent(v.Parent.Mul(b))
}

// Gather implements Design.
func (v *View) Gather(columns []int) thin.Block {
	out := v.Parent.Gather(columns)
	for i, j := range columns {
		if v.Rows != nil {
			out[i] = thin.Pick(out[i], v.Rows)
		}
		if v.Scale != nil {
			floats.Scale(v.Scale[j], out[i])
		}
		if v.Basis != nil {
			// What is left of a column inside the basis is rounding, which no fit may use.
			before := thin.SumSquares(out[i])
			thin.ProjectOut(out[i:i+1], v.Basis)
			if thin.SumSquares(out[i]) <= 1e-20*before {
				clear(out[i])
			}
		}
	}
	return out
}

package design

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// View is (I − Basis Basisᵀ) (diag(RowScale) Parent)[Rows, :] diag(Scale). A nil field does nothing.
type View struct {
	Parent          Design
	Rows            []int
	RowScale, Scale []float64
	// Basis is orthonormal, with one entry per row of the view.
	Basis thin.Block
}

// Dims implements Design.
func (v *View) Dims() (n, p int) {
	n, p = v.Parent.Dims()
	if v.Rows != nil {
		n = len(v.Rows)
	}
	return n, p
}

// Rough implements Design.
func (v *View) Rough() Design {
	rough := *v
	rough.Parent = v.Parent.Rough()
	return &rough
}

// toParent takes vectors over the view's rows to the parent's, by the transpose of fromParent. The result is read-only.
func (v *View) toParent(r thin.Block) thin.Block {
	if v.Basis != nil {
		r = thin.Residual(r, v.Basis)
	}
	if n, _ := v.Parent.Dims(); v.Rows != nil {
		r = thin.Scatter(r, v.Rows, n)
	}
	if v.RowScale != nil {
		r = thin.ScaledEntries(v.RowScale, r)
	}
	return r
}

// onRows scales and picks the parent's rows. It may overwrite its argument.
func (v *View) onRows(vectors thin.Block) thin.Block {
	if v.RowScale != nil {
		thin.ScaleEntries(v.RowScale, vectors)
	}
	if v.Rows != nil {
		vectors = thin.PickEach(vectors, v.Rows)
	}
	return vectors
}

// fromParent is onRows, less the basis.
func (v *View) fromParent(vectors thin.Block) thin.Block {
	vectors = v.onRows(vectors)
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
		out[i] = v.onRows(out[i : i+1])[0]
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

// Scan implements Design.
func (v *View) Scan(scans ...matrix.Scan) []matrix.Scan {
	scans = slices.Clone(scans)
	for i, s := range scans {
		scans[i].Vectors = v.toParent(s.Vectors)
		if v.Scale != nil {
			scans[i].Weights = thin.ScaledEntries(v.Scale, thin.ScaledEntries(v.Scale, thin.One(s.Weights)))[0]
		}
	}
	scans = v.Parent.Scan(scans...)
	for i, s := range scans {
		scans[i].Vectors = nil
		if s.Kind == matrix.Kinship {
			half := v.fromParent(s.Values)
			scans[i].Values = v.fromParent(thin.Transpose(half, thin.Len(half)))
		}
	}
	return scans
}
